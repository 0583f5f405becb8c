// The sites of a lattice's cells, so that the host need not list them. A cell's place is that of its column plus that of its row.

struct Params {
  width: u32,
  height: u32,
  // Whether the sites come in Z order within squares of 8 × 8, which may reach beyond the lattice. Otherwise it is row by row.
  in_squares: u32,
  // The planes are the values, if there are any, and then the drifts.
  has_values: u32,
  drift_count: u32,
}

struct Line {
  coarse: vec2i,
  fine: vec2f,
}

// The columns, and then the rows.
@group(0) @binding(1) var<storage, read> lines: array<Line>;
@group(0) @binding(2) var<storage, read> planes: array<f32>;
// A site's `row` is its cell's index, or NO_SITE if it is skipped.
@group(0) @binding(3) var<storage, read_write> sites: array<Site>;

fn even_bits(key: u32) -> u32 {
  return (key & 1u) | ((key >> 1u) & 2u) | ((key >> 2u) & 4u);
}

fn run(id: u32, params: Params) {
  let size = vec2u(params.width, params.height);
  var cell = vec2u(id % params.width, id / params.width);
  if (params.in_squares != 0u) {
    let across = (params.width + 7u) / 8u;
    let square = id / 64u;
    cell = 8u * vec2u(square % across, square / across) + vec2u(even_bits(id), even_bits(id >> 1u));
  }
  let inside = min(cell, size - 1u);
  let index = inside.y * params.width + inside.x;
  let column = lines[inside.x];
  let row = lines[params.width + inside.y];
  let fine = column.fine + row.fine;
  var site = Site(column.coarse + row.coarse + vec2i(round(fine)), fine - round(fine), MISSING, index, vec2f());

  let count = params.width * params.height;
  if (params.has_values != 0u) {
    site.value = planes[index];
  }
  if (params.drift_count > 0u) {
    site.drifts.x = planes[params.has_values * count + index];
  }
  if (params.drift_count > 1u) {
    site.drifts.y = planes[(params.has_values + 1u) * count + index];
  }
  if (any(cell != inside) || site.value == SKIPPED) {
    site = Site(site.coarse, site.fine, 0.0, NO_SITE, vec2f());
  }
  sites[id] = site;
}

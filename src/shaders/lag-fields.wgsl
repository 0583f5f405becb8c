// Lays out the fields that the FFT route correlates, each as head + i·tail and padded with zeros: with MASK the mask m,
// then the residual a, with CROSS the residual b, and with MASK and DIFFERENCES the product ab. They are stored
// field by field, and within that tile by tile. With DIFFERENCES, a residual is the variable less its plane. Otherwise
// it is the variable itself. An invocation takes one column of a tile, over BLOCK_LINES rows.

struct Params {
  stride: i32,
  // From one variable's pixels to the next's.
  variable_step: i32,
  width: u32,
  height: u32,
  bands: u32,
  tile_count: u32,
  first_block: u32,
}

@group(0) @binding(1) var<storage, read> pixels: array<f32>;
@group(0) @binding(2) var<storage, read> tiles: array<Tile>;
@group(0) @binding(3) var<storage, read> planes: array<Plane>;
@group(0) @binding(4) var<storage, read_write> fields: array<vec2f>;
// Each invocation's share of the tile's Energy. Differences without a mask also need the blocks of sliding-sums.wgsl,
// which follow from `first_block` on.
@group(0) @binding(5) var<storage, read_write> partials: array<vec4f>;

// The values of one variable, as (head, tail).
fn values_at(tile: Tile, at: vec2i, index: i32) -> vec2f {
  var values = vec2f(NODATA);
  if (all(at < tile.head_size)) {
    values.x = pixels[tile.head_start + index];
  }
  if (all(at < tile.tail_size)) {
    values.y = pixels[tile.tail_start + index];
  }
  return values;
}

fn residuals(values: vec2f, tile: Tile, at: vec2i, plane: Plane) -> vec2f {
  var trend = vec2f();
  if (DIFFERENCES) {
    trend = vec2f(height_at(plane, at), height_at(plane, at + tile.tail_offset));
  }
  return select(vec2f(), values - trend, values < vec2f(NODATA));
}

fn run(id: u32, params: Params) {
  let x = id % params.width;
  let band = (id / params.width) % params.bands;
  let tile_index = id / (params.width * params.bands);
  let tile = tiles[tile_index];
  let plane_a = planes[select(tile_index, 2u * tile_index, CROSS)];
  let plane_b = planes[select(tile_index, 2u * tile_index + 1u, CROSS)];
  let field_step = params.tile_count * params.width * params.height;

  var energy = vec4f();
  var head_sums = vec4f();
  var tail_sums = vec4f();
  for (var y = band * BLOCK_LINES; y < min((band + 1u) * BLOCK_LINES, params.height); y++) {
    let at = vec2i(vec2u(x, y));
    let index = at.y * params.stride + at.x;
    let values = values_at(tile, at, index);
    let mask = vec2f(values < vec2f(NODATA));
    let a = residuals(values, tile, at, plane_a);
    var b = a;
    var cell = (tile_index * params.height + y) * params.width + x;
    if (MASK) {
      fields[cell] = mask;
      cell += field_step;
    }
    fields[cell] = a;
    if (CROSS) {
      b = residuals(values_at(tile, at, params.variable_step + index), tile, at, plane_b);
      cell += field_step;
      fields[cell] = b;
    }
    if (MASK && DIFFERENCES) {
      fields[cell + field_step] = a * b;
    }
    energy += vec4f(dot(a, a), dot(b, b), mask);
    head_sums += vec4f(a.x, b.x, a.x * b.x, 0.0);
    tail_sums += vec4f(a.y, b.y, a.y * b.y, 0.0);
  }
  partials[id] = energy;
  if (DIFFERENCES && !MASK) {
    let block = params.first_block + (2u * tile_index * params.bands + band) * params.width + x;
    partials[block] = head_sums;
    partials[block + params.bands * params.width] = tail_sums;
  }
}

// Sums the powers of spectrum-power.wgsl over each band of columns, and over the tiles.

struct Params {
  width: u32,
  column_bands: u32,
  row_bands: u32,
  tile_count: u32,
  // 1 to add to the totals of earlier tiles.
  accumulate: u32,
}

struct Total {
  values: f32,
  cross: f32,
  mask: f32,
}

@group(0) @binding(1) var<storage, read> powers: array<vec4f>;
@group(0) @binding(2) var<storage, read> column_ends: array<u32>;
@group(0) @binding(3) var<storage, read_write> totals: array<Total>;

fn run(id: u32, params: Params) {
  let band = id % params.column_bands;
  let row_band = id / params.column_bands;
  let left = select(column_ends[max(band, 1u) - 1u], 0u, band == 0u);
  let right = column_ends[band];
  var total = vec3f();
  if (params.accumulate == 1u) {
    let earlier = totals[id];
    total = vec3f(earlier.values, earlier.cross, earlier.mask);
  }
  for (var tile = 0u; tile < params.tile_count; tile++) {
    let row_start = (tile * params.row_bands + row_band) * params.width;
    var sum = vec3f();
    for (var x = left; x < right; x++) {
      sum += powers[row_start + x].xyz;
    }
    total += sum;
  }
  totals[id] = Total(total.x, total.y, total.z);
}

// The second half of a convolution that is not separable: adds up the row sums under each output pixel. It lays them
// out as convolve.wgsl does, with rows that are padded with zeros and the weights in a plane of their own.

struct Params {
  source_height: i32,
  taps: i32,
  output_width: u32,
  first_sum: u32,
  sums_stride: u32,
  sums_plane: u32,
}

@group(0) @binding(1) var<storage, read> row_sums: array<vec2f>;
// (first source pixel, phase) of each output column, and then of each output row.
@group(0) @binding(2) var<storage, read> placements: array<vec2i>;
@group(0) @binding(3) var<storage, read_write> sums: array<f32>;

fn run(id: u32, params: Params) {
  let j = id / params.sums_stride;
  let i = id - j * params.sums_stride;
  let row = placements[params.output_width + j];
  let first_tap = max(0, -row.x);
  let end = select(0, min(params.taps, params.source_height - row.x), i < params.output_width);
  let line_of_tap_0 = i32(j) * min(params.taps, params.source_height) - first_tap;
  var sum = vec2f(0.0);
  for (var tap = first_tap; tap < end; tap++) {
    sum += row_sums[u32(line_of_tap_0 + tap) * params.output_width + i];
  }
  sums[params.first_sum + id] = sum.x;
  sums[params.sums_plane + params.first_sum + id] = sum.y;
}

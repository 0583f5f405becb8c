// The second half of a convolution that is not separable: adds up the row sums under each output pixel.

struct Params {
  source_height: i32,
  taps: i32,
  output_width: u32,
}

@group(0) @binding(1) var<storage, read> row_sums: array<vec2f>;
// (first source pixel, phase) of each output column, and then of each output row.
@group(0) @binding(2) var<storage, read> placements: array<vec2i>;
@group(0) @binding(3) var<storage, read_write> sums: array<vec2f>;

fn run(id: u32, params: Params) {
  let j = id / params.output_width;
  let i = id - j * params.output_width;
  let row = placements[params.output_width + j];
  let first_tap = max(0, -row.x);
  let end = min(params.taps, params.source_height - row.x);
  let line_of_tap_0 = i32(j) * min(params.taps, params.source_height) - first_tap;
  var sum = vec2f(0.0);
  for (var tap = first_tap; tap < end; tap++) {
    sum += row_sums[u32(line_of_tap_0 + tap) * params.output_width + i];
  }
  sums[id] = sum;
}

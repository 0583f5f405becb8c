// The first half of a convolution that is not separable: (Σ weight · value, Σ weight) over the valid pixels of one row
// of one output's stencil, which keeps every loop short however large the stencil is.

struct Params {
  source_size: vec2i,
  // The taps under an output: columns and rows.
  taps: vec2i,
  output_width: u32,
  column_phases: i32,
  stride: i32,
}

@group(0) @binding(1) var<storage, read> source: array<f32>;
// (first source pixel, phase) of each output column, and then of each output row.
@group(0) @binding(2) var<storage, read> placements: array<vec2i>;
@group(0) @binding(3) var<storage, read> weights: array<f32>;
@group(0) @binding(4) var<storage, read_write> row_sums: array<vec2f>;

fn run(id: u32, params: Params) {
  let line = id / params.output_width;
  let column = placements[id - line * params.output_width];
  // An output's lines start at the first row of its stencil that is inside the source.
  let lines = u32(min(params.taps.y, params.source_size.y));
  let row = placements[params.output_width + line / lines];
  let y = max(row.x, 0) + i32(line % lines);
  if (y - row.x >= params.taps.y || y >= params.source_size.y) {
    return;
  }
  let weight_row = (row.y * params.column_phases + column.y) * params.taps.y + y - row.x;

  let first_pixel = y * params.stride + column.x;
  let first_weight = weight_row * params.taps.x;
  let end = min(params.taps.x, params.source_size.x - column.x);
  var sum = vec2f(0.0);
  for (var tap = max(0, -column.x); tap < end; tap++) {
    sum += weights[first_weight + tap] * with_mask(source[first_pixel + tap]);
  }
  row_sums[id] = sum;
}

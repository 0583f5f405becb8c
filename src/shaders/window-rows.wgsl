// The moments of each row of each window.

struct Params {
  stride: u32,
  // The rows of the tallest window.
  rows: u32,
}

@group(0) @binding(1) var<storage, read> pixels: array<f32>;
@group(0) @binding(2) var<storage, read> windows: array<Window>;
@group(0) @binding(3) var<storage, read_write> row_moments: array<Moments>;

fn run(id: u32, params: Params) {
  let window = windows[id / params.rows];
  let y = id % params.rows;
  let start = window.start + y * params.stride;
  let width = select(0u, window.width, y < window.height);
  var row = Moments();
  for (var x = 0u; x < width; x++) {
    let sample = with_mask(pixels[start + x]);
    row.origin = select(row.origin, sample.x, row.count == 0.0);
    row.count += sample.y;
    row.rise += sample.y * (sample.x - row.origin);
  }
  row.rise /= max(row.count, 1.0);
  for (var x = 0u; x < width; x++) {
    let sample = with_mask(pixels[start + x]);
    let deviation = deviation_of(sample.x, row);
    row.squares += sample.y * deviation * deviation;
  }
  row_moments[id] = row;
}

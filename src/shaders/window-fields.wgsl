// Lays out two fields for each window, padded with zeros: a + i·m, and a². The mask is m, and a is the standardized
// value, so that neither drowns in the other's rounding error.

struct Params {
  stride: u32,
  width: u32,
  cells: u32,
}

@group(0) @binding(1) var<storage, read> pixels: array<f32>;
@group(0) @binding(2) var<storage, read> windows: array<Window>;
@group(0) @binding(3) var<storage, read> moments: array<Moments>;
@group(0) @binding(4) var<storage, read_write> fields: array<vec2f>;

fn run(id: u32, params: Params) {
  let index = id / params.cells;
  let cell = id % params.cells;
  let x = cell % params.width;
  let y = cell / params.width;
  let window = windows[index];
  var field = vec2f();
  if (x < window.width && y < window.height) {
    let own = moments[index];
    let sample = with_mask(pixels[window.start + y * params.stride + x]);
    field = sample.y * vec2f(deviation_of(sample.x, own) * gain_of(own), 1.0);
  }
  fields[2u * index * params.cells + cell] = field;
  fields[(2u * index + 1u) * params.cells + cell] = vec2f(field.x * field.x, 0.0);
}

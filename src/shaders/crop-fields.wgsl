// Takes the realizations out of a stack of complex fields, and adds their SMOOTH parts. One invocation takes one cell
// of one complex field, which is two values.

struct Params {
  size: vec2u,
  // The part of each field that is kept.
  crop: vec2u,
  step: u32,
  // The first cell, counted in fine cells from the corner of the smooth parts.
  corner: vec2u,
  patch_size: vec2u,
  first_patch: u32,
  // The imaginary part lies this many rows further down, and has the patch that comes this many later.
  rows_apart: u32,
  patches_apart: u32,
}

@group(0) @binding(1) var<storage, read> fields: array<vec2f>;
@group(0) @binding(2) var<storage, read> patches: array<f32>;
@group(0) @binding(3) var<storage, read_write> outputs: array<f32>;

// Keys' kernel with a = −1/2, at the four cells around a fraction.
fn cubic_weights(fraction: f32) -> vec4f {
  let t = abs(fraction - vec4f(-1.0, 0.0, 1.0, 2.0));
  return select(2.0 + t * (-4.0 + t * (2.5 - 0.5 * t)), 1.0 + t * t * (1.5 * t - 2.5), t < vec4f(1.0));
}

fn four_cells(first: u32) -> vec4f {
  return vec4f(patches[first], patches[first + 1u], patches[first + 2u], patches[first + 3u]);
}

fn smooth_at(number: u32, cell: vec2u, params: Params) -> f32 {
  let coarse = cell / params.step;
  let fraction = vec2f(cell - coarse * params.step) / f32(params.step);
  let width = params.patch_size.x;
  let first = (number * params.patch_size.y + coarse.y) * width + coarse.x;
  let rows = mat4x4f(
    four_cells(first),
    four_cells(first + width),
    four_cells(first + 2u * width),
    four_cells(first + 3u * width),
  );
  return dot(cubic_weights(fraction.x), rows * cubic_weights(fraction.y));
}

fn run(id: u32, params: Params) {
  let line = id / params.crop.x;
  let field = line / params.crop.y;
  let cell = vec2u(id - line * params.crop.x, line - field * params.crop.y);
  var values = fields[(field * params.size.y + cell.y) * params.size.x + cell.x];
  if (SMOOTH) {
    let number = params.first_patch + 2u * field;
    values.x += smooth_at(number, params.corner + cell, params);
    values.y += smooth_at(number + params.patches_apart, params.corner + cell + vec2u(0, params.rows_apart), params);
  }
  let area = params.crop.x * params.crop.y;
  outputs[id + field * area] = values.x;
  outputs[id + field * area + area] = values.y;
}

// Lays out value + i·mask, padded with zeros, for a power spectrum.

struct Params {
  source_size: vec2u,
  width: u32,
  // Brings the values to the mask's size, so that neither drowns in the other's rounding error.
  scale: f32,
}

@group(0) @binding(1) var<storage, read> source: array<f32>;
@group(0) @binding(2) var<storage, read_write> field: array<vec2f>;

fn run(id: u32, params: Params) {
  let at = vec2u(id % params.width, id / params.width);
  var sample = vec2f(0.0);
  if (all(at < params.source_size)) {
    sample = with_mask(source[at.y * params.source_size.x + at.x]);
  }
  field[id] = sample * vec2f(params.scale, 1.0);
}

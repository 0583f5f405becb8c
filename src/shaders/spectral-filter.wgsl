// Multiplies a stack of spectra by real amplitudes, in place.

struct Params {
  size: vec2u,
}

@group(0) @binding(2) var<storage, read_write> fields: array<vec2f>;

fn run(id: u32, params: Params) {
  let field_size = params.size.x * params.size.y;
  fields[id] *= amplitude_at(id % field_size, params.size);
}

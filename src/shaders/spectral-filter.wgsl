// Multiplies a stack of spectra by real amplitudes, in place.

struct Params {
  field_size: u32,
}

@group(0) @binding(1) var<storage, read> amplitudes: array<f32>;
@group(0) @binding(2) var<storage, read_write> fields: array<vec2f>;

fn run(id: u32, params: Params) {
  fields[id] *= amplitudes[id % params.field_size];
}

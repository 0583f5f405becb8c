// Complex white noise times a spectrum's amplitudes, for a stack of fields. Each is one pair of realizations.

struct Params {
  key: vec2u,
  field_size: u32,
  first_pair: u32,
}

@group(0) @binding(1) var<storage, read> amplitudes: array<f32>;
@group(0) @binding(2) var<storage, read_write> fields: array<vec2f>;

fn run(id: u32, params: Params) {
  let field = id / params.field_size;
  let k = id - field * params.field_size;
  fields[id] = amplitudes[k] * normals_of(threefry(params.key, vec2u(k, params.first_pair + field)));
}

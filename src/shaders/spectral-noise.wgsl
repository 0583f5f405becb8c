// Complex white noise times a spectrum's amplitudes, for a stack of fields. Each is one pair of realizations.

struct Params {
  key: vec2u,
  size: vec2u,
  first_pair: u32,
}

@group(0) @binding(2) var<storage, read_write> fields: array<vec2f>;

fn run(id: u32, params: Params) {
  let field_size = params.size.x * params.size.y;
  let field = id / field_size;
  let k = id - field * field_size;
  fields[id] = amplitude_at(k, params.size) * normals_of(threefry(params.key, vec2u(k, params.first_pair + field)));
}

// Gives each value of a stack of fields its cell's shift and scale, and then takes it through a piecewise-linear table.

struct Params {
  field_size: u32,
  knots: u32,
}

// The knots' inputs, and then their outputs.
@group(0) @binding(1) var<storage, read> table: array<f32>;
@group(0) @binding(2) var<storage, read> locals: array<vec2f>;
@group(0) @binding(3) var<storage, read_write> values: array<f32>;

fn run(id: u32, params: Params) {
  var value = values[id];
  if (LOCAL) {
    let local = locals[id % params.field_size];
    value = local.x + local.y * value;
  }
  if (KNOTS) {
    let k = clamp(count_below(0u, params.knots, value), 1u, params.knots - 1u);
    let share = saturate((value - table[k - 1u]) / max(table[k] - table[k - 1u], 1e-30));
    let low = table[params.knots + k - 1u];
    value = low + share * (table[params.knots + k] - low);
  }
  values[id] = value;
}

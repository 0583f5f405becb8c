// Shortens each row of a table to `folded` partial sums. Each takes every `folded`th entry of its row.

struct Params {
  length: u32,
  folded: u32,
}

@group(0) @binding(1) var<storage, read> rows: array<vec4f>;
@group(0) @binding(2) var<storage, read_write> sums: array<vec4f>;

fn run(id: u32, params: Params) {
  let start = (id / params.folded) * params.length;
  var sum = vec4f(0.0);
  for (var i = id % params.folded; i < params.length; i += params.folded) {
    sum += rows[start + i];
  }
  sums[id] = sum;
}

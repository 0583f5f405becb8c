// What an adapter can do at best: with STEPS = 0 a plain copy, and otherwise 32 multiply-adds for each step.

struct Params {
  factor: f32,
}

@group(0) @binding(1) var<storage, read> source: array<vec4f>;
@group(0) @binding(2) var<storage, read_write> destination: array<vec4f>;

fn run(id: u32, params: Params) {
  let start = source[id];
  var a = start;
  var b = start.yzwx;
  var c = start.zwxy;
  var d = start.wxyz;
  for (var step = 0; step < STEPS; step++) {
    a = (a * params.factor + start) * params.factor + start;
    b = (b * params.factor + start) * params.factor + start;
    c = (c * params.factor + start) * params.factor + start;
    d = (d * params.factor + start) * params.factor + start;
  }
  destination[id] = a + b + c + d;
}

// Applies a fitted regression to each pixel; kernels/regression.ts states the two laws. The host has centred and scaled
// the predictors, and scales the outputs back.

struct Params {
  count: u32,
  terms: u32,
  floor: f32,
  exponent: f32,
}

// Predictor by predictor. For the power law they are x / gain.
@group(0) @binding(1) var<storage, read> predictors: array<f32>;
// The rows of the spread matrix, and then the slopes.
@group(0) @binding(2) var<storage, read> law: array<f32>;
@group(0) @binding(3) var<storage, read_write> outputs: array<vec2f>;

fn row_times_predictors(row: u32, id: u32, params: Params) -> f32 {
  var sum = 0.0;
  for (var k = 0u; k < params.terms; k++) {
    sum += law[row * params.terms + k] * predictors[k * params.count + id];
  }
  return sum;
}

fn run(id: u32, params: Params) {
  if (POWER) {
    let x = predictors[id];
    let t = log(x) / params.exponent;
    let spread = vec2f(law[0] + law[1] * t, law[2] + law[3] * t);
    // The host takes the exponential: it would overflow f32 for a flat law.
    outputs[id] = vec2f(t, params.floor / (x * x) + dot(spread, spread));
    return;
  }
  var variance = params.floor;
  for (var row = 0u; row < params.terms; row++) {
    let part = row_times_predictors(row, id, params);
    variance += part * part;
  }
  outputs[id] = vec2f(row_times_predictors(params.terms, id, params), variance);
}

// The simple kriging weights of a sequence's steps, each from WIDTH neighbours. A solver follows, with `run`.
//
// As in kernels/kriging-system.ts, the unknowns are the weights of increments from the first neighbour: those of the other
// neighbours, and then that of the mean. Their covariances are Gᵢⱼ = Dᵢ₀ + Dⱼ₀ − Dᵢⱼ, which do not cancel when the range is
// long. The step's own increment is a last row, whose pivot is the kriging variance.

struct Params {
  // The steps of one column and of one row, in the model's unit of length.
  axes: vec4f,
  // The model's unit of variance.
  scale: f32,
  first_step: u32,
  // For the looped solver: the systems in its scratch buffer, and the rows to take.
  systems: u32,
  first_row: u32,
  end_row: u32,
}

@group(0) @binding(2) var<storage, read> steps: array<Step>;
@group(0) @binding(3) var<storage, read> places: array<vec2i>;
@group(0) @binding(4) var<storage, read> neighbors: array<u32>;
// These two go by the steps' order.
@group(0) @binding(5) var<storage, read_write> weights: array<f32>;
@group(0) @binding(6) var<storage, read_write> variances: array<f32>;
@group(0) @binding(7) var<storage, read_write> doubtful: atomic<u32>;

// Below this share of its diagonal entry, a pivot has lost too many of its digits.
const LEAST_PIVOT = 1e-4;

// D at a lag in columns and rows. Those are whole numbers, so their differences are exact.
fn dissimilarity(lag: vec2f, params: Params) -> f32 {
  return between_distinct(lag.x * params.axes.xy + lag.y * params.axes.zw, PRIMARY);
}

fn lag_to(neighbor: u32, node: u32) -> vec2f {
  return vec2f(places[neighbor] - places[node]);
}

// 1 / Lᵢᵢ, which is 0 for an unused neighbour.
fn inverse_of(pivot: f32, diagonal: f32, used: bool) -> f32 {
  let sound = pivot > LEAST_PIVOT * diagonal;
  if (used && !sound) {
    atomicStore(&doubtful, 1u);
  }
  return select(0.0, inverseSqrt(max(pivot, 1e-30)), used && sound);
}

// `rest` is what the other weights, with the mean's, leave of 1.
fn finish(step: u32, has_neighbors: bool, rest: f32, variance: f32, params: Params) {
  weights[step * WIDTH] = select(0.0, rest, has_neighbors);
  variances[step] = params.scale * select(sill, max(variance, 0.0), has_neighbors);
}

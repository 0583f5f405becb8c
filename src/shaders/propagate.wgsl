// One round of a sequential simulation, whose steps do not depend on each other; kernels/sequence.ts says what a step does.
// One invocation takes one step for four realizations. Adjacent invocations take the same step for other realizations, so
// they share every load of a weight.

struct Params {
  key: vec2u,
  first_step: u32,
  // The steps from this one on are data.
  first_datum: u32,
  // Groups of four realizations: how many, and the number of the first.
  groups: u32,
  first_group: u32,
  // The realizations whose corrections are counted, and the nodes.
  counted: vec2u,
  cell_count: u32,
  width: u32,
  sill: f32,
}

@group(0) @binding(1) var<storage, read> steps: array<Step>;
@group(0) @binding(2) var<storage, read> neighbors: array<u32>;
// These two go by the steps' order.
@group(0) @binding(3) var<storage, read> weights: array<f32>;
@group(0) @binding(4) var<storage, read> variances: array<f32>;
// 0, the CUTS cuts, and 1.
@group(0) @binding(5) var<storage, read> cuts: array<f32>;
@group(0) @binding(6) var<storage, read_write> state: array<vec4f>;
@group(0) @binding(7) var<storage, read_write> corrected: atomic<u32>;

// An unused neighbour is the node itself, which holds anything so far.
fn neighbor_values(node: u32, k: u32, group: u32, params: Params) -> vec4f {
  let neighbor = neighbors[node * params.width + k];
  return select(state[neighbor * params.groups + group], vec4f(), neighbor == node);
}

// With a correlation ρ, the secondary s updates the kriging mean m and variance σ² to m + g (s − ρ m) and σ² (1 − g ρ).
fn draw_gaussian(step: u32, group: u32, draws: vec4f, params: Params) -> vec4f {
  let own = steps[step];
  var mean = vec4f();
  for (var k = 0u; k < params.width; k++) {
    mean += weights[step * params.width + k] * neighbor_values(own.node, k, group, params);
  }
  let variance = variances[step];
  let squared = own.correlation * own.correlation;
  let unexplained = params.sill * (1.0 - squared);
  let total = squared * variance + unexplained;
  let kept = unexplained / total;
  return kept * mean + own.correlation * variance / total * own.value + sqrt(variance * kept) * draws;
}

// Kriges each cut's indicator, corrects the order relations, and inverts that distribution at the uniform draws.
fn draw_indicator(step: u32, group: u32, draws: vec4f, params: Params) -> vec4f {
  let node = steps[step].node;
  var below: array<vec4f, CUTS + 1>;
  var total = 0.0;
  for (var k = 0u; k < params.width; k++) {
    let values = neighbor_values(node, k, group, params);
    let weight = weights[step * params.width + k];
    total += weight;
    for (var c = 0; c < CUTS; c++) {
      below[c] += select(vec4f(0.0), vec4f(weight), values <= vec4f(cuts[c + 1]));
    }
  }
  var downward: array<vec4f, CUTS + 1>;
  downward[CUTS] = vec4f(1.0);
  for (var c = CUTS - 1; c >= 0; c--) {
    below[c] += cuts[c + 1] * (1.0 - total);
    downward[c] = min(saturate(below[c]), downward[c + 1]);
  }
  below[CUTS] = vec4f(1.0);

  var upward = vec4f(0.0);
  var previous = vec4f(0.0);
  var change = vec4f(0.0);
  var drawn = vec4f(0.0);
  for (var c = 0; c <= CUTS; c++) {
    upward = max(upward, saturate(below[c]));
    let ordered = 0.5 * (upward + downward[c]);
    change = max(change, abs(ordered - below[c]));
    let share = (draws - previous) / max(ordered - previous, vec4f(1e-20));
    drawn = select(drawn, cuts[c] + saturate(share) * (cuts[c + 1] - cuts[c]), draws > previous);
    previous = ordered;
  }
  let numbers = 4u * (params.first_group + group) + vec4u(0, 1, 2, 3);
  let wanted = vec4u(numbers >= vec4u(params.counted.x)) * vec4u(numbers < vec4u(params.counted.y));
  let count = dot(vec4u(change > vec4f(COUNTED_CORRECTION)), wanted);
  if (count > 0u && node < params.cell_count) {
    atomicAdd(&corrected, count);
  }
  return drawn;
}

fn run(id: u32, params: Params) {
  let turn = id / params.groups;
  let group = id - turn * params.groups;
  let step = params.first_step + turn;
  let own = steps[step];
  var values = vec4f(own.value);
  if (step < params.first_datum) {
    let pair = 2u * (params.first_group + group);
    let words = vec4u(threefry(params.key, vec2u(own.cell, pair)), threefry(params.key, vec2u(own.cell, pair + 1u)));
    if (CUTS > 0) {
      let draws = vec4f(uniform_of(words.x), uniform_of(words.y), uniform_of(words.z), uniform_of(words.w));
      values = draw_indicator(step, group, draws, params);
    } else {
      values = draw_gaussian(step, group, vec4f(normals_of(words.xy), normals_of(words.zw)), params);
    }
  }
  state[own.node * params.groups + group] = values;
}

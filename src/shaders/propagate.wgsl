// One level of a sequential simulation; kernels/simulation.ts says what a step does. One invocation takes one step for
// four realizations. Adjacent invocations take the same step for other realizations, so they share every load of a weight.

struct Params {
  key: vec2u,
  first_step: u32,
  // Groups of four realizations: how many, and the number of the first.
  groups: u32,
  first_group: u32,
  width: u32,
  data_count: u32,
}

struct Step {
  cell: u32,
  offset: f32,
  deviation: f32,
}

@group(0) @binding(1) var<storage, read> steps: array<Step>;
@group(0) @binding(2) var<storage, read> neighbors: array<u32>;
@group(0) @binding(3) var<storage, read> weights: array<f32>;
// 0, the CUTS cuts, and 1.
@group(0) @binding(4) var<storage, read> cuts: array<f32>;
@group(0) @binding(5) var<storage, read_write> state: array<vec4f>;
@group(0) @binding(6) var<storage, read_write> corrected: atomic<u32>;

// Kriges each cut's indicator, corrects the order relations, and inverts that distribution at the uniform draws.
fn draw_indicator(step: u32, group: u32, draws: vec4f, params: Params) -> vec4f {
  var below: array<vec4f, CUTS + 1>;
  var total = 0.0;
  for (var k = step * params.width; k < (step + 1u) * params.width; k++) {
    let values = state[neighbors[k] * params.groups + group];
    total += weights[k];
    for (var c = 0; c < CUTS; c++) {
      below[c] += select(vec4f(0.0), vec4f(weights[k]), values <= vec4f(cuts[c + 1]));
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
  let count = dot(vec4u(change > vec4f(COUNTED_CORRECTION)), vec4u(1u));
  if (count > 0u) {
    atomicAdd(&corrected, count);
  }
  return drawn;
}

fn run(id: u32, params: Params) {
  let turn = id / params.groups;
  let group = id - turn * params.groups;
  let step = params.first_step + turn;
  let cell = steps[step].cell;
  let pair = 2u * (params.first_group + group);
  let words = vec4u(threefry(params.key, vec2u(cell, pair)), threefry(params.key, vec2u(cell, pair + 1u)));
  var values: vec4f;
  if (CUTS > 0) {
    let draws = vec4f(uniform_of(words.x), uniform_of(words.y), uniform_of(words.z), uniform_of(words.w));
    values = draw_indicator(step, group, draws, params);
  } else {
    values = steps[step].offset + steps[step].deviation * vec4f(normals_of(words.xy), normals_of(words.zw));
    for (var k = step * params.width; k < (step + 1u) * params.width; k++) {
      values += weights[k] * state[neighbors[k] * params.groups + group];
    }
  }
  state[(params.data_count + cell) * params.groups + group] = values;
}

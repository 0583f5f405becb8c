// Applies each target's weights to other values at the same sites. One invocation takes a target and four sets of values.

struct Params {
  output_count: u32,
  slots: u32,
  // The vectors that hold a site's values.
  vectors: u32,
}

// The outputs of local-kriging.wgsl, with their weights.
@group(0) @binding(1) var<storage, read> solutions: array<vec2f>;
@group(0) @binding(2) var<storage, read> values: array<vec4f>;
// Set by set.
@group(0) @binding(3) var<storage, read_write> sums: array<f32>;

// As in dissimilarity.wgsl. The first weight is then 1.
const AT_DATUM = -3.0;

fn run(id: u32, params: Params) {
  let output = id % params.output_count;
  let vector = id / params.output_count;
  let variance = solutions[output].y;
  let slots = select(u32(variance == AT_DATUM), params.slots, variance >= 0.0);
  var sum = vec4f();
  for (var slot = 0u; slot < slots; slot++) {
    let weight = solutions[params.output_count + output * (params.slots + 1u) + slot];
    sum += weight.x * values[u32(weight.y) * params.vectors + vector];
  }
  let at = 4u * vector * params.output_count + output;
  sums[at] = sum.x;
  sums[at + params.output_count] = sum.y;
  sums[at + 2u * params.output_count] = sum.z;
  sums[at + 3u * params.output_count] = sum.w;
}

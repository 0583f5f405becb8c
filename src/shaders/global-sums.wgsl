// Kriging from all the data: each target's weights applied to other values at the same sites, less the first of them.
// One invocation takes a target and four sets of values.

struct Params {
  first_target: u32,
  target_count: u32,
  stride: u32,
  // The entries of a right-hand side.
  length: u32,
}

@group(0) @binding(1) var<storage, read> rows: array<vec4f>;
// As global-sides.wgsl writes them.
@group(0) @binding(2) var<storage, read> sides: array<f32>;
// Set by set.
@group(0) @binding(3) var<storage, read_write> sums: array<f32>;

fn run(id: u32, params: Params) {
  let column = id % params.stride;
  let vector = id / params.stride;
  if (params.first_target + column >= params.target_count) {
    return;
  }
  var sum = vec4f();
  for (var k = 0u; k < params.length; k++) {
    sum += rows[vector * params.length + k] * sides[k * params.stride + column];
  }
  let at = 4u * vector * params.target_count + params.first_target + column;
  sums[at] = sum.x;
  sums[at + params.target_count] = sum.y;
  sums[at + 2u * params.target_count] = sum.z;
  sums[at + 3u * params.target_count] = sum.w;
}

// The entry point of every kernel. A kernel defines `struct Params` and `fn run(id: u32, params: Params)`; the host
// cuts its invocations into spans that keep each submission short.

struct Uniforms {
  // x: the first invocation of this span; y: one past its last.
  span: vec4u,
  params: Params,
}

@group(0) @binding(0) var<uniform> uniforms: Uniforms;

@compute @workgroup_size(WORKGROUP_SIZE)
fn main(@builtin(global_invocation_id) invocation: vec3u) {
  let id = uniforms.span.x + invocation.x;
  if (id < uniforms.span.y) {
    run(id, uniforms.params);
  }
}

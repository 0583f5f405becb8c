// The entry point of a kernel whose invocations work together, through workgroup memory and barriers. It defines
// `struct Params` and `fn run(group: u32, local: u32, params: Params)`, which is called in uniform control flow.

struct Uniforms {
  // x: the first workgroup of this span. The host starts exactly the span's workgroups.
  span: vec4u,
  params: Params,
}

@group(0) @binding(0) var<uniform> uniforms: Uniforms;

@compute @workgroup_size(WORKGROUP_SIZE)
fn main(@builtin(workgroup_id) workgroup: vec3u, @builtin(local_invocation_index) local: u32) {
  run(uniforms.span.x + workgroup.x, local, uniforms.params);
}

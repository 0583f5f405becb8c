// One Stockham pass along the rows or the columns of a stack of complex fields: it joins RADIX transforms of length
// `done` into one. An invocation holds a whole butterfly in registers, so there are no barriers. `butterfly` is
// generated for each radix.

struct Params {
  // Invocations run through (fast, slow, field). For columns the line is the fast index and for rows the
  // butterfly is, so that neighbouring invocations always read neighbouring memory.
  fast_count: u32,
  slow_count: u32,
  along_columns: u32,
  field_size: u32,
  line_stride: u32,
  element_stride: u32,
  // The length of a line over RADIX.
  butterflies: u32,
  done: u32,
  // butterflies / done.
  root_stride: u32,
}

@group(0) @binding(1) var<storage, read> source: array<vec2f>;
// exp(-2πi k / length), computed in f64: WGSL only promises sin and cos to 2^-11.
@group(0) @binding(2) var<storage, read> roots: array<vec2f>;
@group(0) @binding(3) var<storage, read_write> destination: array<vec2f>;

fn run(id: u32, params: Params) {
  let rest = id / params.fast_count;
  let fast = id - rest * params.fast_count;
  let field = rest / params.slow_count;
  let slow = rest - field * params.slow_count;
  let line = select(slow, fast, params.along_columns == 1u);
  let j = select(fast, slow, params.along_columns == 1u);
  let k = j % params.done;

  let base = field * params.field_size + line * params.line_stride;
  let step = params.element_stride;
  butterfly(
    base + j * step,
    params.butterflies * step,
    k * params.root_stride,
    params.done > 1u,
    base + ((j - k) * RADIX + k) * step,
    params.done * step,
  );
}

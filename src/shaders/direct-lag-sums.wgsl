// Lag sums by direct accumulation. One invocation takes a run of eight lags (dx to dx + 7, dy) over one cell of the
// head. It slides a window of eight tail pixels along each row, so two loads serve eight pairs. Neighbouring
// invocations share a cell and so read the same memory.

struct Params {
  head_size: vec2i,
  tail_size: vec2i,
  cell_size: vec2i,
  cell_columns: u32,
  first_run: u32,
  run_count: u32,
}

// With CROSS, the second variable follows the first in the same buffer.
@group(0) @binding(1) var<storage, read> head: array<f32>;
@group(0) @binding(2) var<storage, read> tail: array<f32>;
// For each run, the tail position of head pixel (0, 0)'s partner at the run's first lag.
@group(0) @binding(3) var<storage, read> runs: array<vec2i>;
// For each invocation, eight sums and then eight counts. A cell is small, so its counts are exact in f32.
@group(0) @binding(4) var<storage, read_write> partials: array<vec4f>;

// (a, b, mask) of a tail pixel, given its row's first index.
fn tail_at(row_start: i32, x: i32, size: vec2i) -> vec3f {
  let index = row_start + clamp(x, 0, size.x - 1);
  let a = with_mask(select(HOLE, tail[index], x >= 0 && x < size.x));
  if (CROSS) {
    return vec3f(a.x, tail[index + size.x * size.y], a.y);
  }
  return a.xxy;
}

fn run(id: u32, params: Params) {
  let shift = runs[params.first_run + id % params.run_count];
  let cell = id / params.run_count;
  let corner = vec2i(vec2u(cell % params.cell_columns, cell / params.cell_columns)) * params.cell_size;
  let start = max(corner, -shift - vec2i(7, 0));
  let end = min(min(corner + params.cell_size, params.head_size), params.tail_size - shift);

  var sums = mat2x4f();
  var counts = mat2x4f();
  for (var y = start.y; y < end.y; y++) {
    let head_row = y * params.head_size.x;
    let tail_row = (y + shift.y) * params.tail_size.x;
    var near_a = vec4f();
    var near_b = vec4f();
    var near_mask = vec4f();
    var far_a = vec4f();
    var far_b = vec4f();
    var far_mask = vec4f();
    // A sum per row keeps every chain of f32 additions short.
    var near_sum = vec4f();
    var far_sum = vec4f();
    var near_count = vec4f();
    var far_count = vec4f();
    // The first seven steps only fill the window.
    for (var x = start.x - 7; x < end.x; x++) {
      let entering = tail_at(tail_row, x + shift.x + 7, params.tail_size);
      near_a = vec4f(near_a.yzw, far_a.x);
      far_a = vec4f(far_a.yzw, entering.x);
      near_mask = vec4f(near_mask.yzw, far_mask.x);
      far_mask = vec4f(far_mask.yzw, entering.z);

      let index = head_row + max(x, 0);
      let a = with_mask(select(HOLE, head[index], x >= start.x));
      let near_valid = a.y * near_mask;
      let far_valid = a.y * far_mask;
      near_count += near_valid;
      far_count += far_valid;
      if (CROSS) {
        let b = head[index + params.head_size.x * params.head_size.y];
        near_b = vec4f(near_b.yzw, far_b.x);
        far_b = vec4f(far_b.yzw, entering.y);
        near_sum += near_valid * pair_terms(a.x, b, near_a, near_b);
        far_sum += far_valid * pair_terms(a.x, b, far_a, far_b);
      } else {
        near_sum += near_valid * pair_terms(a.x, a.x, near_a, near_a);
        far_sum += far_valid * pair_terms(a.x, a.x, far_a, far_a);
      }
    }
    sums += mat2x4f(near_sum, far_sum);
    counts += mat2x4f(near_count, far_count);
  }
  partials[4u * id] = sums[0];
  partials[4u * id + 1u] = sums[1];
  partials[4u * id + 2u] = counts[0];
  partials[4u * id + 3u] = counts[1];
}

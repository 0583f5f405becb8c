// Lag sums by direct accumulation. One invocation takes a run of eight lags (dx to dx + 7, dy) over one cell of a
// head. It slides a window of eight tail pixels along each row, so two loads serve eight pairs. Neighbouring
// invocations share a cell and so read the same memory.

struct Params {
  stride: i32,
  // From one variable's pixels to the next's.
  variable_step: i32,
  cell_size: vec2i,
  // The columns and rows of cells in each tile.
  cells: vec2u,
  first_run: u32,
  run_count: u32,
}

@group(0) @binding(1) var<storage, read> pixels: array<f32>;
@group(0) @binding(2) var<storage, read> tiles: array<Tile>;
// The first lag of each run.
@group(0) @binding(3) var<storage, read> runs: array<vec2i>;
// Two for each invocation.
@group(0) @binding(4) var<storage, read_write> partials: array<FourLags>;

// (a, b, mask) of a tail pixel, given its row's first index.
fn tail_at(row_start: i32, x: i32, width: i32, variable_step: i32) -> vec3f {
  let index = row_start + clamp(x, 0, width - 1);
  let a = with_mask(select(NODATA, pixels[index], x >= 0 && x < width));
  if (CROSS) {
    return vec3f(a.x, pixels[index + variable_step], a.y);
  }
  return a.xxy;
}

fn run(id: u32, params: Params) {
  let cell = id / params.run_count;
  let cell_row = cell / params.cells.x;
  let tile = tiles[cell_row / params.cells.y];
  // The position in the tail of the partner of the head's corner.
  let shift = runs[params.first_run + id % params.run_count] - tile.tail_offset;
  let corner = vec2i(vec2u(cell % params.cells.x, cell_row % params.cells.y)) * params.cell_size;
  let start = max(corner, -shift - vec2i(7, 0));
  let end = min(min(corner + params.cell_size, tile.head_size), tile.tail_size - shift);

  var sums = mat2x4f();
  // A cell is small, so its counts are exact in f32.
  var counts = mat2x4f();
  for (var y = start.y; y < end.y; y++) {
    let head_row = tile.head_start + y * params.stride;
    let tail_row = tile.tail_start + (y + shift.y) * params.stride;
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
      let entering = tail_at(tail_row, x + shift.x + 7, tile.tail_size.x, params.variable_step);
      near_a = vec4f(near_a.yzw, far_a.x);
      far_a = vec4f(far_a.yzw, entering.x);
      near_mask = vec4f(near_mask.yzw, far_mask.x);
      far_mask = vec4f(far_mask.yzw, entering.z);

      let index = head_row + max(x, 0);
      let a = with_mask(select(NODATA, pixels[index], x >= start.x));
      let near_valid = a.y * near_mask;
      let far_valid = a.y * far_mask;
      near_count += near_valid;
      far_count += far_valid;
      if (CROSS) {
        let b = pixels[index + params.variable_step];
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
  partials[2u * id] = FourLags(sums[0], vec4u(counts[0]));
  partials[2u * id + 1u] = FourLags(sums[1], vec4u(counts[1]));
}

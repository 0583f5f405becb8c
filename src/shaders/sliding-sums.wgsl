// In a tile with no nodata, the pairs of a lag fill a rectangle at each end. This sums (a, b, ab) over those
// rectangles along one axis: over the lines of an end that have a partner in the other end, for each lag. That run of
// lines slides by one from lag to lag. The result is transposed, so that a second pass does the other axis.
// An invocation takes one place along the lines of one end, for a group of lags. `line_at` comes with the pass.

struct Params {
  // 1 where the lines are rows, and 0 where they are columns.
  axis: u32,
  first_lag: i32,
  lag_count: i32,
  group_size: i32,
  groups: u32,
  // The places along a line, and the lines and blocks that each end has room for.
  places: u32,
  line_count: u32,
  block_count: u32,
  first_block: u32,
  // The places that each end has room for in the result.
  result_places: u32,
  tile_count: u32,
}

// The sums of BLOCK_LINES lines each, which keep the loops and their chains of additions short.
@group(0) @binding(2) var<storage, read> blocks: array<vec4f>;
@group(0) @binding(3) var<storage, read> tiles: array<Tile>;
@group(0) @binding(4) var<storage, read_write> sums: array<vec4f>;

// `end` is twice the tile's index for its head, and one more for its tail.
fn sum_lines(end: u32, place: u32, first: i32, last: i32, params: Params) -> vec4f {
  var sum = vec4f();
  for (var line = first; line < last; line++) {
    sum += line_at(end, u32(line), place, params);
  }
  return sum;
}

fn sum_run(end: u32, place: u32, first: i32, last: i32, params: Params) -> vec4f {
  let blocks_from = (first + BLOCK_LINES - 1) / BLOCK_LINES;
  let blocks_to = max(blocks_from, last / BLOCK_LINES);
  var sum = vec4f();
  for (var block = blocks_from; block < blocks_to; block++) {
    sum += blocks[params.first_block + (end * params.block_count + u32(block)) * params.places + place];
  }
  let before = sum_lines(end, place, first, min(last, blocks_from * BLOCK_LINES), params);
  let after = sum_lines(end, place, blocks_to * BLOCK_LINES, last, params);
  return sum + before + after;
}

fn line_or_zero(end: u32, place: u32, line: i32, length: i32, params: Params) -> vec4f {
  let inside = clamp(line, 0, length - 1);
  return select(vec4f(), line_at(end, u32(inside), place, params), line == inside);
}

fn run(id: u32, params: Params) {
  let place = id % params.places;
  let group = (id / params.places) % params.groups;
  let end = id / (params.places * params.groups);
  let tile = tiles[end / 2u];
  let in_tail = end % 2u == 1u;
  let length = select(tile.head_size, tile.tail_size, in_tail)[params.axis];
  let run_length = select(tile.tail_size, tile.head_size, in_tail)[params.axis];
  // As the lag grows, the run moves forward in the tail and backward in the head.
  let direction = select(-1, 1, in_tail);

  let first = i32(group) * params.group_size;
  var start = direction * (params.first_lag + first - tile.tail_offset[params.axis]);
  let base = sum_run(end, place, clamp(start, 0, length), clamp(start + run_length, 0, length), params);
  var change = vec4f();
  for (var k = first; k < min(first + params.group_size, params.lag_count); k++) {
    sums[(end * params.result_places + place) * u32(params.lag_count) + u32(k)] = base + change;
    let near = min(start, start + direction);
    let near_line = line_or_zero(end, place, near, length, params);
    let far_line = line_or_zero(end, place, near + run_length, length, params);
    change += f32(direction) * (far_line - near_line);
    start += direction;
  }
}

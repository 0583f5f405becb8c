// Bins the pairs of two blocks of points. One invocation takes one head point and one stretch of the tail, and
// adds into a histogram of its own, since WGSL has no float atomics.
//
// The tail comes in runs of 32 points, each with its bounding box. A run that is out of reach, or outside the direction,
// is skipped. One that spans at most four rings is summed in registers, and touches the histogram only at its end.
//
// Coordinates are integers on a fine lattice, so their differences are exact. A pair that still lies too near the
// edge of a bin to be sure is not added but listed, and the host bins it in f64.

struct Params {
  // The unit vector of the direction, and the sine of its tolerance; 2 takes every direction.
  heading: vec2f,
  max_sine: f32,
  // How far a lag can be off through rounding to the lattice, in lattice steps.
  slack: f32,
  inverse_width: f32,
  // The head points of this dispatch.
  first_head: u32,
  head_count: u32,
  tail_count: u32,
  stretch_runs: u32,
  tail_runs: u32,
  // How many entries `unsure` has room for.
  capacity: u32,
  histograms: u32,
  bin_count: u32,
  ring_count: u32,
  reach: i32,
  // 1 if head and tail are one block, in which each pair is taken once.
  same_block: u32,
}

struct Point {
  at: vec2i,
  values: vec2f,
}

@group(0) @binding(1) var<storage, read> head: array<Point>;
@group(0) @binding(2) var<storage, read> tail: array<Point>;
// For each run of the tail: the least x and y, and the greatest.
@group(0) @binding(3) var<storage, read> boxes: array<vec4i>;
// For each ring, the squared distances that are surely inside it: above x, and up to y. A last entry starts where
// lags are surely too long.
@group(0) @binding(4) var<storage, read> rings: array<vec2f>;
// For each bin and invocation: the count, the distance past the ring's inner edge in ring widths, and the sum.
@group(0) @binding(5) var<storage, read_write> histograms: array<vec4f>;
// A count of entries, and then the entries that fit. Each is two words: head point × tail_runs + run, and a bit for
// each of that run's pairs.
@group(0) @binding(6) var<storage, read_write> unsure: array<atomic<u32>>;

const OUTSIDE = -1;
const UNSURE = -2;
// Well above the few roundings that go into a length or a cross product.
const MARGIN = 2e-6;

// How far a lag lies outside the direction's tolerance. It is negative inside.
fn off_direction(lag: vec2f, distance: f32, params: Params) -> f32 {
  return abs(lag.x * params.heading.y - lag.y * params.heading.x) - params.max_sine * distance;
}

fn ring_of(lag: vec2f, squared: f32, distance: f32, params: Params) -> i32 {
  let across = off_direction(lag, distance, params);
  let uncertainty = MARGIN * distance + 2.0 * params.slack;
  if (across > uncertainty) {
    return OUTSIDE;
  }
  // The guess can be one too high for a lag on an edge.
  var ring = min(u32(distance * params.inverse_width), params.ring_count - 1u);
  if (ring > 0u && squared <= rings[ring].x) {
    ring--;
  }
  let sure = across < -uncertainty && squared > rings[ring].x && squared <= rings[ring].y;
  return select(UNSURE, i32(ring), sure);
}

fn cell_of(lag: vec2f, squared: f32, params: Params) -> i32 {
  let position = lag * params.inverse_width;
  let nearest = round(position);
  let uncertainty = MARGIN * abs(position) + params.slack * params.inverse_width;
  if (any(abs(position - nearest) + uncertainty >= vec2f(0.5)) || squared <= rings[0].x || squared > rings[0].y) {
    return UNSURE;
  }
  let cell = clamp(vec2i(nearest), vec2i(-params.reach), vec2i(params.reach));
  return (params.reach - cell.y) * (2 * params.reach + 1) + params.reach + cell.x;
}

// Bins the pairs with the tail's points from `first` to before `end`, each by itself. Returns a bit for each unsure one.
fn bin_each_pair(id: u32, point: Point, first: u32, end: u32, too_long: f32, params: Params) -> u32 {
  var bits = 0u;
  for (var j = first; j < end; j++) {
    let other = tail[j];
    let lag = vec2f(other.at - point.at);
    let squared = dot(lag, lag);
    if (squared > too_long) {
      continue;
    }
    let distance = sqrt(squared);
    var bin: i32;
    var past_edge = distance * params.inverse_width;
    if (CELLS) {
      bin = cell_of(lag, squared, params);
    } else {
      bin = ring_of(lag, squared, distance, params);
      past_edge -= f32(bin);
    }
    if (bin >= 0) {
      let term = pair_terms(point.values.x, point.values.y, other.values.xxxx, other.values.yyyy).x;
      histograms[u32(bin) * params.histograms + id] += vec4f(1.0, past_edge, term, 0.0);
    } else if (bin == UNSURE) {
      bits |= 1u << (j % 32u);
    }
  }
  return bits;
}

// The same, with a lane for each of the four rings from `ring` on. A pair within reach that is in none is unsure.
fn sum_four_rings(id: u32, point: Point, first: u32, end: u32, too_long: f32, ring: u32, params: Params) -> u32 {
  let numbers = min(vec4u(ring) + vec4u(0u, 1u, 2u, 3u), vec4u(params.ring_count));
  let a = rings[numbers.x];
  let b = rings[numbers.y];
  let c = rings[numbers.z];
  let d = rings[numbers.w];
  let above = vec4f(a.x, b.x, c.x, d.x);
  let up_to = vec4f(a.y, b.y, c.y, d.y);
  var counts = vec4f(0.0);
  var past_first = vec4f(0.0);
  var sums = vec4f(0.0);
  var bits = 0u;
  for (var j = first; j < end; j++) {
    let other = tail[j];
    let lag = vec2f(other.at - point.at);
    let squared = dot(lag, lag);
    let distance = sqrt(squared);
    let across = off_direction(lag, distance, params);
    let uncertainty = MARGIN * distance + 2.0 * params.slack;
    let inside = (vec4f(squared) > above) & (vec4f(squared) <= up_to) & vec4<bool>(across < -uncertainty);
    let weights = select(vec4f(0.0), vec4f(1.0), inside);
    counts += weights;
    past_first += weights * (distance * params.inverse_width - f32(ring));
    sums += weights * pair_terms(point.values.x, point.values.y, other.values.xxxx, other.values.yyyy).x;
    let is_sure = any(inside) | (squared > too_long) | (across > uncertainty);
    bits |= select(1u << (j % 32u), 0u, is_sure);
  }
  let past_edges = past_first - counts * vec4f(0.0, 1.0, 2.0, 3.0);
  for (var k = 0u; k < 4u; k++) {
    if (counts[k] > 0.0) {
      histograms[(ring + k) * params.histograms + id] += vec4f(counts[k], past_edges[k], sums[k], 0.0);
    }
  }
  return bits;
}

// Whether every lag in the box from `low` to `high`, of which none is longer than `farthest`, is outside the direction.
fn misses_direction(low: vec2f, high: vec2f, farthest: f32, params: Params) -> bool {
  let half_width = 0.5 * dot(high - low, abs(params.heading.yx));
  let uncertainty = 2.0 * MARGIN * farthest + 2.0 * params.slack;
  return off_direction(0.5 * (low + high), farthest, params) > half_width + uncertainty;
}

fn list_unsure(place: u32, bits: u32, params: Params) {
  let entry = atomicAdd(&unsure[0], 1u);
  if (entry < params.capacity) {
    atomicStore(&unsure[2u * entry + 1u], place);
    atomicStore(&unsure[2u * entry + 2u], bits);
  }
}

fn run(id: u32, params: Params) {
  for (var bin = 0u; bin < params.bin_count; bin++) {
    histograms[bin * params.histograms + id] = vec4f(0.0);
  }
  let i = params.first_head + id % params.head_count;
  let point = head[i];
  let too_long = rings[params.ring_count].x;
  let first_run = (id / params.head_count) * params.stretch_runs;
  for (var number = first_run; number < min(first_run + params.stretch_runs, params.tail_runs); number++) {
    let box = boxes[number];
    let low = vec2f(box.xy - point.at);
    let high = vec2f(box.zw - point.at);
    let gap = max(max(low, -high), vec2f(0.0));
    let farthest = length(max(high, -low));
    if (dot(gap, gap) * (1.0 - MARGIN) > too_long || misses_direction(low, high, farthest, params)) {
      continue;
    }
    let first = max(32u * number, params.same_block * (i + 1u));
    let end = min(32u * number + 32u, params.tail_count);
    // A lag on an edge belongs to the ring inside it, so the first ring is sought a little short of the box.
    let last = f32(params.ring_count - 1u);
    let inner = u32(clamp(length(gap) * params.inverse_width - 0.01, 0.0, last));
    let outer = u32(min(farthest * params.inverse_width, last));
    var bits: u32;
    if (CELLS || outer > inner + 3u) {
      bits = bin_each_pair(id, point, first, end, too_long, params);
    } else {
      bits = sum_four_rings(id, point, first, end, too_long, inner, params);
    }
    if (bits != 0u) {
      list_unsure(i * params.tail_runs + number, bits, params);
    }
  }
}

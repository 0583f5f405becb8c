// Bins the pairs of two blocks of points. One invocation takes one head point and one stretch of the tail, and
// adds into a histogram of its own, since WGSL has no float atomics.
//
// Coordinates are integers on a fine lattice, so their differences are exact. A pair that still lies too near the
// edge of a bin to be sure is not added but flagged, and the host bins it in f64.

struct Params {
  // The unit vector of the direction, and the sine of its tolerance; 2 takes every direction.
  heading: vec2f,
  max_sine: f32,
  // How far a lag can be off through rounding to the lattice, in lattice steps.
  slack: f32,
  inverse_width: f32,
  head_count: u32,
  tail_count: u32,
  // In words of 32 points.
  stretch_words: u32,
  row_words: u32,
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
// For each ring, the squared distances that are surely inside it: above x, and up to y. A last entry starts where
// lags are surely too long.
@group(0) @binding(3) var<storage, read> rings: array<vec2f>;
// For each bin and invocation: the count, the distance past the ring's inner edge in ring widths, and the sum.
@group(0) @binding(4) var<storage, read_write> histograms: array<vec4f>;
// A bit for each pair.
@group(0) @binding(5) var<storage, read_write> flags: array<u32>;

const OUTSIDE = -1;
const UNSURE = -2;
// Well above the few roundings that go into a length or a cross product.
const MARGIN = 2e-6;

fn ring_of(lag: vec2f, squared: f32, distance: f32, params: Params) -> i32 {
  let across = abs(lag.x * params.heading.y - lag.y * params.heading.x) - params.max_sine * distance;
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

fn run(id: u32, params: Params) {
  for (var bin = 0u; bin < params.bin_count; bin++) {
    histograms[bin * params.histograms + id] = vec4f(0.0);
  }
  let i = id % params.head_count;
  let point = head[i];
  let too_long = rings[params.ring_count].x;
  let first_word = (id / params.head_count) * params.stretch_words;
  for (var word = first_word; word < min(first_word + params.stretch_words, params.row_words); word++) {
    var unsure = 0u;
    let end = min(32u * word + 32u, params.tail_count);
    for (var j = max(32u * word, params.same_block * (i + 1u)); j < end; j++) {
      let lag = vec2f(tail[j].at - point.at);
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
        let other = tail[j].values;
        let term = pair_terms(point.values.x, point.values.y, other.xxxx, other.yyyy).x;
        histograms[u32(bin) * params.histograms + id] += vec4f(1.0, past_edge, term, 0.0);
      } else if (bin == UNSURE) {
        unsure |= 1u << (j % 32u);
      }
    }
    flags[i * params.row_words + word] = unsure;
  }
}

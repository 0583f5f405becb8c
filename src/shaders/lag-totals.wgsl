// Ends the FFT route. An invocation takes one lag, and adds up its count, its sum and its error over the tiles.
// With Δ the differences of the residuals and t the rise of the planes over the lag, the sum of the differences is
//   Σ (Δa + t_a)(Δb + t_b) = Σ Δa Δb + t_a Σ Δb + t_b Σ Δa + count · t_a t_b.

struct Params {
  first_lag: vec2i,
  box_size: vec2i,
  size: vec2i,
  tile_count: i32,
  // 1 / (width · height), which the inverse transform still lacks.
  per_cell: f32,
  // The mean square that rounding has added to a difference of two pixels.
  noise: f32,
  // 1 to add to the totals of earlier tiles.
  accumulate: u32,
}

struct Total {
  count: u32,
  sum: f32,
  // Negative if even the count is in doubt.
  error: f32,
}

// The outputs of lag-products.wgsl, transformed.
@group(0) @binding(1) var<storage, read> correlations: array<vec2f>;
@group(0) @binding(2) var<storage, read> tiles: array<Tile>;
@group(0) @binding(3) var<storage, read> planes: array<Plane>;
@group(0) @binding(4) var<storage, read> energies: array<Energy>;
// From sliding-sums.wgsl, for DIFFERENCES without a MASK.
@group(0) @binding(5) var<storage, read> rectangles: array<vec4f>;
@group(0) @binding(6) var<storage, read_write> totals: array<Total>;

const F32_ROUNDING = 0x1p-24f;
// A correlation's error as a fraction of the fields' summed squares. The kernel suite checks that it holds.
const TRANSFORM_ERROR = 16.0 * F32_ROUNDING;
// A count further than this from a whole number cannot be trusted.
const COUNT_TOLERANCE = 0.3;

struct Count {
  pairs: i32,
  in_doubt: bool,
}

// The correlation of the masks lacks its mean, head_count · tail_count / cells. That is split into a whole number and
// a remainder. Both products overflow, but the remainder is small, and so it comes out exactly.
fn count_masked(correlation: f32, energy: Energy, params: Params) -> Count {
  let whole = i32(energy.head_count * energy.tail_count * params.per_cell);
  let remainder = i32(energy.head_count) * i32(energy.tail_count) - whole * params.size.x * params.size.y;
  let rest = (correlation + f32(remainder)) * params.per_cell;
  return Count(whole + i32(round(rest)), !(abs(rest - round(rest)) <= COUNT_TOLERANCE));
}

fn total_of_tile(tile_index: i32, lag: vec2i, lag_index: i32, params: Params) -> Total {
  let tile = tiles[tile_index];
  let energy = energies[tile_index];
  let shift = lag - tile.tail_offset;
  let overlap = min(tile.head_size, tile.tail_size - shift) - max(vec2i(), -shift);
  if (any(overlap <= vec2i())) {
    return Total();
  }
  let at = select(shift, shift + params.size, shift < vec2i());
  let cell = (tile_index * params.size.y + at.y) * params.size.x + at.x;
  let field_step = params.tile_count * params.size.x * params.size.y;

  var count = Count(overlap.x * overlap.y, false);
  if (MASK) {
    count = count_masked(correlations[cell + field_step].x, energy, params);
  }
  if (count.in_doubt) {
    return Total(0u, 0.0, -1.0);
  }
  if (count.pairs <= 0) {
    return Total();
  }

  let correlation = correlations[cell] * params.per_cell;
  let norms = sqrt(vec2f(energy.a, energy.b));
  var sum = correlation.x;
  var error = TRANSFORM_ERROR * norms.x * norms.y;
  if (DIFFERENCES) {
    var rises = correlation.yy;
    if (MASK) {
      sum *= power_of_two(spread_exponent(energy));
      if (CROSS) {
        rises.y = correlations[cell + 2 * field_step].x * params.per_cell;
      }
    } else {
      let box = params.box_size.x * params.box_size.y;
      let head = rectangles[2 * tile_index * box + lag_index];
      let tail = rectangles[(2 * tile_index + 1) * box + lag_index];
      sum = head.z + tail.z - 2.0 * sum;
      rises = tail.xy - head.xy;
    }
    let tilt_a = rise_over(planes[select(tile_index, 2 * tile_index, CROSS)], lag);
    let tilt_b = rise_over(planes[select(tile_index, 2 * tile_index + 1, CROSS)], lag);
    let of_planes = f32(count.pairs) * tilt_a * tilt_b;
    sum += tilt_a * rises.y + tilt_b * rises.x + of_planes;
    let mask_norm = sqrt(energy.head_count + energy.tail_count);
    error += TRANSFORM_ERROR * mask_norm * (abs(tilt_a) * norms.y + abs(tilt_b) * norms.x);
    error += 6.0 * F32_ROUNDING * abs(of_planes);
  }
  // The pixels' own rounding biases the sum by `noise` for each pair, and scatters it by about 2 √(noise · sum).
  error += f32(count.pairs) * params.noise + 4.0 * sqrt(params.noise * abs(sum));
  return Total(u32(count.pairs), sum, error);
}

fn run(id: u32, params: Params) {
  let lag_index = i32(id);
  let lag = params.first_lag + vec2i(lag_index % params.box_size.x, lag_index / params.box_size.x);
  var total = Total();
  if (params.accumulate == 1u) {
    total = totals[id];
  }
  for (var tile_index = 0; tile_index < params.tile_count; tile_index++) {
    let part = total_of_tile(tile_index, lag, lag_index, params);
    total.count += part.count;
    total.sum += part.sum;
    let error = total.error + part.error + F32_ROUNDING * abs(total.sum);
    total.error = select(error, -1.0, min(total.error, part.error) < 0.0);
  }
  totals[id] = total;
}

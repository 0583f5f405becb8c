function sumOfLanes(lanes: v128): f64 {
  return f64x2.extract_lane(lanes, 0) + f64x2.extract_lane(lanes, 1);
}

/** Σ (value − mean)² over the values that are not NaN. Two sums, so that each addition need not wait for the last. */
function squaresAbout(values: usize, end: usize, mean: f64): f64 {
  const means = f64x2.splat(mean);
  let even = f64x2.splat(0);
  let odd = f64x2.splat(0);
  for (let at = values; at < end; at += 32) {
    const a = f64x2.sub(v128.load(at), means);
    const b = f64x2.sub(v128.load(at, 16), means);
    even = f64x2.add(even, v128.and(f64x2.mul(a, a), f64x2.eq(a, a)));
    odd = f64x2.add(odd, v128.and(f64x2.mul(b, b), f64x2.eq(b, b)));
  }
  return sumOfLanes(f64x2.add(even, odd));
}

/** Writes the count, mean, summed squared deviations, least and greatest of the values that are not NaN. */
export function takeMoments(values: usize, count: usize, moments: usize): void {
  const end = values + 8 * count;
  // The loops take four values at a time.
  v128.store(end, f64x2.splat(NaN));
  v128.store(end, f64x2.splat(NaN), 16);
  let counts = i64x2.splat(0);
  let totals = f64x2.splat(0);
  let lows = f64x2.splat(Infinity);
  let highs = f64x2.splat(-Infinity);
  for (let at = values; at < end; at += 32) {
    const a = v128.load(at);
    const b = v128.load(at, 16);
    // A true comparison is −1 as an integer.
    const validA = f64x2.eq(a, a);
    const validB = f64x2.eq(b, b);
    counts = i64x2.sub(counts, i64x2.add(validA, validB));
    totals = f64x2.add(totals, f64x2.add(v128.and(a, validA), v128.and(b, validB)));
    // pmin and pmax keep their first operand when the second is NaN.
    lows = f64x2.pmin(f64x2.pmin(lows, a), b);
    highs = f64x2.pmax(f64x2.pmax(highs, a), b);
  }
  const valid = (i64x2.extract_lane(counts, 0) + i64x2.extract_lane(counts, 1)) as f64;
  const mean = valid > 0 ? sumOfLanes(totals) / valid : 0;
  store<f64>(moments, valid);
  store<f64>(moments, mean, 8);
  store<f64>(moments, squaresAbout(values, end, mean), 16);
  store<f64>(moments, min(f64x2.extract_lane(lows, 0), f64x2.extract_lane(lows, 1)), 24);
  store<f64>(moments, max(f64x2.extract_lane(highs, 0), f64x2.extract_lane(highs, 1)), 32);
}

// From weighted sums to weighted means, and their moments.
import { both, DOUBLE, minus, orZero, plus, plusProduct, sumOfCounts, sumOfLanes } from "./vectors";
import { VECTOR } from "./vectors";

/**
 * Divides the sums by their weights, in place. One whose weight is not above 0, or is below its least, becomes NaN.
 * Stores six numbers: the means' count, mean, squares about that mean, least and greatest, and how many were dropped.
 */
export function renormalizeRow(
  sums: usize,
  weights: usize,
  least: usize,
  length: usize,
  summary: usize,
): void {
  const size = length * DOUBLE;
  // The lane past an odd length must not count.
  store<f64>(weights + size, 0);
  const zeros = both(0);
  const missing = both(NaN);
  let weighted = i64x2.splat(0);
  let counts = i64x2.splat(0);
  let totals = both(0);
  let lows = both(Infinity);
  let highs = both(-Infinity);
  for (let offset: usize = 0; offset < size; offset += VECTOR) {
    const weight = v128.load(weights + offset);
    const hasWeight = f64x2.gt(weight, zeros);
    const isCovered = v128.and(hasWeight, f64x2.ge(weight, v128.load(least + offset)));
    const quotients = v128.and(f64x2.div(v128.load(sums + offset), weight), isCovered);
    const means = v128.or(quotients, v128.andnot(missing, isCovered));
    v128.store(sums + offset, means);
    weighted = i64x2.sub(weighted, hasWeight);
    counts = i64x2.sub(counts, isCovered);
    totals = plus(totals, quotients);
    // These keep their first argument when the second is NaN.
    lows = f64x2.pmin(lows, means);
    highs = f64x2.pmax(highs, means);
  }

  const count = sumOfCounts(counts);
  const mean = sumOfLanes(totals) / count;
  const centre = both(mean);
  let squares = both(0);
  for (let offset: usize = 0; offset < size; offset += VECTOR) {
    const deviations = orZero(minus(v128.load(sums + offset), centre));
    squares = plusProduct(squares, deviations, deviations);
  }
  store<f64>(summary, count);
  store<f64>(summary, mean, DOUBLE);
  store<f64>(summary, sumOfLanes(squares), 2 * DOUBLE);
  store<f64>(summary, min(f64x2.extract_lane(lows, 0), f64x2.extract_lane(lows, 1)), 3 * DOUBLE);
  store<f64>(summary, max(f64x2.extract_lane(highs, 0), f64x2.extract_lane(highs, 1)), 4 * DOUBLE);
  store<f64>(summary, sumOfCounts(weighted) - count, 5 * DOUBLE);
}

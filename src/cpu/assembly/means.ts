// From weighted sums to weighted means, and their moments.
import { summarize } from "./sample-moments";
import { both, DOUBLE, sumOfCounts, VECTOR } from "./vectors";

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
  let dropped = i64x2.splat(0);
  for (let offset: usize = 0; offset < size; offset += VECTOR) {
    const weight = v128.load(weights + offset);
    const hasWeight = f64x2.gt(weight, both(0));
    const isCovered = v128.and(hasWeight, f64x2.ge(weight, v128.load(least + offset)));
    // A double with all bits set is a NaN.
    v128.store(sums + offset, v128.or(f64x2.div(v128.load(sums + offset), weight), v128.not(isCovered)));
    dropped = i64x2.sub(dropped, v128.andnot(hasWeight, isCovered));
  }
  summarize<f64>(sums, length, both(NaN), summary);
  store<f64>(summary, sumOfCounts(dropped), 5 * DOUBLE);
}

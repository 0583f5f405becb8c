// The moments of stored samples, in one pass.
import { both, DOUBLE, isValid, minus, pairOf, plus, plusProduct, sumOfCounts, sumOfLanes } from "./vectors";
import { loadTwo } from "./widening";

/** Two samples as doubles, with NaN for nodata. Floats have NaN already. @inline */
function loadValid<Sample>(address: usize, nodata: v128): v128 {
  const samples = loadTwo<Sample>(address);
  return isFloat<Sample>() ? samples : v128.or(samples, f64x2.eq(samples, nodata));
}

/** The first sample that is not nodata, or NaN if there is none. */
function firstValid<Sample>(samples: usize, end: usize, nodata: v128): f64 {
  for (let at = samples; at < end; at += sizeof<Sample>()) {
    const sample = f64x2.extract_lane(loadValid<Sample>(at, nodata), 0);
    if (!isNaN(sample)) return sample;
  }
  return NaN;
}

/**
 * The shifted-data algorithm: deviations are taken from a pivot, which is one of the samples. The pivot's own deviation from
 * the mean is part of the summed squares, so at most log₂(count) bits can cancel.
 */
export function summarize<Sample extends number>(
  samples: usize,
  count: usize,
  nodata: v128,
  moments: usize,
): void {
  const end = samples + count * sizeof<Sample>();
  const pivot = firstValid<Sample>(samples, end, nodata);
  store<f64>(moments, 0);
  if (isNaN(pivot)) return;
  const pivots = both(pivot);
  let counts = i64x2.splat(0);
  let totals = both(0);
  let squares = both(0);
  let lows = pivots;
  let highs = pivots;
  // The loop takes four samples at a time. Copies of the pivot fill up the last four, and add only to the count.
  const padding: usize = (4 - (count % 4)) % 4;
  for (let i: usize = 0; i < padding; i++) store<Sample>(end + i * sizeof<Sample>(), pivot as Sample);
  for (let at = samples; at < end; at += 4 * sizeof<Sample>()) {
    const a = loadValid<Sample>(at, nodata);
    const b = loadValid<Sample>(at + 2 * sizeof<Sample>(), nodata);
    const fromA = v128.and(minus(a, pivots), isValid(a));
    const fromB = v128.and(minus(b, pivots), isValid(b));
    counts = i64x2.sub(counts, i64x2.add(isValid(a), isValid(b)));
    totals = plus(totals, plus(fromA, fromB));
    squares = plus(squares, plusProduct(f64x2.mul(fromA, fromA), fromB, fromB));
    // These keep their first argument when the second is NaN.
    lows = f64x2.pmin(f64x2.pmin(lows, a), b);
    highs = f64x2.pmax(f64x2.pmax(highs, a), b);
  }
  const valid = sumOfCounts(counts) - (padding as f64);
  const shift = sumOfLanes(totals) / valid;
  v128.store(moments, pairOf(valid, pivot + shift));
  store<f64>(moments, sumOfLanes(squares) - shift * sumOfLanes(totals), 2 * DOUBLE);
  store<f64>(moments, min(f64x2.extract_lane(lows, 0), f64x2.extract_lane(lows, 1)), 3 * DOUBLE);
  store<f64>(moments, max(f64x2.extract_lane(highs, 0), f64x2.extract_lane(highs, 1)), 4 * DOUBLE);
}

/**
 * Stores the count, mean, summed squared deviations, least and greatest of the valid samples. Types are numbered as in
 * SAMPLE_TYPES.
 */
export function takeMoments(type: i32, samples: usize, count: usize, nodata: f64, moments: usize): void {
  const marks = both(nodata);
  if (type === 0) summarize<u8>(samples, count, marks, moments);
  else if (type === 1) summarize<i8>(samples, count, marks, moments);
  else if (type === 2) summarize<u16>(samples, count, marks, moments);
  else if (type === 3) summarize<i16>(samples, count, marks, moments);
  else if (type === 4) summarize<u32>(samples, count, marks, moments);
  else if (type === 5) summarize<i32>(samples, count, marks, moments);
  else if (type === 6) summarize<f32>(samples, count, marks, moments);
  else summarize<f64>(samples, count, marks, moments);
}

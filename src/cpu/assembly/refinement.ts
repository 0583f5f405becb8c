// Area-to-point kriging's weighted sums. The lanes run across the fine pixels of one coarse one.
import { both, DOUBLE, isValid, loadBoth, orZero, plus, plusProduct, VECTOR } from "./vectors";

const FOUR = 2 * VECTOR;

/** Copies values, with zero in place of NaN. */
export function copyOrZero(from: usize, to: usize, length: usize): void {
  for (let offset: usize = 0; offset < length * DOUBLE; offset += VECTOR)
    v128.store(to + offset, orZero(v128.load(from + offset)));
}

/** Stores four sums over a square of `side` values. They are NaN in the lanes that `missing` marks. @inline */
function sumFour(corner: usize, stride: usize, side: usize, weights: usize, missing: v128, to: usize): void {
  let low = both(0);
  let high = both(0);
  for (let row = corner; row < corner + side * stride; row += stride) {
    // Each row has sums of its own, so that the processor can work on several rows at once.
    let rowLow = both(0);
    let rowHigh = both(0);
    for (let at = row; at < row + side * DOUBLE; at += DOUBLE) {
      const value = loadBoth(at);
      rowLow = plusProduct(rowLow, value, v128.load(weights));
      rowHigh = plusProduct(rowHigh, value, v128.load(weights, VECTOR));
      weights += FOUR;
    }
    low = plus(low, rowLow);
    high = plus(high, rowHigh);
  }
  v128.store(to, v128.or(low, missing));
  v128.store(to, v128.or(high, missing), VECTOR);
}

/**
 * Gives each of a row's `count` coarse pixels its `fours` fours of fine ones. `corners` is the top left neighbour of the
 * first, in an image with zeros for nodata. `centres` are the pixels themselves, with NaN.
 */
export function refineRow(
  corners: usize,
  stride: usize,
  side: usize,
  centres: usize,
  count: usize,
  patterns: usize,
  weights: usize,
  fours: usize,
  to: usize,
): void {
  const stencilBytes = side * side * FOUR;
  for (let x: usize = 0; x < count; x++) {
    const missing = v128.not(isValid(loadBoth(centres + x * DOUBLE)));
    const own = weights + usize(load<u32>(patterns + 4 * x)) * fours * stencilBytes;
    for (let four: usize = 0; four < fours; four++) {
      sumFour(corners + x * DOUBLE, stride, side, own + four * stencilBytes, missing, to);
      to += FOUR;
    }
  }
}

/** Lays out one row of fine pixels, plus `level`. Each coarse pixel has `factor` of them, and the next lies `stride` on. */
export function gatherFineRow(
  from: usize,
  stride: usize,
  count: usize,
  factor: usize,
  level: f64,
  to: usize,
): void {
  for (const end = from + count * stride; from < end; from += stride) {
    for (let at = from; at < from + factor * DOUBLE; at += DOUBLE) {
      store<f64>(to, load<f64>(at) + level);
      to += DOUBLE;
    }
  }
}

/** Adds slope · value to each of a row. */
export function addScaledRow(from: usize, slope: f64, length: usize, to: usize): void {
  const slopes = both(slope);
  for (let offset: usize = 0; offset < length * DOUBLE; offset += VECTOR)
    v128.store(to + offset, plusProduct(v128.load(to + offset), slopes, v128.load(from + offset)));
}

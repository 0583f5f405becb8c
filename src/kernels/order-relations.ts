import { clamp } from "../numerics/numbers.js";

/** Smaller corrections are rounding, and are made without being counted. */
export const COUNTED_CORRECTION = 1e-5;

/**
 * Makes probabilities into a distribution function, in place: within [0, 1], and then the mean of an upward and a
 * downward pass that each remove every fall, as GSLIB does. Returns the largest change.
 */
export function correctOrderRelations(probabilities: Float64Array): number {
  const upward = probabilities.map((probability) => clamp(probability, 0, 1));
  const downward = upward.slice();
  for (let k = 1, j = upward.length - 2; k < upward.length; k++, j--) {
    upward[k] = Math.max(upward[k], upward[k - 1]);
    downward[j] = Math.min(downward[j], downward[j + 1]);
  }
  let largest = 0;
  for (let k = 0; k < upward.length; k++) {
    const corrected = (upward[k] + downward[k]) / 2;
    largest = Math.max(largest, Math.abs(corrected - probabilities[k]));
    probabilities[k] = corrected;
  }
  return largest;
}

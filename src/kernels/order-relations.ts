import { clamp } from "../numerics/numbers.js";

/** Smaller corrections are rounding, and are made without being counted. */
export const COUNTED_CORRECTION = 1e-5;

/**
 * Corrects order relations as GSLIB does, in place. The probabilities are clamped to [0, 1], and then become the mean of
 * their running maximum from below and their running minimum from above. Returns the largest change.
 */
export function correctOrderRelations(probabilities: Float64Array): number {
  const upward = probabilities.map((probability) => clamp(probability, 0, 1));
  const downward = upward.slice();
  for (let k = 1; k < upward.length; k++) upward[k] = Math.max(upward[k], upward[k - 1]);
  for (let k = downward.length - 2; k >= 0; k--) downward[k] = Math.min(downward[k], downward[k + 1]);
  let largest = 0;
  for (let k = 0; k < upward.length; k++) {
    const corrected = (upward[k] + downward[k]) / 2;
    largest = Math.max(largest, Math.abs(corrected - probabilities[k]));
    probabilities[k] = corrected;
  }
  return largest;
}

import type { Moments } from "../numerics/moments.js";

/** The count, the mean, Σ (value − mean)² and the extremes. The mean of no values is 0. */
export function sampleMoments(values: readonly number[]): Moments {
  const count = values.length;
  const mean = count === 0 ? 0 : values.reduce((total, value) => total + value, 0) / count;
  return {
    count,
    mean,
    squares: values.reduce((total, value) => total + (value - mean) ** 2, 0),
    min: values.reduce((least, value) => Math.min(least, value), Infinity),
    max: values.reduce((most, value) => Math.max(most, value), -Infinity),
  };
}

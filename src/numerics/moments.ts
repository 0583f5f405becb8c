/** Summary of the valid values in a sample. Summaries of disjoint samples merge. */
export interface Moments {
  readonly count: number;
  readonly mean: number;
  /** Σ (value − mean)². */
  readonly squares: number;
  readonly min: number;
  readonly max: number;
}

export const NO_MOMENTS: Moments = { count: 0, mean: 0, squares: 0, min: Infinity, max: -Infinity };

export function momentsOf(values: Float64Array): Moments {
  let count = 0;
  let total = 0;
  let min = Infinity;
  let max = -Infinity;
  for (let i = 0; i < values.length; i++) {
    const value = values[i];
    if (Number.isNaN(value)) continue;
    count++;
    total += value;
    if (value < min) min = value;
    if (value > max) max = value;
  }
  if (count === 0) return NO_MOMENTS;
  const mean = total / count;
  let squares = 0;
  for (let i = 0; i < values.length; i++) {
    const deviation = values[i] - mean;
    if (!Number.isNaN(deviation)) squares += deviation * deviation;
  }
  return { count, mean, squares, min, max };
}

/** Chan, Golub and LeVeque's pairwise update, which loses no digits to cancellation. */
export function mergeMoments(a: Moments, b: Moments): Moments {
  const count = a.count + b.count;
  if (count === 0) return NO_MOMENTS;
  const shift = b.mean - a.mean;
  return {
    count,
    mean: a.mean + shift * (b.count / count),
    squares: a.squares + b.squares + (shift * shift * a.count * b.count) / count,
    min: Math.min(a.min, b.min),
    max: Math.max(a.max, b.max),
  };
}

/** The variance of the values themselves (divisor n). */
export function varianceOf({ squares, count }: Moments): number {
  return squares / count;
}

/** The mean cubed deviation, in standard deviations. */
export function skewnessOf(values: Float64Array): number {
  const moments = momentsOf(values);
  const cubes = values.reduce((total, value) => total + (value - moments.mean) ** 3, 0);
  return cubes / values.length / varianceOf(moments) ** 1.5;
}

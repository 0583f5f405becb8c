import { badOption } from "../../errors/checks.js";
import { option } from "../../errors/option-names.js";
import { correctOrderRelations, COUNTED_CORRECTION } from "../../kernels/order-relations.js";
import { momentsOf, varianceOf } from "../../numerics/moments.js";
import { formatNumber } from "../../numerics/numbers.js";
import type { KrigingEstimates } from "./kriging-solver.js";
import type { Plots } from "./plots.js";
import type { PredictionTally } from "./predictor.js";

const MAX_THRESHOLDS = 32;

/** Returns the distinct thresholds in rising order. Each must have data on both sides. `mention` names their option. */
export function checkThresholds(
  thresholds: readonly number[],
  { values, label }: Plots,
  mention = option("thresholds"),
): number[] {
  const sorted = [...new Set(thresholds)].sort((a, b) => a - b);
  if (sorted.length === 0 || sorted.length > MAX_THRESHOLDS)
    throw badOption(`${mention} takes 1 to ${MAX_THRESHOLDS} values.`);
  const { min, max } = momentsOf(values);
  const outside = sorted.find((threshold) => !(threshold >= min && threshold < max));
  if (outside === undefined) return sorted;
  throw badOption(
    `${mention}: ${outside} does not divide "${label}", which runs from ${formatNumber(min)} to ${formatNumber(max)}.`,
  );
}

/** The indicator transform: 1 at or below the threshold, and 0 above it. */
export function indicatorOf(values: Float64Array, threshold: number): Float64Array {
  return values.map((value) => Number(value <= threshold));
}

/** The mean and the variance of the data in each class that the thresholds bound. An empty class is taken as uniform. */
function classMoments(
  values: Float64Array,
  thresholds: readonly number[],
): { mean: number; variance: number }[] {
  const edges = [-Infinity, ...thresholds, Infinity];
  return edges.slice(1).map((top, k) => {
    const moments = momentsOf(values.filter((value) => value > edges[k] && value <= top));
    if (moments.count > 0) return { mean: moments.mean, variance: varianceOf(moments) };
    const low = edges[Math.max(k, 1)];
    const high = edges[Math.min(k + 1, thresholds.length)];
    return { mean: (low + high) / 2, variance: (high - low) ** 2 / 12 };
  });
}

/**
 * The bands of indicator kriging: the mean and the variance of the local distribution, and then the probability of
 * being at or below each threshold. Between thresholds the distribution is that of the data.
 */
export function distributionBands(
  kriged: readonly KrigingEstimates[],
  thresholds: readonly number[],
  values: Float64Array,
  tally: PredictionTally,
): Float64Array[] {
  const classes = classMoments(values, thresholds);
  const { datumRows, predictions } = kriged[0];
  const means = new Float64Array(predictions.length);
  const variances = new Float64Array(predictions.length);
  const cdf = new Float64Array(thresholds.length);
  // The distribution function is 0 before the first threshold, and 1 after the last.
  const probabilityOf = (k: number): number => (cdf[k] ?? 1) - (cdf[k - 1] ?? 0);
  for (let i = 0; i < predictions.length; i++) {
    for (let k = 0; k < cdf.length; k++) cdf[k] = kriged[k].predictions[i];
    if (correctOrderRelations(cdf) > COUNTED_CORRECTION) tally.orderCorrected++;
    for (let k = 0; k < cdf.length; k++) kriged[k].predictions[i] = cdf[k];
    const datumRow = datumRows.get(i);
    if (datumRow !== undefined) {
      // At a datum the mean is its value, and the variance stays 0.
      means[i] = values[datumRow];
      continue;
    }
    // The E-type estimate Σ pₖ mₖ, and the variance Σ pₖ (σₖ² + (mₖ − mean)²).
    const mean = classes.reduce((total, one, k) => total + probabilityOf(k) * one.mean, 0);
    means[i] = mean;
    variances[i] = classes.reduce(
      (total, one, k) => total + probabilityOf(k) * (one.variance + (one.mean - mean) ** 2),
      0,
    );
  }
  return [means, variances, ...kriged.map(({ predictions }) => predictions)];
}

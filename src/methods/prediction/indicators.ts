import { badOption } from "../../errors/checks.js";
import { option } from "../../errors/option-names.js";
import { correctOrderRelations, COUNTED_CORRECTION } from "../../kernels/order-relations.js";
import { momentsOf, varianceOf } from "../../numerics/moments.js";
import { formatNumber } from "../../numerics/numbers.js";
import type { KrigingEstimates } from "./kriging-solver.js";
import type { Plots } from "./plots.js";
import type { PredictionTally } from "./predictor.js";

const MAX_THRESHOLDS = 32;

/** In rising order. Each must have data on both sides. */
export function checkThresholds(
  thresholds: readonly number[],
  { values, label }: Plots,
  flag = option("thresholds"),
): number[] {
  const sorted = [...new Set(thresholds)].sort((a, b) => a - b);
  if (sorted.length === 0 || sorted.length > MAX_THRESHOLDS)
    throw badOption(`${flag} takes 1 to ${MAX_THRESHOLDS} values.`);
  const { min, max } = momentsOf(values);
  const outside = sorted.find((threshold) => !(threshold >= min && threshold < max));
  if (outside === undefined) return sorted;
  throw badOption(
    `${flag}: ${outside} does not divide "${label}", which runs from ${formatNumber(min)} to ${formatNumber(max)}.`,
  );
}

export function indicatorOf(values: Float64Array, threshold: number): Float64Array {
  return values.map((value) => Number(value <= threshold));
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
  const edges = [-Infinity, ...thresholds, Infinity];
  const classes = edges.slice(1).map((top, k) => {
    const moments = momentsOf(values.filter((value) => value > edges[k] && value <= top));
    if (moments.count > 0) return { mean: moments.mean, variance: varianceOf(moments) };
    const [low, high] = [edges[Math.max(k, 1)], edges[Math.min(k + 1, thresholds.length)]];
    return { mean: (low + high) / 2, variance: (high - low) ** 2 / 12 };
  });
  const { data } = kriged[0];
  const [means, variances] = [new Float64Array(data.length), new Float64Array(data.length)];
  const local = new Float64Array(thresholds.length);
  for (let i = 0; i < data.length; i++) {
    kriged.forEach(({ predictions }, k) => (local[k] = predictions[i]));
    if (correctOrderRelations(local) > COUNTED_CORRECTION) tally.orderCorrected++;
    kriged.forEach(({ predictions }, k) => (predictions[i] = local[k]));
    const share = (k: number): number => (local[k] ?? 1) - (local[k - 1] ?? 0);
    const mean = classes.reduce((total, one, k) => total + share(k) * one.mean, 0);
    means[i] = data[i] >= 0 ? values[data[i]] : mean;
    variances[i] =
      data[i] >= 0
        ? 0
        : classes.reduce((total, one, k) => total + share(k) * (one.variance + (one.mean - mean) ** 2), 0);
  }
  return [means, variances, ...kriged.map(({ predictions }) => predictions)];
}

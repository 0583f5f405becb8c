// From kriging's normal distribution, perhaps of a transformed variable, to bands in the data's own units.
import { badOption } from "../../errors/checks.js";
import { option } from "../../errors/option-names.js";
import { momentsOf } from "../../numerics/moments.js";
import { NORMAL_RULE, normalQuantile } from "../../numerics/normal.js";
import { clamp, formatCount, formatNumber } from "../../numerics/numbers.js";
import type { Plots } from "./plots.js";
import { type PredictionMethod, type PredictionTally, withBands } from "./predictor.js";
import type { Transform } from "./transforms.js";

/** Either may be null, for none. */
export type Bounds = readonly [least: number | null, greatest: number | null];

export interface DistributionOptions {
  readonly bounds?: Bounds;
  /** Each adds a band. */
  readonly quantiles?: readonly number[];
}

const { nodes: NODES, weights: WEIGHTS } = NORMAL_RULE;
const TABLE_STEPS = 2 ** 14;
/** The side of a tile whose kriging weights are kept. */
const WITH_WEIGHTS = 128;

/** A function from a table over an interval, and itself beyond that. */
function tabulated(inverse: (score: number) => number, low: number, high: number): (score: number) => number {
  const step = (high - low) / TABLE_STEPS;
  const table = Float64Array.from({ length: TABLE_STEPS + 1 }, (_, k) => inverse(low + k * step));
  return (score) => {
    const place = (score - low) / step;
    if (!(place >= 0 && place < TABLE_STEPS)) return inverse(score);
    const k = Math.floor(place);
    return table[k] + (place - k) * (table[k + 1] - table[k]);
  };
}

/**
 * Replaces each normal's mean and variance by a prediction in the data's units and its expected squared error.
 *
 * The mean of the transformed normal would be too high, since the estimate of an unknown mean is itself noisy. With ψ the
 * Lagrange multiplier, a normal of variance − 2ψ around the prediction varies just as the true values do, and so the mean of
 * that one is unbiased under any transform. For logarithms it is the textbook's exp(prediction + variance / 2 − ψ).
 */
type BackTransform = (bands: readonly Float64Array[], tally: PredictionTally) => void;

const fromLogarithms: BackTransform = ([means, variances, multipliers]) => {
  for (let i = 0; i < means.length; i++) {
    const mean = Math.exp(means[i] + variances[i] / 2);
    means[i] = multipliers ? mean * Math.exp(-multipliers[i]) : mean;
    variances[i] = mean ** 2 * Math.expm1(variances[i]) + (mean - means[i]) ** 2;
  }
};

function byQuadrature(inverse: (score: number) => number, scores: Float64Array): BackTransform {
  const { min, max } = momentsOf(scores);
  const quick = tabulated(inverse, 2 * min - max, 2 * max - min);
  /** The mean of (value − centre) to a power of 1 or 2. */
  const momentOf = (mean: number, variance: number, centre: number, power: number): number => {
    const deviation = Math.sqrt(Math.max(0, variance));
    let total = 0;
    for (let k = 0; k < NODES.length; k++) {
      const excess = quick(mean + deviation * NODES[k]) - centre;
      total += WEIGHTS[k] * (power === 1 ? excess : excess * excess);
    }
    return total;
  };
  return ([means, variances, multipliers]) => {
    for (let i = 0; i < means.length; i++) {
      const mean = means[i];
      const variance = variances[i];
      if (Number.isNaN(mean)) continue;
      means[i] = variance > 0 ? momentOf(mean, variance - 2 * (multipliers?.[i] ?? 0), 0, 1) : inverse(mean);
      if (variance > 0) variances[i] = momentOf(mean, variance, means[i], 2);
    }
  };
}

/**
 * Kriging is unbiased as it is, and the mean of a normal that is cut off would not be. So a prediction is only moved into the
 * bounds. No distribution within them has a variance above a quarter of their squared span.
 */
function intoBounds(low: number, high: number): BackTransform {
  return ([means, variances], tally) => {
    for (let i = 0; i < means.length; i++) {
      if (means[i] < low || means[i] > high) tally.bounded++;
      means[i] = clamp(means[i], low, high);
      variances[i] = Math.min(variances[i], (high - low) ** 2 / 4);
    }
  };
}

export function checkBounds({ name, label, values }: Plots, [low, high]: Bounds): void {
  const outside = values.filter((value) => value < (low ?? -Infinity) || value > (high ?? Infinity));
  if (outside.length === 0) return;
  const { min, max } = momentsOf(values);
  throw badOption(
    `${formatCount(outside.length)} values of "${label}" in ${name} are outside ${option("bounds")}. ` +
      `They run from ${formatNumber(min)} to ${formatNumber(max)}. Widen the bounds, or mend the table.`,
  );
}

/** `method` kriges the transformed plots, and `plots` are the same in the data's own units. */
export function inDataUnits(
  method: PredictionMethod,
  plots: Plots,
  transform: Transform | null,
  { bounds, quantiles = [] }: DistributionOptions,
): PredictionMethod {
  if (!transform && !bounds && quantiles.length === 0) return method;
  const low = bounds?.[0] ?? -Infinity;
  const high = bounds?.[1] ?? Infinity;
  const inverse = (score: number): number => clamp(transform ? transform.inverse(score) : score, low, high);
  let backTransform = transform ? byQuadrature(inverse, method.plots.values) : intoBounds(low, high);
  if (transform?.name === "log" && low <= 0 && high === Infinity) backTransform = fromLogarithms;
  const deviates = quantiles.map(normalQuantile);
  return {
    ...method,
    plots,
    tileSide: transform ? Math.min(method.tileSide, WITH_WEIGHTS) : method.tileSide,
    bands: [...method.bands, ...quantiles.map((share) => `quantile_${share}`)],
    transform: transform ?? undefined,
    inverse,
    async build(setting) {
      const values = transform ? setting.plots.values.map(transform.forward) : setting.plots.values;
      const predictor = await method.build({
        ...setting,
        plots: { ...setting.plots, values },
        withMultipliers: transform !== null,
      });
      return withBands(predictor, (bands) => {
        const [means, variances] = bands;
        const normal = setting.validating ? [means.slice(), variances.slice()] : [];
        const ofQuantiles = deviates.map((z) =>
          means.map((mean, i) => inverse(mean + z * Math.sqrt(variances[i]))),
        );
        backTransform(bands, setting.tally);
        return [means, variances, ...ofQuantiles, ...normal];
      });
    },
  };
}

import { indicesWhere, pick } from "../../kernels/kriging.js";
import { momentsOf } from "../../numerics/moments.js";

/** An error is the prediction less the observed value. A score is null when nothing could be scored. */
export interface Scores {
  /** The places that got a prediction. */
  readonly count: number;
  readonly rmse: number | null;
  readonly bias: number | null;
  readonly meanAbsoluteError: number | null;
  readonly correlation: number | null;
  /** Of the errors divided by their predicted standard deviations. A well-calibrated variance gives 0 and 1. */
  readonly standardizedMean: number | null;
  readonly standardizedRms: number | null;
  /** The share of the observed values inside the central normal interval of each level. */
  readonly coverage: readonly { readonly level: number; readonly observed: number | null }[];
}

/** Central intervals of the standard normal distribution: each holds `level` of it, between −quantile and quantile. */
const INTERVALS = [
  { level: 0.5, quantile: 0.6744897502 },
  { level: 0.8, quantile: 1.2815515655 },
  { level: 0.9, quantile: 1.644853627 },
  { level: 0.95, quantile: 1.9599639845 },
];

function meanOf(values: Float64Array, term: (value: number) => number = (value) => value): number | null {
  return values.length ? values.reduce((total, value) => total + term(value), 0) / values.length : null;
}

function rootMeanSquare(values: Float64Array): number | null {
  const meanSquare = meanOf(values, (value) => value * value);
  return meanSquare === null ? null : Math.sqrt(meanSquare);
}

/** Pearson's r, or null if either does not vary. */
export function correlationOf(a: Float64Array, b: Float64Array): number | null {
  const ofA = momentsOf(a);
  const ofB = momentsOf(b);
  const product = a.reduce((total, value, i) => total + (value - ofA.mean) * (b[i] - ofB.mean), 0);
  return ofA.min < ofA.max && ofB.min < ofB.max ? product / Math.sqrt(ofA.squares * ofB.squares) : null;
}

export function scoresOf(
  allObserved: Float64Array,
  allPredictions: Float64Array,
  allVariances: Float64Array,
): Scores {
  const scored = indicesWhere(allObserved.length, (i) => !Number.isNaN(allObserved[i] + allPredictions[i]));
  const observed = pick(allObserved, scored);
  const predictions = pick(allPredictions, scored);
  const variances = pick(allVariances, scored);
  const errors = predictions.map((prediction, i) => prediction - observed[i]);
  const standardized = errors.map((error, i) => error / Math.sqrt(variances[i])).filter(Number.isFinite);
  return {
    count: scored.length,
    rmse: rootMeanSquare(errors),
    bias: meanOf(errors),
    meanAbsoluteError: meanOf(errors, Math.abs),
    correlation: correlationOf(observed, predictions),
    standardizedMean: meanOf(standardized),
    standardizedRms: rootMeanSquare(standardized),
    coverage: INTERVALS.map(({ level, quantile }) => ({
      level,
      observed: meanOf(
        errors.map((error, i) => Number(Math.abs(error) <= quantile * Math.sqrt(variances[i]))),
      ),
    })),
  };
}

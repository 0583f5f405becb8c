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
  /** Of the errors over their predicted deviations. An honest variance gives 0 and 1. */
  readonly standardizedMean: number | null;
  readonly standardizedRms: number | null;
  /** The share of the observed values inside the central normal interval of each level. */
  readonly coverage: readonly { readonly level: number; readonly observed: number | null }[];
}

/** Levels, and the standard normal quantiles that bound them. */
const INTERVALS = [
  [0.5, 0.6744897502],
  [0.8, 1.2815515655],
  [0.9, 1.644853627],
  [0.95, 1.9599639845],
];

function meanOf(values: Float64Array, term: (value: number) => number = (value) => value): number | null {
  return values.length ? values.reduce((total, value) => total + term(value), 0) / values.length : null;
}

function rootMeanSquare(values: Float64Array): number | null {
  const square = meanOf(values, (value) => value * value);
  return square && Math.sqrt(square);
}

/** Pearson's r, or null if either does not vary. */
export function correlationOf(a: Float64Array, b: Float64Array): number | null {
  const [ofA, ofB] = [momentsOf(a), momentsOf(b)];
  const product = a.reduce((total, value, i) => total + (value - ofA.mean) * (b[i] - ofB.mean), 0);
  return ofA.min < ofA.max && ofB.min < ofB.max ? product / Math.sqrt(ofA.squares * ofB.squares) : null;
}

export function scoresOf(
  allObserved: Float64Array,
  allPredictions: Float64Array,
  allVariances: Float64Array,
): Scores {
  const scored = indicesWhere(allObserved.length, (i) => !Number.isNaN(allObserved[i] + allPredictions[i]));
  const [observed, predictions, variances] = [allObserved, allPredictions, allVariances].map((values) =>
    pick(values, scored),
  );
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
    coverage: INTERVALS.map(([level, quantile]) => ({
      level,
      observed: meanOf(
        errors.map((error, i) => Number(Math.abs(error) <= quantile * Math.sqrt(variances[i]))),
      ),
    })),
  };
}

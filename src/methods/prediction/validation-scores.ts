import { indicesWhere, pick } from "../../kernels/kriging.js";
import { momentsOf } from "../../numerics/moments.js";
import { normalCdf, normalQuantile } from "../../numerics/normal.js";
import { sum } from "../../numerics/numbers.js";
import type { PredictionMethod, PredictionTally } from "./predictor.js";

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
  /** The share of the observed values inside the central interval of each level. */
  readonly coverage: readonly { readonly level: number; readonly observed: number | null }[];
  /** Gneiting and Raftery's (2007) scores of the whole distribution and of the 95% interval, in the data's units. Lower is better. */
  readonly crps: number | null;
  readonly intervalScore: number | null;
}

/** With the plots held out at the distances that the map's targets have from their nearest plots. */
export interface MatchedValidation extends Scores {
  /** The medians of those distances, and of the plots' own to each other. */
  readonly targetDistance: number;
  readonly plotDistance: number;
  readonly work: PredictionTally;
}

/** Each place's predictive distribution is that of `inverse` of a normal. */
interface Distributions {
  readonly means: Float64Array;
  readonly variances: Float64Array;
  readonly inverse?: (score: number) => number;
}

const SCORED_INTERVAL = { missed: 0.05, quantile: 1.9599639845 };
const CRPS_QUANTILES = 100;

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

/** The CRPS is twice the mean loss of all quantiles. A normal's has a closed form. */
function crpsFor({ means, variances, inverse }: Distributions): (observed: number, i: number) => number {
  if (!inverse) {
    return (observed, i) => {
      const deviation = Math.sqrt(variances[i]);
      const miss = observed - means[i];
      const z = deviation > 0 ? miss / deviation : Math.sign(miss) * Infinity || 0;
      return (
        miss * (2 * normalCdf(z) - 1) +
        (deviation * (Math.SQRT2 * Math.exp((-z * z) / 2) - 1)) / Math.sqrt(Math.PI)
      );
    };
  }
  const shares = Array.from({ length: CRPS_QUANTILES }, (_, k) => (k + 0.5) / CRPS_QUANTILES);
  const deviates = shares.map(normalQuantile);
  return (observed, i) => {
    const losses = shares.map((share, k) => {
      const miss = observed - inverse(means[i] + deviates[k] * Math.sqrt(variances[i]));
      return miss * (share - Number(miss < 0));
    });
    return (2 * sum(losses)) / CRPS_QUANTILES;
  };
}

/** Scores what a method gave in validation. */
export function scoreBands(
  { inverse }: PredictionMethod,
  observed: Float64Array,
  bands: readonly Float64Array[],
): Scores {
  const [means, variances] = inverse ? bands.slice(-2) : bands;
  return scoresOf(observed, bands[0], bands[1], { means, variances, inverse });
}

export function scoresOf(
  allObserved: Float64Array,
  allPredictions: Float64Array,
  allVariances: Float64Array,
  all: Distributions = { means: allPredictions, variances: allVariances },
): Scores {
  const scored = indicesWhere(allObserved.length, (i) => !Number.isNaN(allObserved[i] + allPredictions[i]));
  const observed = pick(allObserved, scored);
  const predictions = pick(allPredictions, scored);
  const variances = pick(allVariances, scored);
  const errors = predictions.map((prediction, i) => prediction - observed[i]);
  const standardized = errors.map((error, i) => error / Math.sqrt(variances[i])).filter(Number.isFinite);
  const distributions = { ...all, means: pick(all.means, scored), variances: pick(all.variances, scored) };
  const { inverse = (score: number): number => score } = all;
  const quantileAt = (i: number, z: number): number =>
    inverse(distributions.means[i] + z * Math.sqrt(distributions.variances[i]));
  const beyond = (value: number, i: number, z: number): number =>
    Math.max(0, quantileAt(i, -z) - value, value - quantileAt(i, z));
  const intervalScore = (value: number, i: number): number => {
    const { missed, quantile } = SCORED_INTERVAL;
    return quantileAt(i, quantile) - quantileAt(i, -quantile) + (2 / missed) * beyond(value, i, quantile);
  };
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
      observed: meanOf(observed.map((value, i) => Number(beyond(value, i, quantile) === 0))),
    })),
    crps: meanOf(observed.map(crpsFor(distributions))),
    intervalScore: meanOf(observed.map(intervalScore)),
  };
}

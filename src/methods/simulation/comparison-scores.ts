// Scores each method's values against the true ones: for local accuracy, and for how they keep the histogram and variogram.
import { VariogridError } from "../../errors/errors.js";
import type { Job } from "../../jobs/job.js";
import { quantileOf, sum } from "../../numerics/numbers.js";
import { scoresOf } from "../prediction/validation-scores.js";
import type { Variable } from "../variable.js";
import type { LagOptions } from "../variography/rings.js";
import { MATHERON, variogramOfVariable } from "../variography/variogram.js";

/** The histogram and the variogram of a set of values. */
export interface HistogramAndVariogram {
  /** At the comparison's `probabilities`. */
  readonly quantiles: readonly number[];
  readonly bins: readonly { readonly lag: number; readonly gamma: number }[];
}

export interface MethodScore extends HistogramAndVariogram {
  readonly method: "regression" | "kriging" | "cokriging" | "simulation";
  /** For simulation, the mean over the realizations; its other scores are those of the first. */
  readonly rmse: number;
  readonly bias: number;
  /** The root-mean-square distance of the Q-Q plot from its diagonal. */
  readonly quantileError: number;
  /** The root-mean-square of the variogram's relative errors. */
  readonly variogramError: number;
}

/** Each method's values, and the true ones, at the same places: the truth's cells or the plots. */
export interface ComparedValues {
  readonly against: string;
  readonly observed: Float64Array;
  /** By regression, by kriging and by cokriging. */
  readonly predicted: readonly Float64Array[];
  readonly realizations: readonly Float64Array[];
  readonly redoneInF64: number;
  /** Values at those places, ready for a variogram. */
  asVariable(values: Float64Array): Promise<Variable>;
}

interface ComparisonScores {
  readonly count: number;
  readonly probabilities: readonly number[];
  readonly reference: HistogramAndVariogram;
  readonly methods: readonly MethodScore[];
  readonly ensembleRmse: number;
}

const METHOD_NAMES = ["regression", "kriging", "cokriging", "simulation"] as const;
/** 2%, 4%, … 98%. */
const PROBABILITIES = Array.from({ length: 49 }, (_, k) => (k + 1) / 50);

function rootMeanSquare(values: readonly number[]): number {
  return Math.sqrt(sum(values.map((value) => value * value)) / values.length);
}

/** Also returns the lags that were used, so that other values can be measured in the same bins. */
async function histogramAndVariogram(
  job: Job,
  compared: ComparedValues,
  values: Float64Array,
  lags: LagOptions,
): Promise<HistogramAndVariogram & LagOptions> {
  const sorted = values.filter((value) => !Number.isNaN(value)).sort();
  const variable = await compared.asVariable(values);
  const { result } = await variogramOfVariable(job, variable, { ...MATHERON, ...lags }, { map: "none" });
  const { bins, maxLag, lagWidth } = result;
  return {
    quantiles: PROBABILITIES.map((share) => quantileOf(sorted, share)),
    bins: bins.map(({ lag, gamma }) => ({ lag, gamma })),
    maxLag,
    lagWidth,
  };
}

/** Only the places that every method predicted are scored. */
export async function scoreMethods(job: Job, compared: ComparedValues): Promise<ComparisonScores> {
  const { predicted, realizations } = compared;
  const sets = [...predicted, realizations[0]];
  const observed = compared.observed.map((value, i) =>
    sets.some((set) => Number.isNaN(set[i])) ? NaN : value,
  );
  const count = observed.filter((value) => !Number.isNaN(value)).length;
  if (count === 0)
    throw new VariogridError(
      "bad-data",
      "The truth and the secondary have no valid pixel in common. Check that they overlap.",
    );
  const errorsOf = (values: Float64Array): { rmse: number; bias: number } => {
    // These two scores use no variances, so the values stand in for them.
    const { rmse, bias } = scoresOf(observed, values, values);
    return { rmse: rmse ?? NaN, bias: bias ?? NaN };
  };

  const { maxLag, lagWidth, ...reference } = await histogramAndVariogram(job, compared, observed, {});
  const methods: MethodScore[] = [];
  for (const [k, method] of METHOD_NAMES.entries()) {
    const scored = sets[k].map((value, i) => (Number.isNaN(observed[i]) ? NaN : value));
    const { quantiles, bins } = await histogramAndVariogram(job, compared, scored, { maxLag, lagWidth });
    const errors = (method === "simulation" ? realizations : [sets[k]]).map(errorsOf);
    methods.push({
      method,
      rmse: sum(errors.map(({ rmse }) => rmse)) / errors.length,
      bias: sum(errors.map(({ bias }) => bias)) / errors.length,
      quantileError: rootMeanSquare(quantiles.map((quantile, i) => quantile - reference.quantiles[i])),
      variogramError: rootMeanSquare(
        bins.map(({ gamma }, i) => gamma / reference.bins[i].gamma - 1).filter(Number.isFinite),
      ),
      quantiles,
      bins,
    });
  }
  const mean = observed.map(
    (_, i) => realizations.reduce((total, field) => total + field[i], 0) / realizations.length,
  );
  return { count, probabilities: PROBABILITIES, reference, methods, ensembleRmse: errorsOf(mean).rmse };
}

import { badOption } from "../../errors/checks.js";
import { VariogridError } from "../../errors/errors.js";
import { option } from "../../errors/option-names.js";
import type { Job } from "../../jobs/job.js";
import { runPlan } from "../../jobs/plan.js";
import { indicesWhere } from "../../kernels/kriging.js";
import { shuffle, STREAM } from "../../numerics/random.js";
import { boundsAround } from "./coordinate-system.js";
import { pickPlots, type Plots } from "./plots.js";
import { emptyTally, type PredictionMethod, type PredictionTally } from "./predictor.js";
import { transformPlots } from "./transforms.js";
import { type MatchedValidation, scoreBands, type Scores } from "./validation-scores.js";
import { jobBounds } from "./targets.js";

export interface ValidationOptions {
  /** The number of folds. With neither this nor `foldSize`, one plot is left out at a time. */
  readonly folds?: number;
  /** Plots in one square of this side go to the same fold. */
  readonly foldSize?: number;
  /** The seed of the random folds. */
  readonly seed: number;
}

export interface Validation extends Scores {
  readonly scheme: "leave-one-out" | "k-fold" | "spatial-blocks" | "independent";
  readonly folds: number;
  /** Null for a regression, and against an independent table. */
  readonly matched: MatchedValidation | null;
  readonly work: PredictionTally;
}

export interface ValidatedPlots {
  readonly validation: Validation;
  /** The plots that were predicted, and the method's bands for them. */
  readonly plots: Plots;
  readonly bands: readonly Float64Array[];
}

export const DEFAULT_BLOCK_FOLDS = 5;
const PLOTS_PER_TILE = 2 ** 15;

/** The rows of each fold. Plots, or squares of them, are dealt out in a random order. */
export function assignFolds(
  { x, y, name }: Plots,
  { folds = DEFAULT_BLOCK_FOLDS, foldSize, seed }: ValidationOptions,
): number[][] {
  const squares = new Map<string | number, number[]>();
  const left = x.reduce((a, b) => Math.min(a, b));
  const bottom = y.reduce((a, b) => Math.min(a, b));
  for (let i = 0; i < x.length; i++) {
    const key = foldSize
      ? `${Math.floor((x[i] - left) / foldSize)} ${Math.floor((y[i] - bottom) / foldSize)}`
      : i;
    const members = squares.get(key);
    if (members) members.push(i);
    else squares.set(key, [i]);
  }
  if (squares.size < 2)
    throw badOption(`One square of ${option("foldSize", foldSize)} holds all of ${name}. Make it smaller.`);
  const dealt = Array.from({ length: Math.min(folds, squares.size) }, (): number[][] => []);
  shuffle([...squares.values()], seed, STREAM.folds).forEach((rows, k) => dealt[k % dealt.length].push(rows));
  return dealt.map((fold) => fold.flat().sort((a, b) => a - b));
}

/** The plots that are not in a fold. */
export function trainingPlots(plots: Plots, fold: readonly number[]): Plots {
  const heldOut = new Set(fold);
  const rows = indicesWhere(plots.x.length, (i) => !heldOut.has(i));
  return pickPlots(plots, rows);
}

function schemeOf({ folds, foldSize }: ValidationOptions, plotCount: number): Validation["scheme"] {
  if (foldSize !== undefined) return "spatial-blocks";
  return folds === undefined || folds >= plotCount ? "leave-one-out" : "k-fold";
}

/**
 * Cross-validation: predicts each plot from the others, with the model held fixed. Leave-one-out takes an evenly spaced
 * sample of at most `limit` plots.
 */
export async function validate(
  job: Job,
  method: PredictionMethod,
  options: ValidationOptions,
  limit = Infinity,
): Promise<ValidatedPlots> {
  const { plots } = method;
  const count = plots.x.length;
  if (count < 2)
    throw new VariogridError("bad-data", `${plots.name} has one point, and validation needs more.`);
  const scheme = schemeOf(options, count);
  const leavesOneOut = scheme === "leave-one-out";
  const size = leavesOneOut ? Math.min(count, limit) : count;
  const rows = Array.from({ length: size }, (_, i) => Math.floor((i * count) / size));
  const setting = { bounds: jobBounds(plots, null), size, tally: emptyTally(), validating: true };
  const bands: Float64Array[] = [];
  const keep = (results: Float64Array[], predictedRows: readonly number[]): void => {
    for (const [band, values] of results.entries()) {
      bands[band] ??= new Float64Array(count);
      for (let i = 0; i < predictedRows.length; i++) bands[band][predictedRows[i]] = values[i];
    }
  };

  const folds = leavesOneOut ? null : assignFolds(plots, options);
  if (folds) {
    const predictFold = async (fold: number[]): Promise<Float64Array[]> => {
      const predictor = await method.build({ ...setting, plots: trainingPlots(plots, fold) });
      return predictor.predict(pickPlots(plots, fold));
    };
    await runPlan(job, "validating", folds, predictFold, keep);
  } else {
    const predictor = await method.build({ ...setting, plots });
    const tiles = Array.from({ length: Math.ceil(size / PLOTS_PER_TILE) }, (_, k) =>
      rows.slice(k * PLOTS_PER_TILE, (k + 1) * PLOTS_PER_TILE),
    );
    await runPlan(job, "validating", tiles, (tile) => predictor.leaveOneOut(tile), keep);
  }

  const predicted = pickPlots(plots, rows);
  const results = bands.map((values) => Float64Array.from(rows, (row) => values[row]));
  return scored(method, predicted, results, { scheme, folds: folds?.length ?? count, work: setting.tally });
}

function scored(
  method: PredictionMethod,
  plots: Plots,
  bands: readonly Float64Array[],
  { scheme, folds, work }: Pick<Validation, "scheme" | "folds" | "work">,
): ValidatedPlots {
  const validation = { scheme, folds, ...scoreBands(method, plots.values, bands), matched: null, work };
  return { plots, bands: bands.slice(0, method.bands.length), validation };
}

/** Predicts the plots of another table from all of the method's own. */
export async function validateAgainst(
  job: Job,
  method: PredictionMethod,
  others: Plots,
): Promise<ValidatedPlots> {
  const { plots, transform } = method;
  const size = others.x.length;
  const tally = emptyTally();
  const predictor = await method.build({
    plots,
    bounds: boundsAround(plots, others),
    size,
    tally,
    validating: true,
  });
  const targets = transform && others.errors ? transformPlots(others, transform) : others;
  const tiles = Array.from({ length: Math.ceil(size / PLOTS_PER_TILE) }, (_, k) =>
    Array.from(
      { length: Math.min(PLOTS_PER_TILE, size - k * PLOTS_PER_TILE) },
      (__, i) => k * PLOTS_PER_TILE + i,
    ),
  );
  const bands: Float64Array[] = [];
  const keep = (results: Float64Array[], [first]: readonly number[]): void =>
    results.forEach((values, band) => (bands[band] ??= new Float64Array(size)).set(values, first));
  await runPlan(job, "validating", tiles, (rows) => predictor.predict(pickPlots(targets, rows)), keep);
  return scored(method, others, bands, { scheme: "independent", folds: 1, work: tally });
}

import { type BandChoice, selectBand } from "../../data/band.js";
import { createRaster } from "../../data/create-raster.js";
import { type Grid, wholeWindow } from "../../data/grid.js";
import { copyPatch, type Raster } from "../../data/raster.js";
import type { Table } from "../../data/table.js";
import { badOption } from "../../errors/checks.js";
import { VariogridError } from "../../errors/errors.js";
import { option } from "../../errors/option-names.js";
import type { Job } from "../../jobs/job.js";
import { indicesWhere, pick } from "../../kernels/kriging.js";
import { parseModel } from "../../model/model-text.js";
import { sum } from "../../numerics/numbers.js";
import { prepareCokriging } from "../prediction/cokrige.js";
import { type PlotOptions, prepareKriging } from "../prediction/krige.js";
import type { CokrigingMethod, SearchOptions } from "../prediction/kriging-method.js";
import { mapTargets } from "../prediction/mapping.js";
import { pickPlots, type Plots, pointVariableOf } from "../prediction/plots.js";
import type { PredictionMethod } from "../prediction/predictor.js";
import { prepareRegression } from "../prediction/regress.js";
import type { PlotResult } from "../prediction/results.js";
import { sampleLayers } from "../prediction/pixel-lookup.js";
import { scoresOf } from "../prediction/validation-scores.js";
import { assignFolds, validate, type ValidationOptions } from "../prediction/validation.js";
import { prepareVariable, type Variable } from "../variable.js";
import type { LagOptions } from "../variography/rings.js";
import { MATHERON, variogramOfVariable } from "../variography/variogram.js";
import { quantileOf } from "./ensemble.js";
import { prepareSimulator } from "./simulator.js";

export interface ComparisonOptions
  extends PlotOptions, ValidationOptions, Pick<SearchOptions, "neighbors" | "secondaryNeighbors"> {
  readonly folds: number;
  /** Of the secondary, and of the truth. */
  readonly band?: BandChoice;
  readonly truthBand: BandChoice;
  readonly cokriging: CokrigingMethod;
  readonly simulation: "sgs" | "pfield";
  readonly realizations: number;
}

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

export interface Comparison {
  /** "truth", or the kind of cross-validation. */
  readonly against: string;
  /** The cells or plots that every method predicted. */
  readonly count: number;
  readonly correlation: number | null;
  readonly probabilities: readonly number[];
  /** Of the truth, or of the plots. */
  readonly reference: HistogramAndVariogram;
  readonly methods: readonly MethodScore[];
  /** The RMSE of the realizations' mean. */
  readonly ensembleRmse: number;
  readonly redoneInF64: number;
}

/** Each method's values, and the true ones, at the same places: the truth's cells or the plots. */
interface ComparedValues {
  readonly against: string;
  readonly observed: Float64Array;
  readonly predicted: readonly Float64Array[];
  readonly realizations: readonly Float64Array[];
  readonly redone: number;
  pointVariableOf(values: Float64Array): Promise<Variable>;
}

const NAMES = ["regression", "kriging", "cokriging", "simulation"] as const;
const PROBABILITIES = Array.from({ length: 49 }, (_, k) => (k + 1) / 50);

type Simulate = (plots: Plots, grid: Grid) => Promise<{ fields: Float64Array[]; redone: number }>;

async function againstTruth(
  job: Job,
  truth: Raster,
  band: BandChoice,
  methods: readonly PredictionMethod[],
  simulate: Simulate,
): Promise<ComparedValues> {
  const { grid } = truth;
  const { fields, ...simulated } = await simulate(methods[1].plots, grid);
  const predicted: Float64Array[] = [];
  let { redone } = simulated;
  for (const method of methods) {
    const whole = { ...wholeWindow(grid), values: new Float64Array(grid.width * grid.height) };
    redone += (
      await mapTargets(
        job,
        method,
        { kind: "grid", grid },
        (k, patch) => void (k === 1 && copyPatch(patch, whole)),
      )
    ).work.redoneInF64;
    predicted.push(whole.values);
  }
  const { values } = await selectBand(truth, band).read(wholeWindow(grid), job.signal);
  const pointVariableOf = (field: Float64Array): Promise<Variable> =>
    prepareVariable(job, createRaster({ ...grid, bands: [field], name: truth.name }), {});
  return { against: "truth", observed: values, predicted, realizations: fields, redone, pointVariableOf };
}

async function byCrossValidation(
  job: Job,
  methods: readonly PredictionMethod[],
  grid: Grid,
  simulate: Simulate,
  options: ValidationOptions,
): Promise<ComparedValues> {
  // Kriging's plots have had their duplicates merged, and regression's have not, so all get the same ones.
  const [image] = methods[0].covariates;
  const all = methods[1].plots;
  const [covariate] = "layer" in image ? await sampleLayers([image.layer], all.map, job.signal) : [];
  const covered = indicesWhere(covariate.length, (i) => !Number.isNaN(covariate[i]));
  const plots = pickPlots(all, covered);
  const predicted: Float64Array[] = [];
  let [redone, against] = [0, ""];
  for (const [k, method] of methods.entries()) {
    const { bands, validation } = await validate(
      job,
      { ...method, plots: { ...plots, covariates: k === 0 ? [pick(covariate, covered)] : [] } },
      options,
    );
    predicted.push(bands[0]);
    [redone, against] = [redone + validation.work.redoneInF64, validation.scheme];
  }
  const realizations: Float64Array[] = [];
  for (const fold of assignFolds(plots, options)) {
    const held = new Set(fold);
    const simulated = await simulate(
      pickPlots(
        plots,
        indicesWhere(plots.x.length, (i) => !held.has(i)),
      ),
      grid,
    );
    const raster = createRaster({ ...grid, bands: simulated.fields });
    const drawn = await sampleLayers(
      simulated.fields.map((_, r) => selectBand(raster, r + 1)),
      pickPlots(plots, fold).map,
      job.signal,
    );
    drawn.forEach((values, r) =>
      fold.forEach((row, i) => ((realizations[r] ??= new Float64Array(plots.x.length))[row] = values[i])),
    );
    redone += simulated.redone;
  }
  const pointsOf = async (values: Float64Array): Promise<Variable> => {
    const valid = indicesWhere(values.length, (i) => !Number.isNaN(values[i]));
    return pointVariableOf(pickPlots(plots, valid), [pick(values, valid)], [plots.label]);
  };
  return { against, observed: plots.values, predicted, realizations, redone, pointVariableOf: pointsOf };
}

/** Regression, kriging, cokriging and simulation from the same plots, each with a fitted model (Dungan 1999, chapter 4). */
export async function compare(
  job: Job,
  { table, secondary, truth }: { table: Table; secondary: Raster; truth?: Raster },
  options: ComparisonOptions,
): Promise<{ comparison: Comparison; plots: Plots; maps: Float64Array[] }> {
  const { value, x, y, band, neighbors, secondaryNeighbors, seed, simulation, realizations } = options;
  const grid = (truth ?? secondary).grid;
  if (truth) selectBand(truth, options.truthBand);
  if (16 * grid.width * grid.height * (realizations + 8) > job.memory) {
    throw badOption(
      `compare holds every map whole, and these do not fit. Raise ${option("memory")}, or lower ${option("realizations")}.`,
    );
  }
  const inputs = { table, drifts: [], rasters: truth ? [truth] : [], measure: false };
  const shared = { value, x, y, band, neighbors, minNeighbors: 1 };
  const regression = await prepareRegression(
    job,
    { ...inputs, image: secondary },
    { ...shared, form: "ols" },
  );
  const kriging = await prepareKriging(job, { ...inputs, rasters: [...inputs.rasters, secondary] }, shared);
  const cokriging = await prepareCokriging(
    job,
    { ...inputs, secondary },
    { ...shared, secondaryNeighbors, method: options.cokriging },
  );
  const methods = [regression, kriging, cokriging].map(({ method }) => method);

  // The model comes from the first run, and stays fixed across folds as the others' do.
  let model: string | null = null;
  const simulate: Simulate = async (plots, on) => {
    const given = model === null ? undefined : parseModel(model);
    const settings = { band, neighbors, seed, method: simulation };
    const simulator = await prepareSimulator(
      given ? { ...job, warnings: [] } : job,
      { grid: on, plots, model: given, secondary, measure: false },
      settings,
    );
    model ??= simulator.description.model;
    const fields: Float64Array[] = [];
    for await (const batch of simulator.batches(realizations)) fields.push(...batch);
    return { fields, redone: simulator.description.work.redoneInF64 };
  };
  const trial = await (truth
    ? againstTruth(job, truth, options.truthBand, methods, simulate)
    : byCrossValidation(job, methods, grid, simulate, options));
  const scored = await score(job, trial);
  const comparison = {
    against: trial.against,
    correlation: cokriging.description.secondary?.correlation ?? null,
    ...scored,
    redoneInF64: trial.redone,
  };
  return {
    comparison,
    plots: kriging.method.plots,
    maps: truth ? [trial.observed, ...trial.predicted, trial.realizations[0]] : [],
  };
}

function rootMeanSquare(values: readonly number[]): number {
  return Math.sqrt(sum(values.map((value) => value * value)) / values.length);
}

async function score(
  job: Job,
  trial: ComparedValues,
): Promise<Omit<Comparison, "against" | "correlation" | "redoneInF64">> {
  const { predicted, realizations } = trial;
  const sets = [...predicted, realizations[0]];
  const observed = trial.observed.map((value, i) => (sets.some((set) => Number.isNaN(set[i])) ? NaN : value));
  const count = observed.filter((value) => !Number.isNaN(value)).length;
  if (count === 0)
    throw new VariogridError(
      "bad-data",
      "The truth and the secondary have no valid pixel in common. Check that they overlap.",
    );
  const characterOf = async (
    all: Float64Array,
    lags: LagOptions,
  ): Promise<HistogramAndVariogram & LagOptions> => {
    const values = all.map((value, i) => (Number.isNaN(observed[i]) ? NaN : value));
    const sorted = values.filter((value) => !Number.isNaN(value)).sort();
    const { bins, maxLag, lagWidth } = (
      await variogramOfVariable(
        job,
        await trial.pointVariableOf(values),
        { ...MATHERON, ...lags },
        { map: "none" },
      )
    ).result;
    return {
      quantiles: PROBABILITIES.map((share) => quantileOf(sorted, share)),
      bins: bins.map(({ lag, gamma }) => ({ lag, gamma })),
      maxLag,
      lagWidth,
    };
  };
  const errorsOf = (values: Float64Array): { rmse: number; bias: number } => {
    const { rmse, bias } = scoresOf(observed, values, values);
    return { rmse: rmse ?? NaN, bias: bias ?? NaN };
  };

  const { maxLag, lagWidth, ...reference } = await characterOf(observed, {});
  const methods: MethodScore[] = [];
  for (const [k, method] of NAMES.entries()) {
    const { quantiles, bins } = await characterOf(sets[k], { maxLag, lagWidth });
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

export interface CompareResult extends PlotResult, Comparison {}

import { type BandChoice, selectBand } from "../../data/band.js";
import { createRaster } from "../../data/create-raster.js";
import { type Grid, wholeWindow } from "../../data/grid.js";
import type { Positions } from "../../data/points.js";
import { copyPatch, type Raster } from "../../data/raster.js";
import type { Table } from "../../data/table.js";
import { badOption } from "../../errors/checks.js";
import { option } from "../../errors/option-names.js";
import type { Job } from "../../jobs/job.js";
import { indicesWhere, pick } from "../../kernels/kriging.js";
import { parseModel } from "../../model/model-text.js";
import { formatCount } from "../../numerics/numbers.js";
import { prepareCokriging } from "../prediction/cokrige.js";
import { prepareKriging } from "../prediction/krige.js";
import type { PlotOptions } from "../prediction/locate-plots.js";
import type { CokrigingMethod, SearchOptions } from "../prediction/kriging-method.js";
import { mapTargets } from "../prediction/mapping.js";
import { sampleLayers } from "../prediction/pixel-lookup.js";
import { pickPlots, type Plots, pointVariableOf } from "../prediction/plots.js";
import type { PredictionMethod } from "../prediction/predictor.js";
import { prepareRegression } from "../prediction/regress.js";
import type { PlotResult } from "../prediction/results.js";
import { assignFolds, trainingPlots, validate, type ValidationOptions } from "../prediction/validation.js";
import { prepareVariable, type Variable } from "../variable.js";
import {
  type ComparedValues,
  type HistogramAndVariogram,
  type MethodScore,
  scoreMethods,
} from "./comparison-scores.js";
import { MAX_PATH_CELLS } from "./path-windows.js";
import { prepareSimulator } from "./simulator.js";
import { realizeAtPlaces } from "./values-at-places.js";

export interface ComparisonOptions
  extends PlotOptions, ValidationOptions, Pick<SearchOptions, "neighbors" | "secondaryNeighbors"> {
  readonly folds: number;
  /** The secondary's band. */
  readonly band?: BandChoice;
  readonly truthBand: BandChoice;
  readonly cokriging: CokrigingMethod;
  readonly simulation: "sgs" | "pfield";
  readonly realizations: number;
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

/** Simulates a grid from some of the plots. Each field is the whole grid, or only its values at the places. */
type Simulate = (
  plots: Plots,
  grid: Grid,
  places?: Positions,
) => Promise<{ fields: Float64Array[]; redoneInF64: number }>;

/** In the order of `ComparedValues.predicted`. */
type Methods = readonly [
  regression: PredictionMethod,
  kriging: PredictionMethod,
  cokriging: PredictionMethod,
];

async function againstTruth(
  job: Job,
  truth: Raster,
  band: BandChoice,
  methods: Methods,
  simulate: Simulate,
): Promise<ComparedValues> {
  const { grid } = truth;
  const [, kriging] = methods;
  const simulated = await simulate(kriging.plots, grid);
  let { redoneInF64 } = simulated;
  const predicted: Float64Array[] = [];
  for (const method of methods) {
    const map = { ...wholeWindow(grid), values: new Float64Array(grid.width * grid.height) };
    const { work } = await mapTargets(job, method, { kind: "grid", grid }, (outputBand, patch) => {
      // Band 1 is the prediction.
      if (outputBand === 1) copyPatch(patch, map);
    });
    redoneInF64 += work.redoneInF64;
    predicted.push(map.values);
  }
  const { values } = await selectBand(truth, band).read(wholeWindow(grid), job.signal);
  const asVariable = (field: Float64Array): Promise<Variable> =>
    prepareVariable(job, createRaster({ ...grid, bands: [field], name: truth.name }), {});
  return {
    against: "truth",
    observed: values,
    predicted,
    realizations: simulated.fields,
    redoneInF64,
    asVariable,
  };
}

/** Each realization's value at each plot, simulated without the plots of its fold. */
async function crossValidateSimulation(
  job: Job,
  plots: Plots,
  grid: Grid,
  simulate: Simulate,
  options: ValidationOptions,
): Promise<Pick<ComparedValues, "realizations" | "redoneInF64">> {
  const realizations: Float64Array[] = [];
  let redoneInF64 = 0;
  for (const fold of assignFolds(plots, options)) {
    const simulated = await simulate(trainingPlots(plots, fold), grid, pickPlots(plots, fold).map);
    for (const [r, values] of simulated.fields.entries()) {
      realizations[r] ??= new Float64Array(plots.x.length);
      for (let i = 0; i < fold.length; i++) realizations[r][fold[i]] = values[i];
    }
    redoneInF64 += simulated.redoneInF64;
  }
  return { realizations, redoneInF64 };
}

async function byCrossValidation(
  job: Job,
  methods: Methods,
  grid: Grid,
  simulate: Simulate,
  options: ValidationOptions,
): Promise<ComparedValues> {
  // Kriging's plots have had their duplicates merged, and regression's have not. All get kriging's that lie on the image.
  const [regression, kriging] = methods;
  const layers = regression.covariates.flatMap((covariate) =>
    "layer" in covariate ? [covariate.layer] : [],
  );
  const [imageValues] = await sampleLayers(layers, kriging.plots.map, job.signal);
  const covered = indicesWhere(imageValues.length, (i) => !Number.isNaN(imageValues[i]));
  const plots = pickPlots(kriging.plots, covered);

  const predicted: Float64Array[] = [];
  let redoneInF64 = 0;
  let against = "";
  for (const method of methods) {
    const covariates = method === regression ? [pick(imageValues, covered)] : [];
    const { bands, validation } = await validate(
      job,
      { ...method, plots: { ...plots, covariates } },
      options,
    );
    const [predictions] = bands;
    predicted.push(predictions);
    redoneInF64 += validation.work.redoneInF64;
    against = validation.scheme;
  }
  const simulated = await crossValidateSimulation(job, plots, grid, simulate, options);
  redoneInF64 += simulated.redoneInF64;

  const asVariable = async (values: Float64Array): Promise<Variable> => {
    const valid = indicesWhere(values.length, (i) => !Number.isNaN(values[i]));
    return pointVariableOf(pickPlots(plots, valid), [pick(values, valid)], [plots.label]);
  };
  return {
    against,
    observed: plots.values,
    predicted,
    realizations: simulated.realizations,
    redoneInF64,
    asVariable,
  };
}

/** The model is fitted in the first run, and then stays fixed across folds as the other methods' do. */
function simulationWith(job: Job, secondary: Raster, options: ComparisonOptions): Simulate {
  const { band, neighbors, seed, simulation, realizations } = options;
  let model: string | null = null;
  return async (plots, grid, places) => {
    const given = model === null ? undefined : parseModel(model);
    const settings = { band, neighbors, seed, method: simulation };
    // Later runs would only repeat the first one's warnings.
    const own = given ? { ...job, warnings: [] } : job;
    const simulator = await prepareSimulator(
      own,
      { grid, plots, model: given, secondary, measure: false },
      settings,
    );
    model ??= simulator.description.model;
    const fields = places
      ? await realizeAtPlaces(own, simulator, { grid, places, count: realizations })
      : await simulator.realize(realizations);
    return { fields, redoneInF64: simulator.description.work.redoneInF64 };
  };
}

/** Refuses, before any work, a grid that is too large. Folds keep only the values at their plots, and so need no room. */
function checkSize(
  job: Job,
  grid: Grid,
  hasTruth: boolean,
  { simulation, realizations }: ComparisonOptions,
): void {
  const cells = grid.width * grid.height;
  if (simulation === "sgs" && cells > MAX_PATH_CELLS) {
    throw badOption(
      `Sequential simulation takes at most ${formatCount(MAX_PATH_CELLS)} cells, and the grid has ${grid.width} × ${grid.height}. ` +
        `Use ${option("simulation", "pfield")}, or choose a part with ${option("window")}.`,
    );
  }
  const bytes = 16 * cells * (realizations + 8);
  if (hasTruth && bytes > job.memory) {
    throw badOption(
      `With ${option("truth")}, compare holds every map whole, and these do not fit. Choose a part with ${option("window")}, ` +
        `use ${option("memory", `${Math.ceil(bytes / 2 ** 20)}M`)}, or lower ${option("realizations")}.`,
    );
  }
}

/** Regression, kriging, cokriging and simulation from the same plots, each with a fitted model (Dungan 1999, chapter 4). */
export async function compare(
  job: Job,
  { table, secondary, truth }: { table: Table; secondary: Raster; truth?: Raster },
  options: ComparisonOptions,
): Promise<{ comparison: Comparison; plots: Plots; maps: Float64Array[] }> {
  const { value, x, y, band, neighbors, secondaryNeighbors } = options;
  const grid = (truth ?? secondary).grid;
  // A band that the truth lacks is refused before any work is done.
  if (truth) selectBand(truth, options.truthBand);
  checkSize(job, grid, truth !== undefined, options);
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
  const methods: Methods = [regression.method, kriging.method, cokriging.method];
  const simulate = simulationWith(job, secondary, options);

  const compared = truth
    ? await againstTruth(job, truth, options.truthBand, methods, simulate)
    : await byCrossValidation(job, methods, grid, simulate, options);
  const comparison = {
    against: compared.against,
    correlation: cokriging.description.secondary?.correlation ?? null,
    ...(await scoreMethods(job, compared)),
    redoneInF64: compared.redoneInF64,
  };
  return {
    comparison,
    plots: kriging.method.plots,
    maps: truth ? [compared.observed, ...compared.predicted, compared.realizations[0]] : [],
  };
}

export interface CompareResult extends PlotResult, Comparison {}

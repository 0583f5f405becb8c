import { type BandChoice, bandList, selectOrFirst } from "../../data/band.js";
import { selectRows } from "../../data/points.js";
import type { Raster } from "../../data/raster.js";
import type { Table } from "../../data/table.js";
import { badOption } from "../../errors/checks.js";
import { option } from "../../errors/option-names.js";
import { periodicYield } from "../../jobs/event-loop.js";
import type { Job } from "../../jobs/job.js";
import type { Backend } from "../../kernels/backend.js";
import { indicesWhere, pick } from "../../kernels/kriging.js";
import { MAX_PREDICTORS, type RegressionLaw } from "../../kernels/regression.js";
import { formatNumber } from "../../numerics/numbers.js";
import { type Autocorrelation, autocorrelationOf } from "./autocorrelation.js";
import { sharedCoordinateSystem } from "./coordinate-system.js";
import type { PreparedMethod } from "./krige.js";
import type { PlotOptions } from "./locate-plots.js";
import { locatePlots, pickPlots, type Plots } from "./plots.js";
import {
  emptyTally,
  type PredictionMethod,
  type PredictionTally,
  type PredictorSetting,
  scatter,
} from "./predictor.js";
import { fitRegression, type FittedLaw, type RegressionForm } from "./regression-laws.js";
import type { Batch, CellBatch } from "./target-batches.js";

export interface RegressionOptions extends PlotOptions {
  /** The predictors: a band, several as a list or as "3,4,5", or an index such as "ndvi:4,3". */
  readonly band?: BandChoice | readonly BandChoice[];
  readonly form: RegressionForm;
}

export interface RegressionDescription extends Omit<FittedLaw, "law"> {
  readonly method: string;
  readonly form: RegressionForm;
  readonly predictors: readonly string[];
  readonly equation: string;
  /** Null with too few plots. */
  readonly residualAutocorrelation: Autocorrelation | null;
}

const TITLES = {
  ols: "least-squares regression",
  rma: "reduced major axis regression",
  power: "inverted power law",
};
/** Leave-one-out fits the regression again for each plot. Beyond this many plots, validation uses folds instead. */
export const MAX_REFITS = 1000;
const SIGNIFICANT = 0.01;

function equationOf(
  label: string,
  names: readonly string[],
  form: RegressionForm,
  coefficients: readonly number[],
): string {
  const texts = coefficients.map((value) => formatNumber(value, 5));
  if (form === "power") {
    const [gain, exponent] = texts;
    return `${label} = (${names[0]} / ${gain})^(1 / ${exponent})`;
  }
  const [intercept, ...slopes] = texts;
  const terms = slopes.map((slope, k) => {
    const signed = slope.startsWith("-") ? `- ${slope.slice(1)}` : `+ ${slope}`;
    return ` ${signed} × ${names[k]}`;
  });
  return `${label} = ${intercept}${terms.join("")}`;
}

/** The predictions and their variances. Both are NaN where a power law cannot be inverted, or a cell is not wanted. */
async function applyRegression(
  backend: Backend,
  law: RegressionLaw,
  { covariates: predictors, wanted }: Pick<CellBatch, "covariates" | "wanted">,
  tally: PredictionTally,
  signal?: AbortSignal,
): Promise<Float64Array[]> {
  const { form } = law;
  const count = predictors[0].length;
  const inDomain = (i: number): boolean => form.kind === "linear" || predictors[0][i] / form.gain > 0;
  // Null stands for all of them.
  const usable =
    form.kind === "linear" && !wanted ? null : indicesWhere(count, (i) => wanted?.[i] !== 0 && inDomain(i));
  const targets = wanted ? wanted.reduce((total, each) => total + each, 0) : count;
  tally.targets += targets;
  tally.missingInput += targets - (usable?.length ?? count);
  if (usable?.length === 0) return [new Float64Array(count).fill(NaN), new Float64Array(count).fill(NaN)];
  const { predictions, variances } = await backend.regress(
    { law, predictors: usable ? predictors.map((values) => pick(values, usable)) : predictors },
    signal,
  );
  // A nearly flat power law sends some pixels beyond what Float32 holds.
  for (let i = 0; i < variances.length; i++) {
    if (Number.isFinite(Math.fround(variances[i]))) continue;
    predictions[i] = NaN;
    variances[i] = NaN;
    tally.wild++;
  }
  return [predictions, variances].map((values) => (usable ? scatter(values, usable, count) : values));
}

/** Predicts each of some plots by a regression on all the others. Each is fitted and applied on the host, in f64. */
async function leaveOneOut(
  job: Job,
  { plots, tally }: PredictorSetting,
  form: RegressionForm,
  rows: readonly number[],
): Promise<Float64Array[]> {
  const predictions = new Float64Array(rows.length);
  const variances = new Float64Array(rows.length);
  const pause = periodicYield(job.signal);
  for (const [i, row] of rows.entries()) {
    const otherRows = indicesWhere(plots.x.length, (k) => k !== row);
    const { law } = fitRegression(pickPlots(plots, otherRows), form);
    const [prediction, variance] = await applyRegression(job.cpu, law, pickPlots(plots, [row]), tally);
    predictions[i] = prediction[0];
    variances[i] = variance[0];
    await pause();
  }
  if (job.backend.singlePrecision) tally.redoneInF64 += rows.length;
  return [predictions, variances];
}

async function testResiduals(job: Job, plots: Plots, law: RegressionLaw): Promise<Autocorrelation | null> {
  const [fitted] = await applyRegression(job.cpu, law, plots, emptyTally());
  const residuals = plots.values.map((value, i) => value - fitted[i]);
  const rows = indicesWhere(residuals.length, (i) => !Number.isNaN(residuals[i]));
  const test = autocorrelationOf(pickPlots(plots, rows), pick(residuals, rows));
  if (test && test.p < SIGNIFICANT) {
    job.warnings.push(
      `The residuals are autocorrelated (Moran's I is ${formatNumber(test.moransI, 2)}), so the plots know more than this map uses, ` +
        `and its variances are not to be trusted. Use krige, with the image as ${option("drift")}.`,
    );
  }
  return test;
}

export async function prepareRegression(
  job: Job,
  { table, image, rasters }: { table: Table; image: Raster; rasters: readonly Raster[] },
  options: RegressionOptions,
): Promise<PreparedMethod<RegressionDescription>> {
  const { form, band } = options;
  const choices = band === undefined ? [band] : bandList(band);
  if (choices.length < 1 || choices.length > MAX_PREDICTORS)
    throw badOption(`${option("band")} takes 1 to ${MAX_PREDICTORS} predictors.`);
  const covariates = choices.map((choice) => ({
    raster: image,
    layer: selectOrFirst(image, choice, job.warnings),
  }));
  const rows = selectRows(table, [options.value], options, job.warnings);
  const coordinateSystem = sharedCoordinateSystem(job, table.name, rows, [...rasters, image]);
  const all = await locatePlots(job, table.name, rows, coordinateSystem, covariates);
  const { law: whole, coefficients, rSquared, residualVariance } = fitRegression(all, form);
  const residualAutocorrelation = await testResiduals(job, all, whole);

  const method: PredictionMethod = {
    plots: all,
    covariates,
    bands: ["prediction", "variance"],
    tileSide: 512,
    isSpatial: false,
    async build(setting) {
      const { law } = fitRegression(setting.plots, form);
      const predict = (batch: Batch | CellBatch): Promise<Float64Array[]> =>
        applyRegression(job.backend, law, batch, setting.tally, job.signal);
      return {
        predict,
        predictCells: predict,
        leaveOneOut: (leftOut) => leaveOneOut(job, setting, form, leftOut),
      };
    },
  };
  const predictors = covariates.map(({ layer }) => layer.label);
  const equation = equationOf(all.label, predictors, form, coefficients);
  return {
    method,
    description: {
      method: TITLES[form],
      form,
      predictors,
      equation,
      coefficients,
      rSquared,
      residualVariance,
      residualAutocorrelation,
    },
    variograms: [],
    image,
  };
}

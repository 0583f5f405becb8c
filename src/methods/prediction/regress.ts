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
import { sharedCoordinateSystem } from "./coordinate-system.js";
import type { PlotOptions, PreparedMethod } from "./krige.js";
import { locatePlots, pickPlots } from "./plots.js";
import { type PredictionMethod, scatter, type PredictionTally } from "./predictor.js";
import { fitRegression, type FittedLaw, type RegressionForm } from "./regression-laws.js";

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
}

const TITLES = {
  ols: "least-squares regression",
  rma: "reduced major axis regression",
  power: "inverted power law",
};
/** Leaving each plot out means fitting again each time. Beyond this many plots, validation takes ten folds by default. */
export const MAX_REFITS = 1000;

function equationOf(
  label: string,
  names: readonly string[],
  form: RegressionForm,
  coefficients: readonly number[],
): string {
  const [first, ...rest] = coefficients.map((value) => formatNumber(value, 5));
  if (form === "power") return `${label} = (${names[0]} / ${first})^(1 / ${rest[0]})`;
  return `${label} = ${first}${rest.map((slope, k) => ` ${slope.startsWith("-") ? `- ${slope.slice(1)}` : `+ ${slope}`} × ${names[k]}`).join("")}`;
}

async function apply(
  backend: Backend,
  law: RegressionLaw,
  predictors: readonly Float64Array[],
  tally: PredictionTally,
  signal?: AbortSignal,
): Promise<Float64Array[]> {
  const { form } = law;
  const count = predictors[0].length;
  const inside = indicesWhere(count, (i) => form.kind === "linear" || predictors[0][i] / form.gain > 0);
  tally.targets += count;
  tally.missingInput += count - inside.length;
  if (inside.length === 0) return [0, 1].map(() => new Float64Array(count).fill(NaN));
  const { predictions, variances } = await backend.regress(
    { law, predictors: predictors.map((values) => pick(values, inside)) },
    signal,
  );
  // A nearly flat power law sends some pixels beyond what Float32 holds.
  for (const i of indicesWhere(inside.length, (k) => !Number.isFinite(Math.fround(variances[k])))) {
    predictions[i] = variances[i] = NaN;
    tally.wild++;
  }
  return [predictions, variances].map((values) => scatter(values, inside, count));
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
  const all = await locatePlots(
    job,
    table.name,
    rows,
    sharedCoordinateSystem(job, table.name, rows, [...rasters, image]),
    covariates,
  );
  const { coefficients, rSquared, residualVariance } = fitRegression(all, form);

  const method: PredictionMethod = {
    plots: all,
    covariates,
    bands: ["prediction", "variance"],
    tileSide: 512,
    async build({ plots, tally }) {
      const { law } = fitRegression(plots, form);
      return {
        predict: (batch) => apply(job.backend, law, batch.covariates, tally, job.signal),
        // Each plot has a law of its own, which is fitted on the host and applied to that one plot there.
        async leaveOneOut(left) {
          const bands = [new Float64Array(left.length), new Float64Array(left.length)];
          const pause = periodicYield(job.signal);
          for (const [i, row] of left.entries()) {
            const others = pickPlots(
              plots,
              indicesWhere(plots.x.length, (k) => k !== row),
            );
            const result = await apply(
              job.cpu,
              fitRegression(others, form).law,
              pickPlots(plots, [row]).covariates,
              tally,
            );
            bands.forEach((values, k) => (values[i] = result[k][0]));
            await pause();
          }
          if (job.backend.info.kind === "gpu") tally.redoneInF64 += left.length;
          return bands;
        },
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
    },
    variograms: [],
    image,
  };
}

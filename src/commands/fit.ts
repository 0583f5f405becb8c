import { fit, type FitResult } from "../methods/fitting/fit.js";
import { fitByLikelihood } from "../methods/fitting/fit-by-likelihood.js";
import { residualsByLeastSquares } from "../methods/fitting/residuals.js";
import { FIT_METHODS } from "../methods/prediction/kriging-model.js";
import type { EstimatorName } from "../methods/variography/estimators.js";
import { formatPercent } from "../numerics/numbers.js";
import { coefficientLines, shortModel, structureTable } from "../report/fit-text.js";
import { tableLines } from "../report/lines.js";
import { formatOptional } from "../report/text-table.js";
import { headline } from "../report/variogram-text.js";
import { type CommandJob, defineCommand } from "./command.js";
import { FITTING_OPTIONS } from "./options/common.js";
import { choice, type GivenOptions, type Settings } from "./options/option.js";
import type { Input } from "./shared/inputs.js";
import { Opener } from "./shared/opener.js";
import {
  directionOf,
  openWithDrifts,
  saveVariography,
  VARIOGRAPHY_OPTIONS,
  viewsFor,
} from "./shared/variography.js";
import { outputsOf } from "./staged-command.js";

const SEMIVARIANCES: readonly EstimatorName[] = ["matheron", "cressie"];

const FIT_OPTIONS = {
  fit: choice(FIT_METHODS, "method", "by REML, or by weighted least squares", { default: "variogram" }),
  ...FITTING_OPTIONS,
  estimator: choice(SEMIVARIANCES, "name", "", { default: "matheron" }),
  ...VARIOGRAPHY_OPTIONS,
};

export interface FitOptions extends GivenOptions<typeof FIT_OPTIONS> {}
type FitSettings = Settings<typeof FIT_OPTIONS>;

export const fitCommand = defineCommand({
  name: "fit",
  summary: "fit a variogram model, with no starting values",
  argument: { name: "<input>", help: "an image, a product, or a table of points or of a transect" },
  options: FIT_OPTIONS,
  example: "fit plots.csv --value biomass --family Sph --out model.json",
  run: runFit,
  print: (result) => [
    headline(result),
    "",
    ...tableLines(structureTable(result.structures)),
    "",
    ...coefficientLines(result.coefficients),
    `Model${result.likelihood ? " (by likelihood)" : ""}: ${shortModel(result.model)}`,
    `Total sill ${formatOptional(result.totalSill)}, misfit ${formatPercent(result.misfit)}, status ${result.status}.`,
  ],
});

async function runFit(job: CommandJob, input: Input, settings: FitSettings): Promise<FitResult> {
  const open = new Opener(job, settings);
  const drifted = await openWithDrifts(open, input, settings);
  const options = { ...settings, direction: directionOf(settings) };
  return open.into(outputsOf(settings), async (sinks) => {
    const byLikelihood =
      settings.fit === "likelihood" ? await fitByLikelihood(job, drifted, options, viewsFor(sinks)) : null;
    if (byLikelihood) return saveVariography("fit", job, byLikelihood, sinks);
    const residuals = await residualsByLeastSquares(job, drifted, options);
    const fitted = await fit(job, residuals.data, residuals.options, viewsFor(sinks));
    return saveVariography("fit", job, fitted, sinks);
  });
}

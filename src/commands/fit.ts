import { fit, type FitResult } from "../methods/fitting/fit.js";
import type { EstimatorName } from "../methods/variography/estimators.js";
import { formatPercent } from "../numerics/numbers.js";
import { shortModel, structureTable } from "../report/fit-text.js";
import { tableLines } from "../report/lines.js";
import { formatOptional } from "../report/text-table.js";
import { headline } from "../report/variogram-text.js";
import { type CommandJob, defineCommand } from "./command.js";
import { FITTING_OPTIONS } from "./options/common.js";
import { choice, type GivenOptions, type Settings } from "./options/option.js";
import type { Input } from "./shared/inputs.js";
import { Opener } from "./shared/opener.js";
import { directionOf, saveVariography, VARIOGRAPHY_OPTIONS, viewsFor } from "./shared/variography.js";
import { outputsOf } from "./staged-command.js";

const SEMIVARIANCES: readonly EstimatorName[] = ["matheron", "cressie"];

const FIT_OPTIONS = {
  ...FITTING_OPTIONS,
  estimator: choice(SEMIVARIANCES, "name", "", { default: "matheron" }),
  ...VARIOGRAPHY_OPTIONS,
};

export interface FitOptions extends GivenOptions<typeof FIT_OPTIONS> {}
type FitSettings = Settings<typeof FIT_OPTIONS>;

export const fitCommand = defineCommand({
  name: "fit",
  summary: "fit a variogram model, with no starting values",
  argument: { name: "<input>", help: "a GeoTIFF, or a CSV of points or of a transect" },
  options: FIT_OPTIONS,
  example: "fit plots.csv --value biomass --family Sph --out model.json",
  run: runFit,
  print: (result) => [
    headline(result),
    "",
    ...tableLines(structureTable(result.structures)),
    "",
    `Model: ${shortModel(result.model)}`,
    `Total sill ${formatOptional(result.totalSill)}, misfit ${formatPercent(result.misfit)}, status ${result.status}.`,
  ],
});

async function runFit(job: CommandJob, input: Input, settings: FitSettings): Promise<FitResult> {
  const open = new Opener(job, settings);
  const data = await open.sceneOrPoints(input);
  return open.into(outputsOf(settings), async (sinks) => {
    const fitted = await fit(job, data, { ...settings, direction: directionOf(settings) }, viewsFor(sinks));
    return saveVariography("fit", job, fitted, sinks);
  });
}

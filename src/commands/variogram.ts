import { badOption } from "../errors/checks.js";
import { option } from "../errors/option-names.js";
import { runStages } from "../jobs/plan.js";
import { resultOf } from "../jobs/result.js";
import { STAGE, type Stages } from "../jobs/stage.js";
import { residualsByLeastSquares } from "../methods/fitting/residuals.js";
import { ESTIMATOR_NAMES, ESTIMATORS } from "../methods/variography/estimators.js";
import {
  checkVariography,
  variogramOfInputStages,
  type VariogramResult,
} from "../methods/variography/variogram.js";
import { tableLines } from "../report/lines.js";
import { binTable, headline, sceneLines } from "../report/variogram-text.js";
import type { CommandJob } from "./command.js";
import { choice, type GivenOptions, type Settings } from "./options/option.js";
import type { Input } from "./shared/inputs.js";
import { Opener } from "./shared/opener.js";
import { saveReport, saveResult } from "./shared/saving.js";
import { firstFootprint, isList, openerOfScenes, rowsOfScenes, sceneStages } from "./shared/scenes.js";
import {
  directionOf,
  openWithDrifts,
  saveVariography,
  VARIOGRAPHY_OPTIONS,
  viewsFor,
} from "./shared/variography.js";
import { defineStagedCommand, type PreparedCommand, type Sinks } from "./staged-command.js";

const VARIOGRAM_OPTIONS = {
  estimator: choice(ESTIMATOR_NAMES, "name", "", { default: "matheron" }),
  ...VARIOGRAPHY_OPTIONS,
};

export interface VariogramOptions extends GivenOptions<typeof VARIOGRAM_OPTIONS> {}
type VariogramSettings = Settings<typeof VARIOGRAM_OPTIONS>;

export const variogramCommand = defineStagedCommand({
  name: "variogram",
  summary: "the sample variogram, or another two-point statistic, over every pair",
  argument: {
    name: "<input...>",
    help: "an image, a product, or a table of points or of a transect; several are also pooled",
  },
  options: VARIOGRAM_OPTIONS,
  example: "variogram scene.tif --band 4 --max-lag 1000 --lag-width 40",
  mainStages: [STAGE.pairSums, STAGE.scenes],
  prepare: prepareVariogram,
  print: (result) => [
    ...sceneLines(result),
    headline(result),
    "",
    ...tableLines(binTable(result.bins, result.input.unit, result.estimator)),
  ],
});

async function prepareVariogram(
  job: CommandJob,
  input: Input | readonly Input[],
  settings: VariogramSettings,
): Promise<PreparedCommand<VariogramResult>> {
  if (isList(input)) return preparePooled(job, input, settings);
  const open = new Opener(job, settings);
  const drifted = await openWithDrifts(open, input, settings);
  const options = { ...settings, direction: directionOf(settings) };

  async function* stages(sinks: Sinks): Stages<VariogramResult> {
    const residuals = await residualsByLeastSquares(job, drifted, options);
    const measured = yield* variogramOfInputStages(job, residuals.data, residuals.options, viewsFor(sinks));
    return saveVariography("variogram", job, measured, sinks);
  }
  return { opener: open, stages };
}

async function preparePooled(
  job: CommandJob,
  inputs: readonly Input[],
  settings: VariogramSettings,
): Promise<PreparedCommand<VariogramResult>> {
  checkVariography(settings);
  if (settings.map !== undefined)
    throw badOption(`${option("map")} takes one scene. Leave it out, or run each scene alone.`);
  if (settings.trend === "linear" || (settings.drift ?? settings.classDrift) !== undefined)
    throw badOption(
      `${option("trend")} and the drifts take one scene. Leave them out, or run each scene alone.`,
    );
  const direction = directionOf(settings);
  const open = openerOfScenes(job, inputs, settings);
  const first = await firstFootprint(job, inputs, settings);

  async function* stages({ out, report }: Sinks): Stages<VariogramResult> {
    const { pooled, scenes } = yield* sceneStages(job, { inputs, first }, settings, {
      samePixels: false,
      async measure(sceneJob, data, lags) {
        const options = { ...settings, ...lags, direction };
        const sample = await runStages(
          sceneJob,
          variogramOfInputStages(sceneJob, data, options, { map: "none" }),
        );
        return { sample, result: sample.result };
      },
    });
    const result = resultOf("variogram", job, { ...pooled.result, scenes });
    const rows = rowsOfScenes(result, ({ bins }) => bins);
    await saveResult(out, result, rows);
    const statistic = ESTIMATORS[result.estimator].title;
    await saveReport(report, ({ variogramReport }) =>
      variogramReport({ result, statistic, picture: null, map: null }),
    );
    return result;
  }
  return { opener: open, stages };
}

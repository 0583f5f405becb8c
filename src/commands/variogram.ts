import { badOption } from "../errors/checks.js";
import { option } from "../errors/option-names.js";
import { resultOf } from "../jobs/result.js";
import { ESTIMATOR_NAMES, ESTIMATORS } from "../methods/variography/estimators.js";
import { checkVariography, variogram, type VariogramResult } from "../methods/variography/variogram.js";
import { tableLines } from "../report/lines.js";
import { binTable, headline, sceneLines } from "../report/variogram-text.js";
import { type CommandJob, defineCommand } from "./command.js";
import { choice, type GivenOptions, type Settings } from "./options/option.js";
import type { Input } from "./shared/inputs.js";
import { saveReport, saveResult } from "./shared/saving.js";
import { isList, measureScenes, openerOfScenes, rowsOfScenes } from "./shared/scenes.js";
import { directionOf, measureAndSave, VARIOGRAPHY_OPTIONS } from "./shared/variography.js";

const VARIOGRAM_OPTIONS = {
  estimator: choice(ESTIMATOR_NAMES, "name", "", { default: "matheron" }),
  ...VARIOGRAPHY_OPTIONS,
};

export interface VariogramOptions extends GivenOptions<typeof VARIOGRAM_OPTIONS> {}
type VariogramSettings = Settings<typeof VARIOGRAM_OPTIONS>;

export const variogramCommand = defineCommand({
  name: "variogram",
  summary: "the sample variogram, or another two-point statistic, over every pair",
  argument: {
    name: "<input...>",
    help: "a GeoTIFF, or a CSV of points or of a transect; several are also pooled",
  },
  options: VARIOGRAM_OPTIONS,
  example: "variogram scene.tif --band 4 --max-lag 1000 --lag-width 40",
  mainStage: "variogram",
  run: runVariogram,
  print: (result) => [
    ...sceneLines(result),
    headline(result),
    "",
    ...tableLines(binTable(result.bins, result.input.unit, result.estimator)),
  ],
});

function runVariogram(
  job: CommandJob,
  input: Input | readonly Input[],
  settings: VariogramSettings,
): Promise<VariogramResult> {
  if (isList(input)) return runPooled(job, input, settings);
  return measureAndSave("variogram", job, input, settings, (data, views) =>
    variogram(job, data, { ...settings, direction: directionOf(settings) }, views),
  );
}

async function runPooled(
  job: CommandJob,
  inputs: readonly Input[],
  settings: VariogramSettings,
): Promise<VariogramResult> {
  checkVariography(settings);
  if (settings.map !== undefined)
    throw badOption(`${option("map")} takes one scene. Leave it out, or run each scene alone.`);
  const direction = directionOf(settings);
  const open = openerOfScenes(job, inputs, settings);
  return open.into({ out: settings.out, report: settings.report }, async ({ out, report }) => {
    const { pooled, scenes } = await measureScenes(job, inputs, settings, {
      samePixels: false,
      async measure(job, data, lags) {
        const sample = await variogram(job, data, { ...settings, ...lags, direction }, { map: "none" });
        return { sample, result: sample.result };
      },
    });
    const result = resultOf("variogram", job, { ...pooled.result, scenes });
    await saveResult(
      out,
      result,
      rowsOfScenes(result, ({ bins }) => bins),
    );
    const statistic = ESTIMATORS[result.estimator].title;
    await saveReport(report, ({ variogramReport }) =>
      variogramReport({ result, statistic, picture: null, map: null }),
    );
    return result;
  });
}

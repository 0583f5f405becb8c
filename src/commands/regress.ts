import { REGRESSION_FORMS } from "../methods/prediction/regression-laws.js";
import type { RegressResult } from "../methods/prediction/results.js";
import { mapLines } from "../report/prediction-text.js";
import { type CommandJob, defineCommand } from "./command.js";
import { FIRST_BAND, PLOT_OPTIONS, READING_OPTIONS } from "./options/common.js";
import { bands, images } from "./options/kinds.js";
import { FORM_HELP, POINTS, TARGET_OPTIONS } from "./options/kriging.js";
import { choice, type GivenOptions, type Settings } from "./options/option.js";
import type { Input } from "./shared/inputs.js";
import { openRegression, prepareMap } from "./shared/mapping.js";
import { Opener } from "./shared/opener.js";
import { runPrepared } from "./staged-command.js";

const REGRESS_OPTIONS = {
  ...READING_OPTIONS,
  ...PLOT_OPTIONS,
  secondary: images("file.tif", "the image of the predictors; if it is repeated, every band of each", {
    required: true,
  }),
  band: bands("bands", 'one, several as 3,4,5, ndvi:4,3, or formulas such as "b4 / b3"', FIRST_BAND),
  form: choice(REGRESSION_FORMS, "form", FORM_HELP, { default: "ols" }),
  ...TARGET_OPTIONS,
};

export interface RegressOptions extends GivenOptions<typeof REGRESS_OPTIONS> {}
type RegressSettings = Settings<typeof REGRESS_OPTIONS>;

export const regressCommand = defineCommand({
  name: "regress",
  summary: "a map and its variance from a regression of plots on an image",
  argument: POINTS,
  options: REGRESS_OPTIONS,
  example: "regress plots.csv --value cover --secondary scene.tif --band ndvi:4,3 --form power --out map.tif",
  run: runRegress,
  print: mapLines,
});

/** Several secondary images are stacked as those of `with` are, and by default all their bands are predictors. */
async function withOneSecondary(
  job: CommandJob,
  settings: RegressSettings,
): Promise<RegressSettings & { secondary: Input }> {
  const files = [settings.secondary].flat();
  const [secondary, ...others] = files;
  if (files.length === 1) return { ...settings, secondary };
  const { bandCount } = await new Opener(job, {}).raster(files);
  const band = settings.band ?? Array.from({ length: bandCount }, (_, k) => k + 1);
  return { ...settings, secondary, with: [others, settings.with ?? []].flat(), band };
}

async function runRegress(job: CommandJob, points: Input, given: RegressSettings): Promise<RegressResult> {
  const settings = await withOneSecondary(job, given);
  const prepared = await prepareMap("regress", job, settings, (open) =>
    openRegression(job, open, points, settings),
  );
  return runPrepared(job, prepared, settings);
}

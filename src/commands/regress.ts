import { REGRESSION_FORMS } from "../methods/prediction/regression-laws.js";
import type { RegressResult } from "../methods/prediction/results.js";
import { mapLines } from "../report/prediction-text.js";
import { type CommandJob, defineCommand } from "./command.js";
import { FIRST_BAND, PLOT_OPTIONS, READING_OPTIONS } from "./options/common.js";
import { bands, input } from "./options/kinds.js";
import { FORM_HELP, POINTS, TARGET_OPTIONS } from "./options/kriging.js";
import { choice, type GivenOptions, type Settings } from "./options/option.js";
import type { Input } from "./shared/inputs.js";
import { openRegression, prepareMap } from "./shared/mapping.js";
import { runPrepared } from "./staged-command.js";

const REGRESS_OPTIONS = {
  ...READING_OPTIONS,
  ...PLOT_OPTIONS,
  secondary: input("file.tif", "the image of the predictors", { required: true }),
  band: bands("bands", "one, several as 3,4,5, or ndvi:4,3", FIRST_BAND),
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

async function runRegress(job: CommandJob, points: Input, settings: RegressSettings): Promise<RegressResult> {
  const prepared = await prepareMap("regress", job, settings, (open) =>
    openRegression(job, open, points, settings),
  );
  return runPrepared(job, prepared, settings);
}

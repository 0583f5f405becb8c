import { option } from "../errors/option-names.js";
import type { Job } from "../jobs/job.js";
import { resultOf } from "../jobs/result.js";
import type { KrigingDescription } from "../methods/prediction/krige.js";
import { warnOfTally } from "../methods/prediction/predictor.js";
import type { RegressionDescription } from "../methods/prediction/regress.js";
import { REGRESSION_FORMS } from "../methods/prediction/regression-laws.js";
import { describePlots, type ValidateResult } from "../methods/prediction/results.js";
import { validate } from "../methods/prediction/validation.js";
import { tableLines, wrap } from "../report/lines.js";
import { accuracySentence, methodLines, scoreTable } from "../report/prediction-text.js";
import { type CommandJob, defineCommand } from "./command.js";
import { READING_OPTIONS, REPORT, SEED } from "./options/common.js";
import { input, output } from "./options/kinds.js";
import {
  FOLD_SIZE,
  FORM_HELP,
  KRIGING_OPTIONS,
  POINTS,
  SECONDARY_OPTIONS,
  THRESHOLDS,
} from "./options/kriging.js";
import { choice, type GivenOptions, number, type Settings, withTraits } from "./options/option.js";
import type { Input } from "./shared/inputs.js";
import {
  defaultFolds,
  openCokriging,
  openKriging,
  openRegression,
  type Preparation,
} from "./shared/mapping.js";
import { Opener } from "./shared/opener.js";
import { checkOutputKind, savePoints } from "./shared/prediction-output.js";
import { saveReport } from "./shared/saving.js";

const VALIDATE_OPTIONS = {
  ...READING_OPTIONS,
  // It is declared so that it is refused with advice. An unknown option would only draw a warning.
  window: { ...READING_OPTIONS.window, only: "library" as const },
  folds: number("count", "random folds", { whole: [2], otherwise: "leave one out" }),
  foldSize: FOLD_SIZE,
  seed: SEED,
  ...KRIGING_OPTIONS,
  thresholds: THRESHOLDS,
  secondary: input("file", "validate cokriging with this GeoTIFF or CSV, or with a form a regression"),
  form: choice(REGRESSION_FORMS, "form", FORM_HELP, { requires: "secondary" }),
  ...withTraits(SECONDARY_OPTIONS, { appliesWith: ["secondary"], ignoredWith: "form" }),
  out: output("file.csv", "each plot's prediction and variance"),
  report: REPORT,
};

export interface ValidateOptions extends GivenOptions<typeof VALIDATE_OPTIONS> {}
type ValidateSettings = Settings<typeof VALIDATE_OPTIONS>;

export const validateCommand = defineCommand({
  name: "validate",
  summary: "score kriging, cokriging or regression on plots that it has not seen",
  argument: POINTS,
  options: VALIDATE_OPTIONS,
  example: "validate plots.csv --value biomass --folds 5 --fold-size 1000",
  run: runValidate,
  print: (result) => [
    ...methodLines(result),
    "",
    ...tableLines(scoreTable(result)),
    "",
    ...wrap(accuracySentence(result, result)),
  ],
});

async function runValidate(
  job: CommandJob,
  points: Input,
  settings: ValidateSettings,
): Promise<ValidateResult> {
  if ((settings.block ?? settings.measurementError) !== undefined) {
    job.warnings.push(
      `Plots are points and include their measurement error, ` +
        `so ${option("block")} and ${option("measurementError")} do not change the scores.`,
    );
  }
  const open = new Opener(job, settings);
  open.keepPlotsInArea();
  const prepare = await openMethod(job, open, points, settings);
  return open.into({ out: settings.out, report: settings.report }, async ({ out, report }) => {
    checkOutputKind(out, "points");
    const { method, description, variograms } = await prepare({ rasters: [], measure: report !== undefined });
    const usualFolds = settings.foldSize ? undefined : defaultFolds(method, description);
    const folds = settings.folds ?? usualFolds;
    const validated = await validate(job, method, { ...settings, folds });
    const { validation, plots, bands } = validated;
    warnOfTally(job, validation.work);
    const values = {
      observed: [...plots.values],
      ...(await savePoints(out, plots.map, method.bands, bands)),
    };
    const result = resultOf("validate", job, {
      ...describePlots(plots),
      ...description,
      ...validation,
      ...values,
    });
    await saveReport(report, ({ predictionReport }) =>
      predictionReport({ result, method, variograms, pictures: [], validated }),
    );
    return result;
  });
}

/** With `form` it is a regression, with only `secondary` cokriging, and otherwise kriging. */
function openMethod(
  job: Job,
  open: Opener,
  points: Input,
  settings: ValidateSettings,
): Promise<Preparation<KrigingDescription | RegressionDescription>> {
  const { form, secondary } = settings;
  if (secondary === undefined) return openKriging(job, open, points, settings);
  if (form === undefined) return openCokriging(job, open, points, { ...settings, secondary });
  return openRegression(job, open, points, { ...settings, secondary, form });
}

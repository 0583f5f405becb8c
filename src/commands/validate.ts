import type { BandChoice } from "../data/band.js";
import { option } from "../errors/option-names.js";
import type { Job } from "../jobs/job.js";
import { resultOf } from "../jobs/result.js";
import type { KrigingDescription } from "../methods/prediction/krige.js";
import { plotsBeside } from "../methods/prediction/locate-plots.js";
import { warnOfTally } from "../methods/prediction/predictor.js";
import type { RegressionDescription } from "../methods/prediction/regress.js";
import { REGRESSION_FORMS } from "../methods/prediction/regression-laws.js";
import { describePlots, type ValidateResult } from "../methods/prediction/results.js";
import { chooseTargets } from "../methods/prediction/targets.js";
import { validate, validateAgainst, type ValidatedPlots } from "../methods/prediction/validation.js";
import { tableLines, wrap } from "../report/lines.js";
import { accuracySentence, methodLines, scoreTable } from "../report/prediction-text.js";
import { type CommandJob, defineCommand } from "./command.js";
import { GRID_OPTIONS, READING_OPTIONS, REPORT, SEED } from "./options/common.js";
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
  withMatched,
} from "./shared/mapping.js";
import { Opener } from "./shared/opener.js";
import { checkOutputKind, savePoints } from "./shared/prediction-output.js";
import { saveReport } from "./shared/saving.js";

const VALIDATE_OPTIONS = {
  ...READING_OPTIONS,
  // It is declared so that it is refused with advice. An unknown option would only draw a warning.
  window: { ...READING_OPTIONS.window, only: "library" as const },
  folds: number("count", "random folds", { whole: [2], otherwise: "leave one out" }),
  foldSize: { ...FOLD_SIZE, excludes: "against" },
  seed: SEED,
  against: input("file.csv", "score on these plots, in place of cross-validation", { excludes: "folds" }),
  like: input("file.tif", "the grid of the map whose distances are matched", {
    otherwise: "the image's, or around the plots",
    ignoredWith: "against",
  }),
  grid: { ...GRID_OPTIONS.grid, ignoredWith: "against" },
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
  const like = settings.like === undefined ? undefined : await open.raster(settings.like);
  const prepare = await openMethod(job, open, points, settings);
  const against = settings.against === undefined ? undefined : await open.points(settings.against);
  const targets = against ? { at: against } : { like, grid: settings.grid };
  return open.into({ out: settings.out, report: settings.report }, async ({ out, report }) => {
    checkOutputKind(out, "points");
    const context = { rasters: like ? [like] : [], measure: report !== undefined, targets };
    const { method, description, variograms, image } = await prepare(context);
    const crossValidate = async (): Promise<ValidatedPlots> => {
      const folds = settings.folds ?? (settings.foldSize ? undefined : defaultFolds(method, description));
      const crossed = await validate(job, method, { ...settings, folds });
      return withMatched(job, method, chooseTargets(job, method.plots, targets, image), crossed);
    };
    const validated = against
      ? await validateAgainst(job, method, await plotsBeside(job, against, method, settings))
      : await crossValidate();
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
  if (form === undefined) {
    const band = Array.isArray(settings.band)
      ? settings.band.join()
      : (settings.band as BandChoice | undefined);
    return openCokriging(job, open, points, { ...settings, secondary, band });
  }
  return openRegression(job, open, points, { ...settings, secondary, form });
}

import type { Raster } from "../../data/raster.js";
import type { Job } from "../../jobs/job.js";
import { resultOf } from "../../jobs/result.js";
import type { Stages } from "../../jobs/stage.js";
import { type CokrigingOptions, prepareCokriging } from "../../methods/prediction/cokrige.js";
import {
  type KrigingDescription,
  type KrigingOptions,
  type PreparedMethod,
  prepareKriging,
} from "../../methods/prediction/krige.js";
import type { PlotOptions } from "../../methods/prediction/locate-plots.js";
import type { MapTargets } from "../../methods/prediction/mapping.js";
import { validateAsMapped } from "../../methods/prediction/matched-validation.js";
import type { PredictionMethod } from "../../methods/prediction/predictor.js";
import {
  MAX_REFITS,
  prepareRegression,
  type RegressionDescription,
  type RegressionOptions,
} from "../../methods/prediction/regress.js";
import { describePlots, type MapResult } from "../../methods/prediction/results.js";
import { chooseTargets, type TargetChoice } from "../../methods/prediction/targets.js";
import { validate, type ValidatedPlots } from "../../methods/prediction/validation.js";
import type { CommandJob } from "../command.js";
import type { PreparedCommand, Sinks } from "../staged-command.js";
import type { Input, InputOptions } from "./inputs.js";
import { type KrigingSources, Opener, type SecondarySources, type TargetOptions } from "./opener.js";
import { checkOutputKind, mapInto } from "./prediction-output.js";
import { saveReport } from "./saving.js";

/** A map's own validation is a by-product, so it is kept short. */
const MAX_VALIDATED = 10_000;
const FOLD_SEED = 1;
const REGRESSION_FOLDS = 10;

/** Fits or checks the model of a method whose inputs are open. `rasters` must share their coordinate system. */
export type Preparation<Description> = (context: {
  rasters: Raster[];
  measure: boolean;
  targets: TargetChoice;
}) => Promise<PreparedMethod<Description>>;

export async function openKriging(
  job: Job,
  open: Opener,
  points: Input,
  settings: KrigingOptions & KrigingSources,
): Promise<Preparation<KrigingDescription>> {
  const inputs = await open.kriging(await open.points(points), settings);
  return (context) => prepareKriging(job, { ...inputs, ...context }, settings);
}

export async function openCokriging(
  job: Job,
  open: Opener,
  points: Input,
  settings: CokrigingOptions & KrigingSources & SecondarySources,
): Promise<Preparation<KrigingDescription>> {
  const inputs = {
    ...(await open.kriging(await open.points(points), settings)),
    ...(await open.secondary(settings)),
  };
  return (context) => prepareCokriging(job, { ...inputs, ...context }, settings);
}

export async function openRegression(
  job: Job,
  open: Opener,
  points: Input,
  settings: RegressionOptions & { secondary: Input },
): Promise<Preparation<RegressionDescription>> {
  const inputs = { table: await open.points(points), image: await open.helper(settings.secondary) };
  return ({ rasters }) => prepareRegression(job, { ...inputs, rasters }, settings);
}

/** Undefined leaves one plot out at a time. A regression is refitted for each fold, so with many plots it takes fewer. */
export function defaultFolds({ plots }: PredictionMethod, description: object): number | undefined {
  return "equation" in description && plots.x.length > MAX_REFITS ? REGRESSION_FOLDS : undefined;
}

/** Adds the validation at the distances of a map. */
export async function withMatched(
  job: Job,
  method: PredictionMethod,
  targets: MapTargets,
  validated: ValidatedPlots,
): Promise<ValidatedPlots> {
  return {
    ...validated,
    validation: { ...validated.validation, matched: await validateAsMapped(job, method, targets) },
  };
}

/** What `krige`, `cokrige` and `regress` share. `opening` opens the inputs of the method itself. */
export async function prepareMap<Description extends KrigingDescription | RegressionDescription>(
  command: string,
  job: CommandJob,
  settings: TargetOptions & PlotOptions & InputOptions,
  opening: (open: Opener) => Promise<Preparation<Description>>,
): Promise<PreparedCommand<MapResult & Description>> {
  const open = new Opener(job, settings);
  const choice = await open.targets(settings);
  const prepare = await opening(open);

  async function* stages({ out, report }: Sinks): Stages<MapResult & Description> {
    checkOutputKind(out, choice.at ? "points" : "grid");
    const { method, description, variograms, image } = await prepare({
      rasters: choice.like ? [choice.like] : [],
      measure: report !== undefined,
      targets: choice,
    });
    const isModelGiven = "fitStatus" in description && description.fitStatus === null;
    const ranges = isModelGiven
      ? description.structures.map(({ practicalRange }) => practicalRange ?? 0)
      : [];
    const columns = { x: settings.x, y: settings.y };
    const targets = chooseTargets(
      job,
      method.plots,
      { ...choice, ...columns },
      image,
      Math.max(0, ...ranges),
    );
    const region = targets.kind === "grid" ? await open.region(targets.grid) : null;
    const { mapped, pictures } = yield* mapInto(
      job,
      method,
      { ...targets, region },
      {
        out,
        pictured: report !== undefined,
      },
    );

    const hasEnoughPlots = method.plots.x.length > method.covariates.length + 2;
    const isValidated = hasEnoughPlots && (report !== undefined || !isModelGiven);
    const folding = { folds: defaultFolds(method, description), seed: FOLD_SEED };
    const validated = isValidated
      ? await withMatched(
          job,
          method,
          { ...targets, region },
          await validate(job, method, folding, MAX_VALIDATED),
        )
      : null;
    const fields = { ...describePlots(method.plots), validation: validated?.validation ?? null, ...mapped };
    const result = { ...resultOf(command, job, fields), ...description };
    await saveReport(report, ({ predictionReport }) =>
      predictionReport({ result, method, variograms, pictures, validated }),
    );
    return result;
  }
  return { opener: open, stages };
}

import type { CoordinateOptions } from "../../data/points.js";
import type { Raster } from "../../data/raster.js";
import type { Job } from "../../jobs/job.js";
import { resultOf } from "../../jobs/result.js";
import type { Stages } from "../../jobs/stage.js";
import type { PolygonChoice } from "../../methods/polygons/shapes.js";
import { type CokrigingOptions, prepareCokriging } from "../../methods/prediction/cokrige.js";
import {
  type KrigingDescription,
  type KrigingOptions,
  type PreparedMethod,
  prepareKriging,
} from "../../methods/prediction/krige.js";
import type { KrigingProblem } from "../../methods/prediction/kriging-method.js";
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
import { checkPolygonOptions, krigePolygonsInto } from "./polygon-output.js";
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

type MapSettings = TargetOptions & PlotOptions & InputOptions;

/** A grid or points, for the method that is to be mapped onto them. */
async function mapTargetsFor(
  job: Job,
  open: Opener,
  { method, description, image }: PreparedMethod<KrigingDescription | RegressionDescription>,
  choice: TargetChoice & CoordinateOptions,
): Promise<MapTargets> {
  const ranges = isModelGiven(description)
    ? description.structures.map(({ practicalRange }) => practicalRange ?? 0)
    : [];
  const targets = chooseTargets(job, method.plots, choice, image, Math.max(0, ...ranges));
  return { ...targets, region: targets.kind === "grid" ? await open.region(targets.grid) : null };
}

function isModelGiven(description: object): description is KrigingDescription {
  return "fitStatus" in description && description.fitStatus === null;
}

/** What `krige`, `cokrige` and `regress` share. `opening` opens the inputs of the method itself, with the settings that it gets. */
export async function prepareMap<
  Description extends KrigingDescription | RegressionDescription,
  Own extends MapSettings,
>(
  command: string,
  job: CommandJob,
  settings: Own,
  opening: (open: Opener, settings: Own) => Promise<Preparation<Description>>,
): Promise<PreparedCommand<MapResult & Description>> {
  const open = new Opener(job, settings);
  const polygons = command === "regress" ? null : await open.polygons(settings.at);
  if (polygons) checkPolygonOptions(job, settings as Own & KrigingOptions);
  const choice = polygons ? {} : await open.targets(settings);
  // Leave-one-out says nothing of the variance of a mean.
  const prepare = await opening(open, polygons ? { ...settings, localVariance: false } : settings);

  async function* stages({ out, report }: Sinks): Stages<MapResult & Description> {
    checkOutputKind(out, settings.at === undefined ? "grid" : "points");
    const prepared = await prepare({
      rasters: choice.like ? [choice.like] : [],
      measure: report !== undefined,
      targets: choice,
    });
    const { method, description, variograms, problem } = prepared;
    const targets = polygons
      ? null
      : await mapTargetsFor(job, open, prepared, { ...choice, x: settings.x, y: settings.y });
    const { mapped, pictures, ...chosen } = targets
      ? yield* mapInto(job, method, targets, { out, pictured: report !== undefined })
      : yield* krigePolygonsInto(
          job,
          { method, problem: problem as KrigingProblem },
          polygons as PolygonChoice,
          {
            options: settings,
            out,
          },
        );

    const hasEnoughPlots = method.plots.x.length > method.covariates.length + 2;
    const isValidated = hasEnoughPlots && (report !== undefined || !isModelGiven(description));
    const folding = { folds: defaultFolds(method, description), seed: FOLD_SEED };
    const plain = isValidated ? await validate(job, method, folding, MAX_VALIDATED) : null;
    const validated = plain && targets ? await withMatched(job, method, targets, plain) : plain;
    const fields = { ...describePlots(method.plots), validation: validated?.validation ?? null, ...mapped };
    const result = { ...resultOf(command, job, fields), ...description, ...chosen };
    await saveReport(report, ({ predictionReport }) =>
      predictionReport({ result, method, variograms, pictures, validated }),
    );
    return result;
  }
  return { opener: open, stages };
}

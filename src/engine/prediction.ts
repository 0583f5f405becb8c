import type { Raster } from "../data/raster.js";
import { badOption } from "../errors/checks.js";
import { option } from "../errors/option-names.js";
import type { Target } from "../io/sinks.js";
import type { Job } from "../jobs/job.js";
import { type CokrigingOptions, prepareCokriging } from "../methods/prediction/cokrige.js";
import { type KrigingDescription, type KrigingOptions, type PlotOptions, type Prepared, prepareKriging } from "../methods/prediction/krige.js";
import type { Plots } from "../methods/prediction/plots.js";
import { type Method, warnOfTally } from "../methods/prediction/predictor.js";
import { MAX_REFITS, prepareRegression, type RegressionDescription, type RegressionOptions } from "../methods/prediction/regress.js";
import { chooseTargets } from "../methods/prediction/targets.js";
import { checkValidation, validate, type Validation, type ValidationOptions } from "../methods/prediction/validation.js";
import type { InputSummary } from "../methods/subject.js";
import { momentsOf, varianceOf } from "../numerics/moments.js";
import { type CommandOptions, type Input, type Result, resultOf, saveReport } from "../commands/shared/saving.js";
import { type KrigingSources, Opener, type SecondarySources, type TargetOptions } from "../commands/shared/opener.js";
import { checkOutputKind, mapInto, type Mapped, type PointValues, savePoints } from "../commands/shared/prediction-output.js";

interface OutputOptions extends CommandOptions {
  /** Where to write the predictions: a CSV for points, and a GeoTIFF for a grid. */
  readonly out?: Target;
}

export interface KrigeOptions
  extends Omit<KrigingOptions, "secondaryNeighbors">, KrigingSources, TargetOptions, OutputOptions {}
export interface CokrigeOptions
  extends CokrigingOptions, KrigingSources, SecondarySources, TargetOptions, OutputOptions {}
export interface RegressOptions extends RegressionOptions, TargetOptions, OutputOptions {
  /** The image of the predictors. */
  readonly secondary: Input;
}
/** With `form` it validates a regression, with only `secondary` cokriging, and otherwise kriging. */
export interface ValidateOptions
  extends
    CokrigingOptions,
    Pick<RegressionOptions, "form">,
    KrigingSources,
    Partial<SecondarySources>,
    ValidationOptions,
    OutputOptions {}

export interface PlotResult extends Result {
  readonly input: InputSummary;
  /** Rows that were merged into an earlier one at the same place. */
  readonly duplicatesMerged: number;
}
export interface MapResult extends PlotResult, Mapped {
  /** Made when the model is fitted or a report is asked for, and otherwise null. */
  readonly validation: Validation | null;
}
export interface KrigeResult extends MapResult, KrigingDescription {}
export interface RegressResult extends MapResult, RegressionDescription {}
export type ValidateResult = PlotResult &
  Validation &
  PointValues & { readonly observed: readonly number[] } & (KrigingDescription | RegressionDescription);

/** A map's own validation is a by-product, so it is kept short. */
const MAX_VALIDATED = 10_000;

type Preparation<Description> = (context: {
  rasters: Raster[];
  measure: boolean;
}) => Promise<Prepared<Description>>;

export function describePlots({ name, label, frame, values, merged }: Plots): Omit<PlotResult, keyof Result> {
  const moments = momentsOf(values);
  const input = {
    name,
    variable: label,
    unit: frame.unit,
    count: moments.count,
    mean: moments.mean,
    variance: varianceOf(moments),
    pixelSize: null,
  };
  return { input, duplicatesMerged: merged };
}

async function openKriging(
  job: Job,
  open: Opener,
  points: Input,
  options: KrigeOptions,
): Promise<Preparation<KrigingDescription>> {
  const inputs = await open.kriging(await open.points(points), options);
  return (context) => prepareKriging(job, { ...inputs, ...context }, options);
}

async function openCokriging(
  job: Job,
  open: Opener,
  points: Input,
  options: ValidateOptions,
): Promise<Preparation<KrigingDescription>> {
  const inputs = {
    ...(await open.kriging(await open.points(points), options)),
    ...(await open.secondary(options)),
  };
  return (context) => prepareCokriging(job, { ...inputs, ...context }, options);
}

async function openRegression(
  job: Job,
  open: Opener,
  points: Input,
  options: RegressionOptions & { secondary?: Input },
): Promise<Preparation<RegressionDescription>> {
  if (options.secondary === undefined) throw badOption(`Give the image of the predictors with ${option("secondary")}.`);
  const inputs = { table: await open.points(points), image: await open.helper(options.secondary) };
  return ({ rasters }) => prepareRegression(job, { ...inputs, rasters }, options);
}

function defaultFolds({ plots }: Method, description: object): number | undefined {
  return "equation" in description && plots.x.length > MAX_REFITS ? 10 : undefined;
}

async function makeMap<Description extends KrigingDescription | RegressionDescription>(
  command: string,
  job: Job,
  options: TargetOptions & PlotOptions & OutputOptions,
  opening: (open: Opener) => Promise<Preparation<Description>>,
): Promise<MapResult & Description> {
  const open = new Opener(job, options);
  const choice = await open.targets(options);
  const prepare = await opening(open);
  return open.into({ out: options.out, report: options.report }, async ({ out, report }) => {
    checkOutputKind(out, choice.at ? "points" : "grid");
    const { method, description, variograms, image } = await prepare({
      rasters: choice.like ? [choice.like] : [],
      measure: report !== undefined,
    });
    const targets = chooseTargets(job, method.plots, { ...choice, x: options.x, y: options.y }, image);
    const { mapped, pictures } = await mapInto(job, method, targets, { out, pictured: report !== undefined });

    const given = "fitStatus" in description && description.fitStatus === null;
    const enough = method.plots.x.length > method.covariates.length + 2;
    const validated =
      enough && (report || !given)
        ? await validate(job, method, { folds: defaultFolds(method, description) }, MAX_VALIDATED)
        : null;
    const fields = { ...describePlots(method.plots), validation: validated?.validation ?? null, ...mapped };
    const result = { ...resultOf(command, job, fields), ...description };
    await saveReport(report, ({ predictionReport }) =>
      predictionReport({ result, method, variograms, pictures, validated }),
    );
    return result;
  });
}

export function runKrige(job: Job, points: Input, options: KrigeOptions): Promise<KrigeResult> {
  return makeMap("krige", job, options, (open) => openKriging(job, open, points, options));
}

export function runCokrige(job: Job, points: Input, options: CokrigeOptions): Promise<KrigeResult> {
  return makeMap("cokrige", job, options, (open) => openCokriging(job, open, points, options));
}

export function runRegress(job: Job, points: Input, options: RegressOptions): Promise<RegressResult> {
  return makeMap("regress", job, options, (open) => openRegression(job, open, points, options));
}

export async function runValidate(
  job: Job,
  points: Input,
  options: ValidateOptions,
): Promise<ValidateResult> {
  checkValidation(options);
  if ((options.block ?? options.measurementError) !== undefined) {
    job.warnings.push(
      `Plots are points and include their measurement error, so ${option("block")} and ${option("measurementError")} do not change the scores.`,
    );
  }
  const open = new Opener(job, options);
  const opening =
    options.form !== undefined
      ? openRegression
      : options.secondary !== undefined
        ? openCokriging
        : openKriging;
  const prepare = await opening(job, open, points, options);
  return open.into({ out: options.out, report: options.report }, async ({ out, report }) => {
    checkOutputKind(out, "points");
    const { method, description, variograms } = await prepare({ rasters: [], measure: report !== undefined });
    const folds = options.folds ?? (options.foldSize ? undefined : defaultFolds(method, description));
    const validated = await validate(job, method, { ...options, folds });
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

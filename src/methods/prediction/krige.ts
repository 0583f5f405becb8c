import type { Raster } from "../../data/raster.js";
import { badOption } from "../../errors/checks.js";
import { option } from "../../errors/option-names.js";
import type { Job } from "../../jobs/job.js";
import { MAX_DRIFTS } from "../../kernels/kriging.js";
import { type DescribedStructure, describeStructures, type Model, nuggetOf } from "../../model/model.js";
import { formatModel } from "../../model/model-text.js";
import type { FitStatus } from "../fitting/diagnosis.js";
import type { LikelihoodSummary } from "../likelihood/fit-likelihood.js";
import type { ModelledVariogram } from "./automatic-model.js";
import { blockDoubts } from "./block-doubts.js";
import { proportional } from "./coregionalization.js";
import { checkBounds, type DistributionOptions, inDataUnits } from "./distribution.js";
import { type Coefficient, DriftTerms } from "./drift-terms.js";
import type { EquationOptions } from "./equations.js";
import { checkThresholds, indicatorOf } from "./indicators.js";
import {
  checkKrigingOptions,
  type KrigingProblem,
  krigingMethod,
  type SearchOptions,
} from "./kriging-method.js";
import { type FitMethod, type KrigingFitOptions, krigingModelFor } from "./kriging-model.js";
import {
  type CovariateOptions,
  driftImagesOf,
  type PlotInputs,
  type PlotOptions,
  plotsOf,
} from "./locate-plots.js";
import { MeanModel } from "./mean-model.js";
import { chooseNeighbors, type NeighborChoice, type NeighborOptions } from "./neighborhood-choice.js";
import type { Covariate, Plots } from "./plots.js";
import type { PredictionMethod } from "./predictor.js";
import { mergeRepeats, readingVarianceOf } from "./repeats.js";
import { countTargets, type TargetChoice } from "./targets.js";
import {
  type Transform,
  transformFor,
  type TransformName,
  type TransformOptions,
  transformPlots,
  warnOfSkew,
} from "./transforms.js";
import { type VarianceScaling, withLocalVariance } from "./variance-scaling.js";

export interface KrigingOptions
  extends
    PlotOptions,
    CovariateOptions,
    NeighborOptions,
    Pick<SearchOptions, "minNeighbors">,
    EquationOptions,
    KrigingFitOptions,
    TransformOptions,
    DistributionOptions {
  /** For indicator kriging. A given model then describes every indicator. */
  readonly thresholds?: readonly number[];
  /** False leaves a fitted model's variances as they are. */
  readonly localVariance?: boolean;
}

/** The data and the model that a command has opened. */
export interface KrigingInputs extends PlotInputs {
  readonly model?: Model;
  /** Whether sample variograms are wanted even when the fit needs none. */
  readonly measure: boolean;
  /** Their number decides the neighbourhood of a fitted model. */
  readonly targets?: TargetChoice;
}

/** What a result says of how it was kriged. */
export interface KrigingDescription {
  /** Such as "ordinary kriging" or "collocated cokriging". */
  readonly method: string;
  /** With thresholds, that of the middle one. With a transform, that of the transformed values. */
  readonly model: string;
  readonly structures: readonly DescribedStructure[];
  /** These two are null if the model was given. */
  readonly fit: FitMethod | null;
  readonly fitStatus: FitStatus | null;
  readonly likelihood?: LikelihoodSummary;
  readonly neighbors: number | "all";
  readonly sectors: number;
  /** Of the trend, the drifts and the classes, where they come from all the plots. */
  readonly coefficients?: readonly Coefficient[];
  readonly transform: TransformName;
  readonly lambda?: number;
  /** The part of the nugget that repeated readings average away. */
  readonly readingVariance?: number;
  /** Null where the variances are the model's own. */
  readonly varianceScaling: VarianceScaling | null;
  readonly thresholds?: readonly { readonly threshold: number; readonly model: string }[];
  readonly secondaryModel?: string;
  readonly crossModel?: string;
  /** The secondary entered as offset + gain · value. `correlation` is at the plots, or as given. */
  readonly secondary?: {
    readonly name: string;
    readonly variable: string;
    readonly correlation: number | null;
    readonly offset: number;
    readonly gain: number;
  };
  /** The forms of cokriging that were compared, with the RMSE of each in validation. */
  readonly forms?: readonly { readonly form: string; readonly rmse: number | null }[];
}

/** A method whose model has been given or fitted, with what results and reports say of it. */
export interface PreparedMethod<Description> {
  readonly method: PredictionMethod;
  readonly description: Description;
  readonly variograms: readonly ModelledVariogram[];
  /** The first image in use, whose grid is mapped when no targets are chosen. */
  readonly image?: Raster;
  /** What the means over polygons are kriged by. A regression has none. */
  readonly problem?: KrigingProblem;
}

/** The plots at distinct places. */
export interface KrigingPlots {
  /** As they are kriged, and in the data's own units. */
  readonly plots: Plots;
  readonly original: Plots;
  readonly covariates: readonly Covariate[];
  readonly transform: Transform | null;
  readonly readingVariance: number;
}

function checkCompany(options: KrigingOptions): void {
  const { thresholds, mean, block, bounds, quantiles, errorVariance, transform = "none" } = options;
  if (thresholds && (mean ?? block) !== undefined) {
    throw badOption(
      "Indicator kriging gives the distribution at a point, with no known mean. " +
        `Leave out ${option("mean")} and ${option("block")}.`,
    );
  }
  const given = { bounds, quantiles, errorVariance, transform: transform === "none" ? undefined : transform };
  const [clash] = Object.entries(given).find(([, value]) => value !== undefined) ?? [];
  if (thresholds && clash)
    throw badOption(
      `Indicator kriging gives a distribution of its own. Give ${option("thresholds")} or ${option(clash)}, not both.`,
    );
  if (block !== undefined && given.transform)
    throw badOption(
      `The mean of a block does not follow from that of its transformed values. Leave out ${option("block")} or ${option("transform")}, or use simulate.`,
    );
}

/** With a typed model, only `measurementError` says what readings at one place differ by. Otherwise they show it themselves. */
function readingVarianceFor(
  plots: Plots,
  model: Model | undefined,
  { measurementError, thresholds, nugget }: KrigingOptions,
): number {
  if (thresholds) return 0;
  if (typeof measurementError === "number") return Math.max(0, measurementError);
  if (model) return measurementError === "nugget" ? nuggetOf(model) : 0;
  return plots.errors || nugget === false ? 0 : readingVarianceOf(plots);
}

/** `weighsRepeats` is false in cokriging, where taking some of the primary's nugget off could leave the cross nugget too large. */
export async function krigingPlots(
  job: Job,
  inputs: KrigingInputs,
  options: KrigingOptions,
  weighsRepeats = true,
): Promise<KrigingPlots> {
  checkCompany(options);
  const { plots: rows, covariates } = await plotsOf(job, inputs, options);
  if (options.bounds) checkBounds(rows, options.bounds);
  const transform = transformFor(rows, options);
  const transformed = transform ? transformPlots(rows, transform) : rows;
  const given = weighsRepeats ? readingVarianceFor(transformed, inputs.model, options) : 0;
  const plots = mergeRepeats(job, transformed, { covariates, readingVariance: given });
  const merged = transform && plots.merged > 0 ? plots.values.map(transform.inverse) : rows.values;
  const original = transform ? { ...plots, label: rows.label, values: merged } : plots;
  return { plots, original, covariates, transform, readingVariance: plots.merged > 0 ? given : 0 };
}

/** Scales a fitted model's variances where that helps, and takes the bands to the data's units. */
export async function finishMethod(
  job: Job,
  problem: KrigingProblem,
  { original, transform, readingVariance }: KrigingPlots,
  {
    kind,
    variogram,
    options,
  }: { kind: string; variogram: ModelledVariogram; options: KrigingOptions & NeighborChoice },
): Promise<Pick<PreparedMethod<KrigingDescription>, "method" | "description">> {
  const { model, status, likelihood } = variogram;
  job.warnings.push(...blockDoubts(problem));
  // Leave-one-out says nothing of the variance of a block, nor of one with the errors of measurement filtered out.
  const isScaled =
    status !== null &&
    options.localVariance !== false &&
    !problem.thresholds &&
    (options.block ?? options.measurementError ?? options.errorVariance) === undefined;
  const { method, scaling } = isScaled
    ? await withLocalVariance(job, (own) => krigingMethod(own, problem))
    : { method: krigingMethod(job, problem), scaling: null };
  return {
    method: inDataUnits(method, original, transform, options),
    description: {
      method: options.block === undefined ? kind : `${kind} of blocks`,
      model: formatModel(model),
      structures: describeStructures(model),
      fit: status && (likelihood ? "likelihood" : "variogram"),
      fitStatus: status,
      likelihood,
      neighbors: options.neighbors,
      sectors: options.sectors,
      transform: transform?.name ?? "none",
      lambda: transform?.lambda,
      readingVariance: readingVariance || undefined,
      varianceScaling: scaling,
    },
  };
}

function kindOfKriging({ thresholds, trend, mean }: KrigingOptions, driftCount: number): string {
  if (thresholds) return "indicator";
  if (driftCount > 0) return "external-drift";
  if (trend === "linear") return "universal";
  return mean === undefined ? "ordinary" : "simple";
}

export function warnOfRepeatedTerms(job: Job, { name }: Plots, { repeated }: DriftTerms): void {
  for (const term of repeated)
    job.warnings.push(
      `The drift "${term}" is constant over ${name}, or repeats the others, so it has no effect.`,
    );
}

export async function prepareKriging(
  job: Job,
  inputs: KrigingInputs,
  given: KrigingOptions,
): Promise<PreparedMethod<KrigingDescription>> {
  const { model, measure } = inputs;
  checkKrigingOptions(given, inputs.drifts.length + (inputs.classDrifts?.length ?? 0), null);
  const data = await krigingPlots(job, inputs, given);
  const { plots, covariates, readingVariance } = data;
  const image = driftImagesOf(inputs).at(0);
  const targets = countTargets(plots, inputs.targets ?? {}, image);
  const options = {
    ...given,
    readingVariance,
    ...chooseNeighbors(given, { isModelGiven: !!model, plots: plots.x.length, targets }),
  };
  const terms = new DriftTerms(plots, covariates, options.trend === "linear");
  // A typed model with no more than gstat takes is solved as gstat solves it.
  const isLocal =
    !!model &&
    !plots.errors &&
    !data.transform &&
    covariates.length <= MAX_DRIFTS &&
    !covariates.some(({ isClass }) => isClass);
  warnOfRepeatedTerms(job, plots, terms);
  if (!isLocal) terms.checkEnough(plots);
  if (!options.transform && !options.thresholds && !model)
    warnOfSkew(plots, terms.leastSquares(plots).residuals, job.warnings);

  const thresholds = options.thresholds ? checkThresholds(options.thresholds, plots) : null;
  const indicators = thresholds?.map((threshold) => ({
    ...plots,
    values: indicatorOf(plots.values, threshold),
    label: `${plots.label} ≤ ${threshold}`,
  }));
  const variables = indicators ?? [plots];
  const variograms: ModelledVariogram[] = [];
  for (const variable of variables)
    variograms.push(await krigingModelFor(job, variable, terms, { ...options, model, measure }));

  const middle = Math.floor(variograms.length / 2);
  const means = variograms.map(
    (variogram) => new MeanModel(terms, variogram.model, options.neighbors === "all"),
  );
  // The kernels take a model of two variables; here the second is never used.
  const models = variograms.map((variogram) => proportional(variogram.model, 0));
  const problem = {
    plots,
    covariates,
    models,
    means,
    isMeanLocal: isLocal,
    thresholds,
    secondary: null,
    options,
  };
  const kind = `${kindOfKriging(options, covariates.length)} kriging`;
  const { method, description } = await finishMethod(job, problem, data, {
    kind,
    variogram: variograms[middle],
    options,
  });
  const hasCoefficients = terms.count > 0 && !isLocal;
  return {
    method,
    description: {
      ...description,
      coefficients: hasCoefficients
        ? terms.describe(await means[middle].coefficientsAt(job, variables[middle]))
        : undefined,
      thresholds: thresholds?.map((threshold, k) => ({ threshold, model: formatModel(variograms[k].model) })),
    },
    variograms,
    image,
    problem,
  };
}

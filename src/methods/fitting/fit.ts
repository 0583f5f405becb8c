import type { Raster } from "../../data/raster.js";
import type { Table } from "../../data/table.js";
import type { Job } from "../../jobs/job.js";
import type { Result } from "../../jobs/result.js";
import { type DescribedStructure, describeStructures, nuggetOf, totalSillOf } from "../../model/model.js";
import { formatModel } from "../../model/model-text.js";
import type { LikelihoodSummary } from "../likelihood/fit-likelihood.js";
import type { Coefficient } from "../prediction/drift-terms.js";
import { asUnread, openVariable, type UnreadVariable, type Variable } from "../variable.js";
import { ESTIMATORS } from "../variography/estimators.js";
import {
  type Bin,
  checkVariography,
  fittingNeeds,
  type MeasuredVariogram,
  type SampleVariogram,
  variogramOfVariable,
  type Variography,
  type VariographyOptions,
  type Views,
} from "../variography/variogram.js";
import { FIT_FAMILIES, parseFamilies } from "./family-choice.js";
import { fitModel, type FitRequest, type FitSummary, type FittedModel } from "./fit-model.js";
import { type Observation, observationsOf, type Weighting } from "./observations.js";

export interface ModelOptions {
  /** "Sph" for one family, "Sph+Exp" to nest, "Sph,Exp" to choose by AIC. */
  readonly family?: string;
  /** Fits an azimuth and a ratio too, which all the structures share. */
  readonly anisotropic?: boolean;
  /** False holds the nugget at zero. */
  readonly nugget?: boolean;
  /** The weight of a bin: "lag" is pairs / lag², and "relative" is that over gamma². */
  readonly weights?: Weighting;
}

export interface FittedBin extends Bin {
  /** What the model gives for the bin. */
  readonly fitted: number;
}

export interface Fitting extends Variography, FitSummary {
  /** As `parseModel` reads it. */
  readonly model: string;
  readonly structures: readonly DescribedStructure[];
  readonly nugget: number;
  /** With the nugget. Null if the model has no sill. */
  readonly totalSill: number | null;
  readonly bins: readonly FittedBin[];
  readonly fit: "likelihood" | "variogram";
  /** These two are present in a fit by likelihood, the second if there is a trend or a drift. */
  readonly likelihood?: LikelihoodSummary;
  readonly coefficients?: readonly Coefficient[];
}

export type FittedVariogram = MeasuredVariogram & FittedSample;

export interface FittedSample {
  readonly fit: FittedModel;
  readonly request: FitRequest;
  readonly bins: readonly FittedBin[];
}

type FitDefaults = Pick<FitRequest, "choice" | "weighting" | "support" | "goodEnough" | "given">;

/** Measures a variable's variogram and fits a model to it. `defaults` holds what the options leave open. */
export async function measureAndFit(
  job: Job,
  variable: Variable | UnreadVariable,
  options: ModelOptions & VariographyOptions,
  defaults: FitDefaults,
  views: Views = { map: "none" },
): Promise<FittedVariogram> {
  const needs = fittingNeeds(asUnread(variable).variable, options.anisotropic, views);
  const measured = await variogramOfVariable(job, variable, options, needs);
  return { ...measured, ...(await fitSample(job, measured, options, defaults)) };
}

export async function fitSample(
  job: Job,
  measured: SampleVariogram,
  options: ModelOptions,
  defaults: FitDefaults,
): Promise<FittedSample> {
  const { anisotropic = false, nugget = true } = options;
  const { variable } = measured;
  const { estimator } = measured.result;
  const request: FitRequest = {
    ...defaults,
    observations: observationsOf(measured.groups, anisotropic, ESTIMATORS[estimator], variable.moments),
    choice: options.family === undefined ? defaults.choice : parseFamilies(options.family),
    weighting: options.weights ?? defaults.weighting,
    anisotropic,
    nugget,
    name: variable.name,
    unit: variable.unit,
  };
  const fit = await fitModel(job, request);
  job.warnings.push(...fit.warnings);
  return {
    fit,
    request,
    bins: withFitted(measured.result.bins, request.observations, fit.fitted),
  };
}

/** Adds the model's value to each bin: the mean over its sectors, weighted by pairs. Observations come in the bins' order. */
function withFitted(
  bins: readonly Bin[],
  observations: readonly Observation[],
  fitted: readonly number[],
): FittedBin[] {
  const totals = new Map<number, { pairs: number; sum: number }>();
  observations.forEach(({ bin, pairs }, i) => {
    const total = totals.get(bin) ?? { pairs: 0, sum: 0 };
    totals.set(bin, { pairs: total.pairs + pairs, sum: total.sum + pairs * fitted[i] });
  });
  const means = [...totals.values()].map(({ pairs, sum }) => sum / pairs);
  return bins.map((bin, i) => ({ ...bin, fitted: means[i] }));
}

/** Sampling error alone moves a variogram by more than this, so a closer fit is no better model. */
export const GOOD_ENOUGH = 0.02;

export async function fit(
  job: Job,
  input: Raster | Table,
  options: ModelOptions & VariographyOptions,
  views: Views,
): Promise<FittedVariogram & { result: Fitting }> {
  checkVariography(options);
  const variable = openVariable(job, input, options);
  const defaults = {
    choice: FIT_FAMILIES,
    weighting: "lag",
    support: null,
    goodEnough: GOOD_ENOUGH,
  } as const;
  const fitted = await measureAndFit(job, variable, options, defaults, views);
  const { model } = fitted.fit;
  const result = {
    model: formatModel(model),
    structures: describeStructures(model),
    nugget: nuggetOf(model),
    totalSill: totalSillOf(model),
    ...fitted.fit.summary,
    ...fitted.result,
    bins: fitted.bins,
    fit: "variogram" as const,
  };
  return { ...fitted, result };
}

export interface FitResult extends Result, Fitting {}

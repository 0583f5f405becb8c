import { type BandChoice, selectOrFirst } from "../../data/band.js";
import { type CoordinateOptions, selectRows } from "../../data/points.js";
import type { Raster } from "../../data/raster.js";
import type { Table } from "../../data/table.js";
import { badOption } from "../../errors/checks.js";
import { option } from "../../errors/option-names.js";
import type { Job } from "../../jobs/job.js";
import { type DescribedStructure, describeStructures, type Model } from "../../model/model.js";
import { formatModel } from "../../model/model-text.js";
import type { FitStatus } from "../fitting/diagnosis.js";
import {
  type AutomaticOptions,
  modelFor,
  type ModelledVariogram,
  trendResiduals,
} from "./automatic-model.js";
import { proportional } from "./coregionalization.js";
import type { EquationOptions } from "./equations.js";
import { sharedCoordinateSystem } from "./coordinate-system.js";
import { checkThresholds, indicatorOf } from "./indicators.js";
import {
  checkKrigingOptions,
  krigingMethod,
  type SearchOptions,
  warnOfConstantDrifts,
} from "./kriging-method.js";
import { type Covariate, labelOf, locatePlots, mergeDuplicates, type Plots } from "./plots.js";
import type { PredictionMethod } from "./predictor.js";

export interface PlotOptions extends CoordinateOptions {
  /** The column of values. */
  readonly value?: string;
}

export interface KrigingOptions extends PlotOptions, SearchOptions, EquationOptions, AutomaticOptions {
  /** Of an image that is a drift or the secondary. */
  readonly band?: BandChoice;
  /** For indicator kriging. A given model then describes every indicator. */
  readonly thresholds?: readonly number[];
}

/** The data and the model that a command has opened. */
export interface KrigingInputs {
  readonly table: Table;
  /** Columns of the table, or images. */
  readonly drifts: readonly (string | Raster)[];
  readonly model?: Model;
  /** Other images whose coordinate system the job shares. */
  readonly rasters: readonly Raster[];
  /** Whether sample variograms are wanted even when the models are given. */
  readonly measure: boolean;
}

/** What a result says of how it was kriged. */
export interface KrigingDescription {
  /** Such as "ordinary kriging" or "collocated cokriging". */
  readonly method: string;
  /** With thresholds, that of the middle one. */
  readonly model: string;
  readonly structures: readonly DescribedStructure[];
  /** Null if the model was given. */
  readonly fitStatus: FitStatus | null;
  readonly neighbors: number | "all";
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
}

/** A method whose model has been given or fitted, with what results and reports say of it. */
export interface PreparedMethod<Description> {
  readonly method: PredictionMethod;
  readonly description: Description;
  readonly variograms: readonly ModelledVariogram[];
  /** The first image in use, whose grid is mapped when no targets are chosen. */
  readonly image?: Raster;
}

/** The plots with their drifts, in the coordinate system that they share with the images, and with duplicates merged. */
export async function krigingPlots(
  job: Job,
  inputs: KrigingInputs,
  options: PlotOptions & Pick<KrigingOptions, "band">,
): Promise<{ plots: Plots; covariates: Covariate[] }> {
  const { table, drifts } = inputs;
  const covariates = drifts.map((drift): Covariate =>
    typeof drift === "string"
      ? { column: drift }
      : { raster: drift, layer: selectOrFirst(drift, options.band, job.warnings) },
  );
  const driftColumns = drifts.filter((drift) => typeof drift === "string");
  const driftImages = drifts.filter((drift) => typeof drift !== "string");
  const rows = selectRows(table, [options.value, ...driftColumns], options, job.warnings);
  const coordinateSystem = sharedCoordinateSystem(job, table.name, rows, [...inputs.rasters, ...driftImages]);
  const plots = mergeDuplicates(job, await locatePlots(job, table.name, rows, coordinateSystem, covariates));
  warnOfConstantDrifts(job, plots, covariates.map(labelOf));
  return { plots, covariates };
}

export function describeKriging(
  method: string,
  { model, status }: ModelledVariogram,
  options: KrigingOptions,
): KrigingDescription {
  return {
    method: options.block === undefined ? method : `${method} of blocks`,
    model: formatModel(model),
    structures: describeStructures(model),
    fitStatus: status,
    neighbors: options.neighbors,
  };
}

function kindOfKriging({ thresholds, trend, mean }: KrigingOptions, driftCount: number): string {
  if (thresholds) return "indicator";
  if (driftCount > 0) return "external-drift";
  if (trend === "linear") return "universal";
  return mean === undefined ? "ordinary" : "simple";
}

export async function prepareKriging(
  job: Job,
  inputs: KrigingInputs,
  options: KrigingOptions,
): Promise<PreparedMethod<KrigingDescription>> {
  const { drifts, model, measure } = inputs;
  checkKrigingOptions(options, drifts.length, null);
  if (options.thresholds && (options.mean ?? options.block) !== undefined) {
    throw badOption(
      "Indicator kriging gives the distribution at a point, with no known mean. " +
        `Leave out ${option("mean")} and ${option("block")}.`,
    );
  }
  const { plots, covariates } = await krigingPlots(job, inputs, options);
  const thresholds = options.thresholds ? checkThresholds(options.thresholds, plots) : null;
  const indicators = thresholds?.map((threshold) => ({
    ...plots,
    values: indicatorOf(plots.values, threshold),
    label: `${plots.label} ≤ ${threshold}`,
  }));
  const variograms: ModelledVariogram[] = [];
  for (const variable of indicators ?? [plots]) {
    const residuals = trendResiduals(variable, options.trend === "linear");
    variograms.push(await modelFor(job, plots, residuals, { ...options, model, measure }));
  }

  const kind = kindOfKriging(options, drifts.length);
  const middleVariogram = variograms[Math.floor(variograms.length / 2)];
  // The kernels take a model of two variables; here the second is never used.
  const models = variograms.map((variogram) => proportional(variogram.model, 0));
  return {
    method: krigingMethod(job, { plots, covariates, models, thresholds, secondary: null, options }),
    description: {
      ...describeKriging(`${kind} kriging`, middleVariogram, options),
      thresholds: thresholds?.map((threshold, k) => ({ threshold, model: formatModel(variograms[k].model) })),
    },
    variograms,
    image: drifts.find((drift) => typeof drift !== "string"),
  };
}

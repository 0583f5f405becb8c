import type { Raster } from "../../data/raster.js";
import type { Table } from "../../data/table.js";
import { badOption } from "../../errors/checks.js";
import { option } from "../../errors/option-names.js";
import type { Job } from "../../jobs/job.js";
import { type Model, totalSillOf } from "../../model/model.js";
import { formatModel } from "../../model/model-text.js";
import { momentsOf, varianceOf } from "../../numerics/moments.js";
import { isRaster } from "../variable.js";
import {
  crossSamples,
  fitCoregionalization,
  pairedPlots,
  pairLabels,
} from "./automatic-coregionalization.js";
import { MIN_POINTS, modelFor, type ModelledVariogram } from "./automatic-model.js";
import {
  type Coregionalization,
  joinModels,
  modelOfPair,
  PAIR,
  perPair,
  proportional,
  withSecondaryGain,
} from "./coregionalization.js";
import {
  describeKriging,
  type KrigingDescription,
  type KrigingInputs,
  type KrigingOptions,
  krigingPlots,
  type PreparedMethod,
} from "./krige.js";
import { checkKrigingOptions, type CokrigingMethod, krigingMethod } from "./kriging-method.js";
import type { Plots } from "./plots.js";
import { prepareSecondary, type Secondary, type SecondaryOptions, transformSecondary } from "./secondary.js";
import { correlationOf } from "./validation-scores.js";

export interface CokrigingOptions extends KrigingOptions, SecondaryOptions {
  readonly method: CokrigingMethod;
  /** Between the two variables, for collocated cokriging. */
  readonly correlation?: number;
}

export interface CokrigingInputs extends KrigingInputs {
  readonly secondary: Raster | Table;
  readonly secondaryModel?: Model;
  readonly crossModel?: Model;
}

/** The means, the standard deviations and the correlation of the two variables. */
interface BivariateStatistics {
  readonly primaryMean: number;
  readonly secondaryMean: number;
  readonly primaryDeviation: number;
  readonly secondaryDeviation: number;
  readonly correlation: number | null;
}

interface CokrigingData {
  readonly plots: Plots;
  readonly secondary: Secondary;
  readonly statistics: BivariateStatistics;
  /** Null if the models are to be fitted. */
  readonly givenModel: Coregionalization | null;
}

/** A model of the primary and of the secondary times `gain`, which brings the secondary to the primary's variance. */
interface CokrigingModel {
  readonly model: Coregionalization;
  readonly gain: number;
  readonly correlation: number | null;
  readonly variograms: readonly ModelledVariogram[];
}

/**
 * They come from the plots that have both variables, if there are enough. Plots are often placed where values are high, and
 * matching their mean to that of a whole image would carry that bias into every prediction.
 */
function bivariateStatistics(plots: Plots, secondary: Secondary): BivariateStatistics {
  const paired = pairedPlots(plots, secondary);
  const correlation =
    paired.secondary.length >= MIN_POINTS ? correlationOf(paired.plots.values, paired.secondary) : null;
  const isPaired = correlation !== null;
  const ofPrimary = momentsOf(isPaired ? paired.plots.values : plots.values);
  const ofSecondary = isPaired ? momentsOf(paired.secondary) : secondary.variable.moments[0];
  return {
    primaryMean: ofPrimary.mean,
    secondaryMean: ofSecondary.mean,
    primaryDeviation: Math.sqrt(varianceOf(ofPrimary)),
    secondaryDeviation: Math.sqrt(varianceOf(ofSecondary)),
    correlation,
  };
}

function givenCoregionalization(
  { model, crossModel, secondaryModel }: CokrigingInputs,
  method: CokrigingMethod,
): Coregionalization | null {
  if (model && crossModel && secondaryModel) return joinModels([model, crossModel, secondaryModel]);
  if (!crossModel && !secondaryModel && (!model || method === "collocated")) return null;
  throw badOption(
    `Give all of ${option("model")}, ${option("secondaryModel")} and ${option("crossModel")}, ` +
      `or none to have them fitted. ${option("method", "collocated")} needs only ${option("model")}.`,
  );
}

export async function prepareCokriging(
  job: Job,
  inputs: CokrigingInputs,
  options: CokrigingOptions,
): Promise<PreparedMethod<KrigingDescription>> {
  const { method } = options;
  checkKrigingOptions(options, inputs.drifts.length, method);
  if (options.thresholds)
    throw badOption(
      `${option("thresholds")} is for krige. To let an image help there, give it as ${option("drift")}.`,
    );
  if (options.correlation !== undefined && method !== "collocated")
    throw badOption(`${option("correlation")} is for ${option("method", "collocated")}.`);
  const givenModel = givenCoregionalization(inputs, method);
  const image = isRaster(inputs.secondary) ? inputs.secondary : undefined;
  const { plots, covariates } = await krigingPlots(
    job,
    { ...inputs, rasters: [...inputs.rasters, ...(image ? [image] : [])] },
    options,
  );
  // Beside a table as the secondary, the band can only be meant for a drift image.
  const bandIsForDrift = !image && inputs.drifts.some((drift) => typeof drift !== "string");
  const band = bandIsForDrift ? undefined : options.band;
  const secondary = await prepareSecondary(job, plots, inputs.secondary, { ...options, band });
  const statistics = bivariateStatistics(plots, secondary);

  const buildModel = method === "collocated" ? markovModel : linearModel;
  const { model, gain, correlation, variograms } = await buildModel(
    job,
    { plots, secondary, statistics, givenModel },
    inputs,
    options,
  );
  const offset = statistics.primaryMean - gain * statistics.secondaryMean;
  const data = transformSecondary(secondary, offset, gain);
  // The Markov model has only the primary's variogram.
  const modelTexts = variograms.map((variogram) => formatModel(variogram.model));
  return {
    method: krigingMethod(job, {
      plots,
      covariates,
      models: [model],
      thresholds: null,
      secondary: { data, method },
      options,
    }),
    description: {
      ...describeKriging(`${method} cokriging`, variograms[PAIR.primary], options),
      secondaryModel: modelTexts.at(PAIR.secondary),
      crossModel: modelTexts.at(PAIR.cross),
      secondary: {
        name: inputs.secondary.name,
        variable: secondary.variable.labels[0],
        correlation,
        offset,
        gain,
      },
    },
    variograms,
    image,
  };
}

/**
 * With a single constraint on the weights, the two variables share one local mean. So a secondary that is negatively
 * correlated with the primary is negated.
 */
function signOf(covariance: number | null): number {
  return (covariance ?? 0) < 0 ? -1 : 1;
}

/** σ of the primary over σ of the secondary, or 1 if the primary is constant. */
function deviationRatio({ primaryDeviation, secondaryDeviation }: BivariateStatistics): number {
  return primaryDeviation / secondaryDeviation || 1;
}

/** The linear model of coregionalization (Dungan 1999, section 3.2.2), given or fitted. */
async function linearModel(
  job: Job,
  { plots, secondary, statistics, givenModel }: CokrigingData,
  inputs: CokrigingInputs,
  options: CokrigingOptions,
): Promise<CokrigingModel> {
  const variogramsOf = async (model: Coregionalization): Promise<ModelledVariogram[]> => {
    const shouldMeasure = inputs.measure && statistics.correlation !== null;
    const measured = shouldMeasure ? await crossSamples(job, plots, secondary, options) : null;
    return pairLabels(plots.label, secondary.variable.labels[0]).map((label, pair) => ({
      variable: label,
      model: modelOfPair(model, pair),
      bins: measured?.samples[pair].bins ?? [],
      status: null,
    }));
  };
  const { model, variograms } = givenModel
    ? { model: givenModel, variograms: await variogramsOf(givenModel) }
    : await fitCoregionalization(job, plots, secondary, options);
  const crossSill = totalSillOf(modelOfPair(model, PAIR.cross));
  const gain = signOf(crossSill) * deviationRatio(statistics);
  return { model: withSecondaryGain(model, gain), gain, correlation: statistics.correlation, variograms };
}

/** Under the Markov model the cross-covariance is the primary's covariance times the correlation, so one model is enough. */
async function markovModel(
  job: Job,
  { plots, statistics, givenModel }: CokrigingData,
  inputs: CokrigingInputs,
  options: CokrigingOptions,
): Promise<CokrigingModel> {
  // The correlation and the ratio of the deviations come from the three models if they are given, and else from the data.
  let impliedCorrelation = statistics.correlation;
  let gain = deviationRatio(statistics);
  if (givenModel) {
    const [primarySill, crossSill, secondarySill] = perPair(
      (pair) => totalSillOf(modelOfPair(givenModel, pair)) ?? NaN,
    );
    impliedCorrelation = crossSill / Math.sqrt(primarySill * secondarySill);
    gain = Math.sqrt(primarySill / secondarySill);
  }
  const correlation = options.correlation ?? impliedCorrelation;
  if (correlation === null) {
    throw badOption(
      `Fewer than ${MIN_POINTS} points of ${plots.name} have a secondary value, too few for a correlation. ` +
        `Give ${option("correlation")}.`,
    );
  }
  const variogram = await modelFor(job, plots, plots, {
    ...options,
    model: inputs.model,
    measure: inputs.measure,
  });
  return {
    model: proportional(variogram.model, Math.abs(correlation)),
    gain: signOf(correlation) * gain,
    correlation,
    variograms: [variogram],
  };
}

import type { Raster } from "../../data/raster.js";
import type { Table } from "../../data/table.js";
import { badOption } from "../../errors/checks.js";
import { option } from "../../errors/option-names.js";
import { type Job, onTheCpu } from "../../jobs/job.js";
import { MAX_DRIFTS } from "../../kernels/kriging.js";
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
import { MIN_POINTS, type ModelledVariogram } from "./automatic-model.js";
import { bestForm } from "./cokriging-choice.js";
import {
  type Coregionalization,
  joinModels,
  modelOfPair,
  PAIR,
  perPair,
  proportional,
  withSecondaryGain,
} from "./coregionalization.js";
import { DriftTerms } from "./drift-terms.js";
import {
  finishMethod,
  type KrigingDescription,
  type KrigingInputs,
  type KrigingOptions,
  krigingPlots,
  type PreparedMethod,
  warnOfRepeatedTerms,
} from "./krige.js";
import { checkKrigingOptions, type CokrigingMethod, type SearchOptions } from "./kriging-method.js";
import { krigingModelFor } from "./kriging-model.js";
import { chooseNeighbors, USUAL_NEIGHBORS } from "./neighborhood-choice.js";
import type { Plots } from "./plots.js";
import { prepareSecondary, type Secondary, type SecondaryOptions, transformSecondary } from "./secondary.js";
import { chooseTargets } from "./targets.js";
import { warnOfSkew } from "./transforms.js";
import { correlationOf } from "./validation-scores.js";

export interface CokrigingOptions
  extends
    Omit<KrigingOptions, "band">,
    SecondaryOptions,
    Pick<SearchOptions, "secondaryNeighbors" | "secondaryRadius"> {
  /** Without it, and with no models, the form that validates best. */
  readonly method?: CokrigingMethod;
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

/** The forms that the options leave open. The first is kept unless another validates better. */
function formsFor(
  inputs: CokrigingInputs,
  { method, mean, trend, correlation }: CokrigingOptions,
): CokrigingMethod[] {
  if (method) return [method];
  if (correlation !== undefined) return ["collocated"];
  if (inputs.model ?? inputs.crossModel ?? inputs.secondaryModel) return ["standardized"];
  if (trend === "linear" || inputs.drifts.length > 0) return ["ordinary"];
  return mean === undefined ? ["standardized", "collocated", "ordinary"] : ["standardized", "collocated"];
}

function checkCokriging(inputs: CokrigingInputs, options: CokrigingOptions, method: CokrigingMethod): void {
  checkKrigingOptions(options, inputs.drifts.length, method);
  if (options.thresholds)
    throw badOption(
      `${option("thresholds")} is for krige. To let an image help there, give it as ${option("drift")}.`,
    );
  if (inputs.classDrifts?.length)
    throw badOption(
      `${option("classDrift")} is for krige. To let an image help there, give it as ${option("drift")}.`,
    );
  if (options.correlation !== undefined && method !== "collocated")
    throw badOption(`${option("correlation")} is for ${option("method", "collocated")}.`);
  if (options.errorVariance !== undefined && !inputs.model)
    throw badOption(
      `In cokriging, ${option("errorVariance")} needs given models. Give ${option("model")}, or use krige with the image as ${option("drift")}.`,
    );
  if (options.fit === "likelihood" && method !== "collocated")
    throw badOption(
      `The three models of cokriging are fitted to their variograms. Leave out ${option("fit")}, or give ${option("method", "collocated")}.`,
    );
}

export async function prepareCokriging(
  job: Job,
  inputs: CokrigingInputs,
  given: CokrigingOptions,
): Promise<PreparedMethod<KrigingDescription>> {
  const forms = formsFor(inputs, given);
  checkCokriging(inputs, given, forms[0]);
  const givenModel = givenCoregionalization(inputs, forms[0]);
  const image = isRaster(inputs.secondary) ? inputs.secondary : undefined;
  const data = await krigingPlots(
    job,
    { ...inputs, rasters: [...inputs.rasters, ...(image ? [image] : [])] },
    given,
    false,
  );
  const { plots, covariates } = data;
  if (covariates.length > MAX_DRIFTS - Number(plots.errors !== undefined))
    throw badOption(
      `Cokriging takes ${MAX_DRIFTS} drifts, or one if the plots have errors of their own. Give fewer, or use krige.`,
    );
  const terms = new DriftTerms(plots, covariates, false);
  warnOfRepeatedTerms(job, plots, terms);
  if (!given.transform && !inputs.model) warnOfSkew(plots, terms.leastSquares(plots).residuals, job.warnings);
  // Beside a table as the secondary, the band can only be meant for a drift image.
  const bandIsForDrift = !image && inputs.drifts.some((drift) => typeof drift !== "string");
  const band = bandIsForDrift ? undefined : given.band;
  const secondary = await prepareSecondary(job, plots, inputs.secondary, { ...given, band });
  const statistics = bivariateStatistics(plots, secondary);
  const options = {
    ...given,
    ...chooseNeighbors(given, { isModelGiven: !!inputs.model, plots: plots.x.length, targets: null }),
    secondaryNeighbors:
      given.secondaryNeighbors ?? (given.neighbors === undefined ? USUAL_NEIGHBORS : undefined),
    readingVariance: 0,
  };

  const known = { plots, secondary, statistics, givenModel };
  const linear = forms[0] === "collocated" ? null : await linearModel(job, known, inputs, options);
  const prepare = async (own: Job, method: CokrigingMethod): Promise<PreparedMethod<KrigingDescription>> => {
    const { model, gain, correlation, variograms } =
      method === "collocated"
        ? await markovModel(own, known, inputs, options, linear)
        : (linear as CokrigingModel);
    const offset = statistics.primaryMean - gain * statistics.secondaryMean;
    const helper = { data: transformSecondary(secondary, offset, gain), method };
    const problem = { plots, covariates, models: [model], thresholds: null, secondary: helper, options };
    const finished = await finishMethod(own, problem, data, {
      kind: `${method} cokriging`,
      variogram: variograms[PAIR.primary],
      // A trial is judged by its predictions alone.
      options: own === job ? options : { ...options, localVariance: false },
    });
    // The Markov model may have only the primary's variogram.
    const modelTexts = variograms.map((variogram) => formatModel(variogram.model));
    const description = {
      ...finished.description,
      secondaryModel: modelTexts.at(PAIR.secondary),
      crossModel: modelTexts.at(PAIR.cross),
      secondary: {
        name: inputs.secondary.name,
        variable: secondary.variable.labels[0],
        correlation,
        offset,
        gain,
      },
    };
    return { method: finished.method, description, variograms, image, problem };
  };
  if (forms.length === 1) return prepare(job, forms[0]);

  const whole = { ...inputs.targets, x: given.x, y: given.y, window: undefined };
  const { form, scores } = await bestForm(
    job,
    forms,
    prepare,
    chooseTargets(onTheCpu(job), plots, whole, image),
  );
  const prepared = await prepare(job, form);
  return { ...prepared, description: { ...prepared.description, forms: scores } };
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

/**
 * Under the Markov model the cross-covariance is the primary's covariance times the correlation, so one model is enough.
 * Where a `linear` model has been fitted for the other forms, its three variograms serve as if they were given.
 */
async function markovModel(
  job: Job,
  { plots, statistics, givenModel }: CokrigingData,
  inputs: CokrigingInputs,
  options: CokrigingOptions,
  linear: CokrigingModel | null,
): Promise<CokrigingModel> {
  // The correlation and the ratio of the deviations come from the three models if there are any, and else from the data.
  let impliedCorrelation = statistics.correlation;
  let gain = deviationRatio(statistics);
  const models =
    linear?.variograms.map(({ model }) => model) ??
    (givenModel && [0, 1, 2].map((pair) => modelOfPair(givenModel, pair)));
  if (models) {
    const [primarySill, crossSill, secondarySill] = perPair((pair) => totalSillOf(models[pair]) ?? NaN);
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
  const request = { ...options, model: inputs.model, measure: inputs.measure, readingVariance: 0 };
  const variograms = linear?.variograms ?? [
    await krigingModelFor(job, plots, new DriftTerms(plots, [], false), request),
  ];
  return {
    model: proportional(variograms[PAIR.primary].model, Math.abs(correlation)),
    gain: signOf(correlation) * gain,
    correlation,
    variograms,
  };
}

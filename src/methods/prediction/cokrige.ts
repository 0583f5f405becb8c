import type { Raster } from "../../data/raster.js";
import type { Table } from "../../data/table.js";
import { badOption } from "../../errors/checks.js";
import { option } from "../../errors/option-names.js";
import type { Job } from "../../jobs/job.js";
import { type Model, totalSillOf } from "../../model/model.js";
import { formatModel } from "../../model/model-text.js";
import { momentsOf, varianceOf } from "../../numerics/moments.js";
import { isRaster } from "../variable.js";
import { crossSamples, fitCoregionalization, pairedPlots } from "./automatic-coregionalization.js";
import { MIN_POINTS, modelFor, type ModelledVariogram } from "./automatic-model.js";
import {
  type Coregionalization,
  joinModels,
  modelOfPair,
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
import { correlationOf } from "./validation-scores.js";
import { prepareSecondary, type Secondary, type SecondaryOptions, transformSecondary } from "./secondary.js";

export interface CokrigingOptions extends KrigingOptions, SecondaryOptions {
  readonly method: CokrigingMethod;
  /** For "collocated". The default is the correlation at the plots. */
  readonly correlation?: number;
}

export interface CokrigingInputs extends KrigingInputs {
  readonly secondary: Raster | Table;
  readonly secondaryModel?: Model;
  readonly crossModel?: Model;
}

/** How the two variables compare. */
export interface Relation {
  readonly primaryMean: number;
  readonly secondaryMean: number;
  readonly primaryDeviation: number;
  readonly secondaryDeviation: number;
  readonly correlation: number | null;
}

/**
 * From the plots that have both variables, if there are enough. Plots are often placed where values are high, and
 * matching their mean to that of a whole image would carry that bias into every prediction.
 */
function relationOf(plots: Plots, secondary: Secondary): Relation {
  const paired = pairedPlots(plots, secondary);
  const correlation =
    paired.secondary.length >= MIN_POINTS ? correlationOf(paired.plots.values, paired.secondary) : null;
  const [a, b] =
    correlation === null
      ? [momentsOf(plots.values), secondary.variable.moments[0]]
      : [paired.plots.values, paired.secondary].map(momentsOf);
  const [primaryDeviation, secondaryDeviation] = [a, b].map((moments) => Math.sqrt(varianceOf(moments)));
  return { primaryMean: a.mean, secondaryMean: b.mean, primaryDeviation, secondaryDeviation, correlation };
}

function typedModels(
  { model, crossModel, secondaryModel }: CokrigingInputs,
  method: CokrigingMethod,
): Coregionalization | null {
  if (model && crossModel && secondaryModel) return joinModels([model, crossModel, secondaryModel]);
  if (!crossModel && !secondaryModel && (!model || method === "collocated")) return null;
  throw badOption(
    `Give all of ${option("model")}, ${option("secondaryModel")} and ${option("crossModel")}, or none to have them fitted. ${option("method", "collocated")} needs only ${option("model")}.`,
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
  const typed = typedModels(inputs, method);
  const image = isRaster(inputs.secondary) ? inputs.secondary : undefined;
  const { plots, covariates } = await krigingPlots(
    job,
    { ...inputs, rasters: [...inputs.rasters, ...(image ? [image] : [])] },
    options,
  );
  const secondary = await prepareSecondary(job, plots, inputs.secondary, options);
  const relation = relationOf(plots, secondary);

  const settled = await (method === "collocated" ? markovModel : linearModel)(
    job,
    { plots, secondary, relation, typed },
    inputs,
    options,
  );
  const { gain, correlation, variograms } = settled;
  const offset = relation.primaryMean - gain * relation.secondaryMean;
  const data = transformSecondary(secondary, offset, gain);
  const [, crossModel, secondaryModel] = variograms.map(({ model }) => formatModel(model));
  return {
    method: krigingMethod(job, {
      plots,
      covariates,
      models: [settled.model],
      thresholds: null,
      secondary: { data, method },
      options,
    }),
    description: {
      ...describeKriging(`${method} cokriging`, variograms[0], options),
      ...{ secondaryModel, crossModel },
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

interface Known {
  readonly plots: Plots;
  readonly secondary: Secondary;
  readonly relation: Relation;
  readonly typed: Coregionalization | null;
}

/** A model for the secondary times `gain`. */
interface Settled {
  readonly model: Coregionalization;
  readonly gain: number;
  readonly correlation: number | null;
  readonly variograms: readonly ModelledVariogram[];
}

/** One constraint takes the two variables to share their local mean, so a secondary that falls must be turned over. */
function signOf(covariance: number | null): number {
  return (covariance ?? 0) < 0 ? -1 : 1;
}

async function linearModel(
  job: Job,
  { plots, secondary, relation, typed }: Known,
  inputs: CokrigingInputs,
  options: CokrigingOptions,
): Promise<Settled> {
  const given = async (model: Coregionalization): Promise<ModelledVariogram[]> => {
    const measured =
      inputs.measure && relation.correlation !== null
        ? await crossSamples(job, plots, secondary, options)
        : null;
    const names = [plots.label, secondary.variable.labels[0]];
    return [names[0], names.join(" × "), names[1]].map((variable, pair) => ({
      variable,
      model: modelOfPair(model, pair),
      bins: measured?.samples[pair].bins ?? [],
      status: null,
    }));
  };
  const { model, variograms } = typed
    ? { model: typed, variograms: await given(typed) }
    : await fitCoregionalization(job, plots, secondary, options);
  const gain =
    signOf(totalSillOf(modelOfPair(model, 1))) *
    (relation.primaryDeviation / relation.secondaryDeviation || 1);
  return { model: withSecondaryGain(model, gain), gain, correlation: relation.correlation, variograms };
}

/** Under the Markov model the cross-covariance is the primary's covariance times the correlation, so one model is enough. */
async function markovModel(
  job: Job,
  { plots, relation, typed }: Known,
  inputs: CokrigingInputs,
  options: CokrigingOptions,
): Promise<Settled> {
  const sills = typed && [0, 1, 2].map((pair) => totalSillOf(modelOfPair(typed, pair)) ?? NaN);
  const correlation =
    options.correlation ?? (sills ? sills[1] / Math.sqrt(sills[0] * sills[2]) : relation.correlation);
  if (correlation === null) {
    throw badOption(
      `Fewer than ${MIN_POINTS} points of ${plots.name} have a secondary value, too few for a correlation. Give ${option("correlation")}.`,
    );
  }
  const variogram = await modelFor(job, plots, plots, {
    ...options,
    model: inputs.model,
    measure: inputs.measure,
  });
  // The secondary is brought to the primary's variance: by the models if it has one, and otherwise by the data.
  const gain = sills
    ? Math.sqrt(sills[0] / sills[2])
    : relation.primaryDeviation / relation.secondaryDeviation || 1;
  return {
    model: proportional(variogram.model, Math.abs(correlation)),
    gain: signOf(correlation) * gain,
    correlation,
    variograms: [variogram],
  };
}

import { badOption } from "../../errors/checks.js";
import { VariogridError } from "../../errors/errors.js";
import { option } from "../../errors/option-names.js";
import type { Job } from "../../jobs/job.js";
import { MAX_CUTS } from "../../kernels/sequence.js";
import type { Knots } from "../../kernels/simulation.js";
import { type Model, totalSillOf } from "../../model/model.js";
import { momentsOf } from "../../numerics/moments.js";
import { formatNumber, sum } from "../../numerics/numbers.js";
import { type ModelledVariogram, withMinimumNugget } from "../prediction/automatic-model.js";
import { DriftTerms } from "../prediction/drift-terms.js";
import { checkThresholds, indicatorOf } from "../prediction/indicators.js";
import { krigingModelFor } from "../prediction/kriging-model.js";
import type { Plots } from "../prediction/plots.js";
import { decluster, declusterIfClustered, weightedMean } from "./declustering.js";
import { normalScores, uniformScores } from "./normal-scores.js";
import type { checkSimulation, SimulationOptions } from "./options.js";

/** What is simulated in the values' place, in standard units: scores, or (value − mean) / √sill. */
export interface SimulatedVariable {
  /** The model in the units that a user gives it in, with its sample variogram. */
  readonly variogram: ModelledVariogram;
  /** The same, in standard units. */
  readonly model: Model;
  /** Each plot's value in standard units. */
  readonly standardized: Float64Array;
  /** From standard units to the data's. */
  readonly backTransform: Knots | { readonly mean: number; readonly deviation: number };
  /** For indicator simulation: the share of the histogram at or below each threshold. */
  readonly cuts: readonly number[] | null;
  /** The plots' declustering weights, which sum to 1. */
  readonly weights: Float64Array;
  readonly declusterSize: number | null;
}

/** A given model of normal scores with a sill outside these limits was meant for other units. */
const MIN_SCORE_SILL = 0.8;
const MAX_SCORE_SILL = 1.25;
/** Stands in for the model of an autoregressive field, which has a variance of 1. */
const WHITE_NOISE: Model = { structures: [{ family: "Nug", sill: 1, range: 0 }] };

function scaleModel({ structures }: Model, factor: number): Model {
  return { structures: structures.map((structure) => ({ ...structure, sill: structure.sill * factor })) };
}

/** The total sill. A model without one is refused. */
export function sillOf(model: Model): number {
  const sill = totalSillOf(model);
  if (sill) return sill;
  throw new VariogridError(
    "bad-model",
    "Simulation needs a model with a sill above 0, and Pow has none. Choose another.",
  );
}

/** The deciles that lie below the maximum. If none does, the minimum alone divides the data. */
function decileCutoffs(values: Float64Array): number[] {
  const sorted = values.toSorted();
  const deciles = Array.from(
    { length: 9 },
    (_, k) => sorted[Math.floor(((k + 1) * (sorted.length - 1)) / 10)],
  );
  const belowMaximum = (value: number): boolean => value < sorted[sorted.length - 1];
  return deciles.some(belowMaximum) ? deciles.filter(belowMaximum) : [sorted[0]].filter(belowMaximum);
}

/** The thresholds of indicator simulation, and the distinct shares of the weight that lie at or below them. */
function cutsOf(
  plots: Plots,
  weights: Float64Array,
  cutoffs: readonly number[] | undefined,
): { thresholds: number[]; cuts: number[] } {
  const thresholds = checkThresholds(cutoffs ?? decileCutoffs(plots.values), plots, option("cutoffs"));
  if (thresholds.length > MAX_CUTS) throw badOption(`${option("cutoffs")} takes at most ${MAX_CUTS} values.`);
  const shares = thresholds.map((threshold) => sum(weights.filter((_, i) => plots.values[i] <= threshold)));
  return { thresholds, cuts: [...new Set(shares)] };
}

/** A smooth model with no nugget makes the kriging systems of close cells ill-conditioned, so it is given a small one. */
function withSafeNugget(job: Job, model: Model): Model {
  const safe = withMinimumNugget(model);
  if (safe !== model)
    job.warnings.push(
      "The model is smooth and has almost no nugget, so 0.1% of its sill was added as one to keep the weights tame.",
    );
  return safe;
}

/** Normal scores have a variance of 1, so a given model whose sill is far from that is scaled to it. */
function withSillOfScores(job: Job, variogram: ModelledVariogram): ModelledVariogram {
  const sill = sillOf(variogram.model);
  const wasFitted = variogram.status !== null;
  if (wasFitted || (sill >= MIN_SCORE_SILL && sill <= MAX_SCORE_SILL)) return variogram;
  job.warnings.push(
    `The model describes normal scores, so its sill of ${formatNumber(sill)} was scaled to 1. ` +
      `To keep it, use ${option("transform", "none")}.`,
  );
  return { ...variogram, model: scaleModel(variogram.model, 1 / sill) };
}

/** Clustered plots are declustered by default only if the model is to be fitted. With a given one they draw a warning. */
function weightsFor(
  job: Job,
  plots: Plots,
  options: SimulationOptions & { model?: Model },
): ReturnType<typeof decluster> {
  const { decluster: size, model, mean } = options;
  if (size !== undefined || mean !== undefined) return decluster(plots, size === "none" ? undefined : size);
  const found = declusterIfClustered(plots);
  if (found.size === null) return found;
  const means =
    `The plots of ${plots.name} are clustered: their mean is ${formatNumber(momentsOf(plots.values).mean)}, ` +
    `and ${formatNumber(weightedMean(plots.values, found.weights))} with equal weight for equal areas.`;
  job.warnings.push(
    model
      ? `${means} To simulate with the second, give ${option("decluster", "auto")}.`
      : `${means} The second was used; ${option("decluster", "none")} keeps the first.`,
  );
  return model ? decluster(plots, undefined) : found;
}

/** Declusters and transforms the plots, and takes or fits the model of what results. */
export async function prepareSimulatedVariable(
  job: Job,
  plots: Plots | null,
  { method, transform }: ReturnType<typeof checkSimulation>,
  options: SimulationOptions & { model?: Model; measure: boolean },
): Promise<SimulatedVariable> {
  const none = new Float64Array();
  const { weights, size: declusterSize } = plots
    ? weightsFor(job, plots, options)
    : { weights: none, size: null };
  const request = { ...options, fit: options.fit ?? "variogram", readingVariance: 0 };
  const variogramOf = async (values: Float64Array, label: string): Promise<ModelledVariogram> => {
    const variogram = plots
      ? await krigingModelFor(job, { ...plots, values, label }, new DriftTerms(plots, [], false), request)
      : { variable: label, model: options.model ?? WHITE_NOISE, bins: [], status: null };
    // This refuses a model with no sill.
    sillOf(variogram.model);
    const solvesKrigingSystems = plots !== null || method !== "fft";
    return solvesKrigingSystems ? { ...variogram, model: withSafeNugget(job, variogram.model) } : variogram;
  };
  const shared = { weights, declusterSize, cuts: null };

  if (!plots || transform === "none") {
    const variogram = await variogramOf(plots?.values ?? none, plots?.label ?? "the field");
    const sill = sillOf(variogram.model);
    const backTransform = {
      mean: options.mean ?? (plots ? weightedMean(plots.values, weights) : 0),
      deviation: Math.sqrt(sill),
    };
    const standardized = (plots?.values ?? none).map(
      (value) => (value - backTransform.mean) / backTransform.deviation,
    );
    return {
      ...shared,
      variogram,
      model: scaleModel(variogram.model, 1 / sill),
      standardized,
      backTransform,
    };
  }
  if (transform === "uniform-score") {
    const { scores, backTransform } = uniformScores(plots, weights, options.bounds);
    const { thresholds, cuts } = cutsOf(plots, weights, options.cutoffs);
    // The middle threshold's model serves for every indicator.
    const middle = thresholds[Math.floor(thresholds.length / 2)];
    const variogram = await variogramOf(
      indicatorOf(plots.values, middle),
      `${plots.label} ≤ ${formatNumber(middle)}`,
    );
    return {
      ...shared,
      variogram,
      model: scaleModel(variogram.model, 1 / sillOf(variogram.model)),
      standardized: scores,
      backTransform,
      cuts,
    };
  }
  const { scores, backTransform } = normalScores(plots, weights, options.bounds);
  const variogram = withSillOfScores(job, await variogramOf(scores, `normal scores of ${plots.label}`));
  return { ...shared, variogram, model: variogram.model, standardized: scores, backTransform };
}

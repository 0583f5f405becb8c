import { badOption } from "../../errors/checks.js";
import { VariogridError } from "../../errors/errors.js";
import { option } from "../../errors/option-names.js";
import type { Job } from "../../jobs/job.js";
import { type Knots, MAX_CUTS } from "../../kernels/simulation.js";
import { type Model, totalSillOf } from "../../model/model.js";
import { formatNumber, sum } from "../../numerics/numbers.js";
import { modelFor, type ModelledVariogram, withMinimumNugget } from "../prediction/automatic-model.js";
import { checkThresholds, indicatorOf } from "../prediction/indicators.js";
import type { Plots } from "../prediction/plots.js";
import type { checkSimulation, SimulationOptions } from "./options.js";
import { decluster, normalScores, uniformScores, weightedMean } from "./normal-scores.js";

/** What is simulated in the values' place, in standard units: scores, or (value − mean) / √sill. */
export interface SimulatedVariable {
  /** The model as the user gave it or would give it, and what it describes. */
  readonly variogram: ModelledVariogram;
  /** The same, in standard units. */
  readonly model: Model;
  /** For each plot. */
  readonly standardized: Float64Array;
  readonly backTransform: Knots | { readonly mean: number; readonly deviation: number };
  /** For indicator simulation: the share of the histogram at or below each threshold. */
  readonly cuts: readonly number[] | null;
  /** Of the plots, summing to 1. */
  readonly weights: Float64Array;
  readonly declusterSize: number | null;
}

/** A given model of normal scores with a sill outside these was meant for other units. */
const SCORE_SILLS = [0.8, 1.25];

function scaleModel({ structures }: Model, factor: number): Model {
  return { structures: structures.map((structure) => ({ ...structure, sill: structure.sill * factor })) };
}

export function sillOf(model: Model): number {
  const sill = totalSillOf(model);
  if (sill) return sill;
  throw new VariogridError(
    "bad-model",
    "Simulation needs a model with a sill above 0, and Pow has none. Choose another.",
  );
}

function cutsOf(
  plots: Plots,
  weights: Float64Array,
  sorted: Float64Array,
  cutoffs: readonly number[] | undefined,
): { thresholds: number[]; cuts: number[] } {
  const deciles = Array.from(
    { length: 9 },
    (_, k) => sorted[Math.floor(((k + 1) * (sorted.length - 1)) / 10)],
  );
  const usual = [sorted[0], ...deciles].filter(
    (value, k) => value < sorted[sorted.length - 1] && (k > 0 || deciles[0] === sorted.at(-1)),
  );
  const thresholds = checkThresholds(cutoffs ?? usual, plots, option("cutoffs"));
  if (thresholds.length > MAX_CUTS) throw badOption(`${option("cutoffs")} takes at most ${MAX_CUTS} values.`);
  return {
    thresholds,
    cuts: [
      ...new Set(thresholds.map((threshold) => sum(weights.filter((_, i) => plots.values[i] <= threshold)))),
    ],
  };
}

/** A smooth model with no nugget gives wild weights among close cells. */
function solvable(job: Job, model: Model): Model {
  const safe = withMinimumNugget(model);
  if (safe !== model)
    job.warnings.push(
      "The model is smooth and has almost no nugget, so 0.1% of its sill was added as one to keep the weights tame.",
    );
  return safe;
}

export async function prepareSimulatedVariable(
  job: Job,
  plots: Plots | null,
  { method, transform }: ReturnType<typeof checkSimulation>,
  options: SimulationOptions & { model?: Model; measure: boolean },
): Promise<SimulatedVariable> {
  const none = new Float64Array();
  const { weights, size: declusterSize } = plots
    ? decluster(plots, options.decluster)
    : { weights: none, size: null };
  const settle = async (values: Float64Array, label: string): Promise<ModelledVariogram> => {
    const white: Model = { structures: [{ family: "Nug", sill: 1, range: 0 }] };
    const variogram = plots
      ? await modelFor(job, plots, { values, label }, options)
      : { variable: label, model: options.model ?? white, bins: [], status: null };
    sillOf(variogram.model);
    return plots || method !== "fft" ? { ...variogram, model: solvable(job, variogram.model) } : variogram;
  };
  const shared = { weights, declusterSize, cuts: null };

  if (!plots || transform === "none") {
    const variogram = await settle(plots?.values ?? none, plots?.label ?? "the field");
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
    const { thresholds, cuts } = cutsOf(plots, weights, plots.values.toSorted(), options.cutoffs);
    const middle = thresholds[thresholds.length >> 1];
    const variogram = await settle(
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
  let variogram = await settle(scores, `normal scores of ${plots.label}`);
  const sill = sillOf(variogram.model);
  if (variogram.status === null && !(sill >= SCORE_SILLS[0] && sill <= SCORE_SILLS[1])) {
    job.warnings.push(
      `The model describes normal scores, so its sill of ${formatNumber(sill)} was scaled to 1. To keep it, use ${option("transform", "none")}.`,
    );
    variogram = { ...variogram, model: scaleModel(variogram.model, 1 / sill) };
  }
  return { ...shared, variogram, model: variogram.model, standardized: scores, backTransform };
}

import type { BandChoice } from "../../data/band.js";
import { badOption } from "../../errors/checks.js";
import { option } from "../../errors/option-names.js";
import type { KrigingFitOptions } from "../prediction/kriging-model.js";
import type { PlotOptions } from "../prediction/locate-plots.js";

export const SIMULATION_METHODS = ["fft", "sgs", "sis", "pfield"] as const;
export type SimulationMethod = (typeof SIMULATION_METHODS)[number];
export const TRANSFORMS = ["normal-score", "none"] as const;

export interface SimulationOptions extends PlotOptions, KrigingFitOptions {
  readonly method?: SimulationMethod;
  readonly seed: number;
  readonly neighbors: number | "all";
  /** The known mean, without a transform. */
  readonly mean?: number;
  /** With "normal-score", the model describes the scores. */
  readonly transform?: (typeof TRANSFORMS)[number];
  /** The cell size for declustering the plots' histogram and mean. */
  readonly decluster?: number | "auto" | "none";
  /** False takes the plots' mean as known, as it always is with a given model. */
  readonly meanUncertainty?: boolean;
  /** The least and the greatest value that the tails of the histogram reach. */
  readonly bounds?: readonly number[];
  /** Gives each realization of "sgs" or "sis" a path of its own, which costs a set of weights each. */
  readonly freshPaths?: boolean;
  /** The thresholds of "sis". */
  readonly cutoffs?: readonly number[];
  /** The secondary image's band. */
  readonly band?: BandChoice;
  /** The correlation with the secondary. */
  readonly correlation?: number;
  /** In place of a model: Collins and Woodcock's filter with this a, or the sum of several. The variance is 1. */
  readonly autoregressive?: readonly number[];
  /** Scales each realization to run from the first value to the second. */
  readonly stretch?: readonly number[];
}

/** Refuses what does not go together, and returns the method and the transform. */
export function checkSimulation(
  options: SimulationOptions,
  has: { plots: boolean; secondary: boolean; model: boolean },
): { method: SimulationMethod; transform: (typeof TRANSFORMS)[number] | "uniform-score" } {
  const { mean, stretch, autoregressive } = options;
  const method = options.method ?? (has.secondary ? "sgs" : "fft");
  const transform = options.transform ?? (has.plots && mean === undefined ? "normal-score" : "none");
  const usesScores = transform === "normal-score" || method === "sis";

  if (!has.plots && !has.model && !autoregressive)
    throw badOption(`Without plots, give ${option("model")} or ${option("autoregressive")}.`);
  if (!has.plots && (usesScores || method === "pfield"))
    throw badOption("That method or transform takes its distribution from plots. Give a table of them.");
  if (autoregressive && (has.plots || has.model || method !== "fft"))
    throw badOption(
      `${option("autoregressive")} makes unconditional fields by itself. ` +
        `Leave out the plots, ${option("model")} and ${option("method")}.`,
    );
  if (usesScores && mean !== undefined)
    throw badOption(`${option("mean")} is for ${option("transform", "none")}; scores have their own mean.`);
  if (!usesScores && options.bounds !== undefined)
    throw badOption(
      `${option("bounds")} is for a transform's tails. Leave it out, or use ${option("transform", "normal-score")}.`,
    );
  if (has.secondary && (method === "fft" || method === "sis"))
    throw badOption(
      `${option("secondary")} needs ${option("method", "sgs")} or ${option("method", "pfield")}.`,
    );
  if (has.secondary && !has.plots && options.correlation === undefined)
    throw badOption(`Without plots, give the correlation with the secondary as ${option("correlation")}.`);
  if (options.freshPaths && method !== "sgs" && method !== "sis")
    throw badOption(
      `${option("freshPaths")} is for ${option("method", "sgs")} or ${option("method", "sis")}.`,
    );
  if (options.cutoffs && method !== "sis")
    throw badOption(`${option("cutoffs")} is for ${option("method", "sis")}.`);
  if (stretch && stretch[0] >= stretch[1])
    throw badOption(`${option("stretch")} takes a least and a greatest value.`);
  if (stretch && has.plots)
    throw badOption(`${option("stretch")} would move the realizations off the plots. Leave it out.`);
  return { method, transform: method === "sis" ? "uniform-score" : transform };
}

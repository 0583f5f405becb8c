import type { BandChoice } from "../../data/band.js";
import { badOption } from "../../errors/checks.js";
import { option } from "../../errors/option-names.js";
import type { AutomaticOptions } from "../prediction/automatic-model.js";
import type { PlotOptions } from "../prediction/krige.js";

export const SIMULATION_METHODS = ["fft", "sgs", "sis", "pfield"] as const;
export type SimulationMethod = (typeof SIMULATION_METHODS)[number];
export const TRANSFORMS = ["normal-score", "none"] as const;

export interface SimulationOptions extends PlotOptions, AutomaticOptions {
  /** The default is "fft", or "sgs" with a secondary. */
  readonly method?: SimulationMethod;
  readonly seed: number;
  readonly neighbors: number | "all";
  /** The known mean, without a transform. The default is the plots' mean, or 0 without plots. */
  readonly mean?: number;
  /** The default is "normal-score" with plots and no `mean`. The model then describes the scores. */
  readonly transform?: (typeof TRANSFORMS)[number];
  /** The cell size for declustering the plots' histogram and mean. */
  readonly decluster?: number | "auto";
  /** The least and the greatest value that the tails of the histogram reach. The default is the plots' own. */
  readonly bounds?: readonly number[];
  /** Gives each realization of "sgs" or "sis" a path of its own, which costs a set of weights each. */
  readonly freshPaths?: boolean;
  /** The thresholds of "sis". The default is the plots' deciles. */
  readonly cutoffs?: readonly number[];
  /** Of the secondary image. */
  readonly band?: BandChoice;
  /** With the secondary. The default is measured at the plots. */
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
  const {
    method = has.secondary ? "sgs" : "fft",
    transform = has.plots && mean === undefined ? "normal-score" : "none",
  } = options;

  const scored = transform === "normal-score" || method === "sis";
  const faults: [boolean | undefined, string][] = [
    [
      !has.plots && !has.model && !autoregressive,
      `Without plots, give ${option("model")} or ${option("autoregressive")}.`,
    ],
    [
      !has.plots && (scored || method === "pfield"),
      "That method or transform takes its distribution from plots. Name a CSV of them.",
    ],
    [
      autoregressive && (has.plots || has.model || method !== "fft"),
      `${option("autoregressive")} makes unconditional fields by itself. Leave out the plots, ${option("model")} and ${option("method")}.`,
    ],
    [
      scored && mean !== undefined,
      `${option("mean")} is for ${option("transform", "none")}; scores have their own mean.`,
    ],
    [
      !scored && options.bounds !== undefined,
      `${option("bounds")} is for a transform's tails. Leave it out, or use ${option("transform", "normal-score")}.`,
    ],
    [
      has.secondary && (method === "fft" || method === "sis"),
      `${option("secondary")} needs ${option("method", "sgs")} or pfield.`,
    ],
    [
      has.secondary && !has.plots && options.correlation === undefined,
      `Without plots, give the secondary's ${option("correlation")}.`,
    ],
    [
      options.freshPaths && method !== "sgs" && method !== "sis",
      `${option("freshPaths")} is for ${option("method", "sgs")} or sis.`,
    ],
    [options.cutoffs && method !== "sis", `${option("cutoffs")} is for ${option("method", "sis")}.`],
    [stretch && stretch[0] >= stretch[1], `${option("stretch")} takes a least and a greatest value.`],
    [stretch && has.plots, `${option("stretch")} would move the realizations off the plots. Leave it out.`],
  ];
  const fault = faults.find(([holds]) => holds);
  if (fault) throw badOption(fault[1]);
  return { method, transform: method === "sis" ? "uniform-score" : transform };
}

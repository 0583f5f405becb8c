import { badOption } from "../../errors/checks.js";
import { VariogridError } from "../../errors/errors.js";
import { option } from "../../errors/option-names.js";
import { continuousPart } from "../../kernels/dissimilarity.js";
import type { Equations, PerPair } from "../../kernels/kriging.js";
import { momentsOf, varianceOf } from "../../numerics/moments.js";
import { formatNumber, sum } from "../../numerics/numbers.js";
import { gaussLegendre } from "../../numerics/quadrature.js";
import type { Coregionalization } from "./coregionalization.js";
import { type Plots, distanceToleranceFor } from "./plots.js";

export interface EquationOptions {
  /** The known mean, for simple kriging. */
  readonly mean?: number;
  /** "linear" for universal kriging with a plane. */
  readonly trend?: "none" | "linear";
  /** Predicts the means of blocks of this side, or width and height, around the targets. */
  readonly block?: number | readonly number[];
  /** The part of the nugget, or "nugget" for all of it, that is measurement error. It is filtered out of the map. */
  readonly measurementError?: number | "nugget";
}

/** gstat's rule. */
const BLOCK_ORDER = 4;
/** How far past the data's range a prediction from huge weights is still believed, as a share of that range. */
const OVERSHOOT = 0.25;

function blockNodes(block: EquationOptions["block"]): Equations["block"] {
  if (block === undefined) return [];
  const [width, height = width] = [block].flat();
  const { nodes, weights } = gaussLegendre(BLOCK_ORDER);
  return nodes.flatMap((v, j) =>
    nodes.map((u, i) => ({ x: (u - 0.5) * width, y: (v - 0.5) * height, weight: weights[i] * weights[j] })),
  );
}

export function equationsFor(
  model: Coregionalization,
  plots: Pick<Plots, "values" | "covariates">,
  options: EquationOptions & { bounds: readonly number[]; secondary: "none" | "shared-mean" | "own-mean" },
): Equations {
  const { mean, bounds, secondary, measurementError = 0 } = options;
  const perPair = (of: (pair: number) => number): PerPair => [of(0), of(1), of(2)];
  const total = (parts: Coregionalization): PerPair =>
    perPair((pair) => sum(parts.map(({ sills }) => sills[pair])));
  const structures = model.filter(({ shape, sills }) => shape.family !== "Nug" && sills.some(Boolean));
  const [nuggets, sills] = [total(model.filter(({ shape }) => shape.family === "Nug")), total(model)];
  if (!(sills[0] > 0))
    throw new VariogridError("bad-model", "The model's sill is 0. Give it a structure with a sill above 0.");
  if (
    structures.some(({ shape }) => shape.family === "Pow") &&
    (mean !== undefined || secondary !== "none")
  ) {
    throw new VariogridError(
      "bad-model",
      "Pow has no sill, which simple kriging and cokriging need. Choose another family.",
    );
  }
  const error = measurementError === "nugget" ? nuggets[0] : measurementError;
  if (!(error >= 0 && error <= nuggets[0] * (1 + 1e-9))) {
    throw badOption(
      `${option("measurementError")} is a part of the nugget, so it must be from 0 to ${formatNumber(nuggets[0], 7)}, or "nugget".`,
    );
  }

  const block = blockNodes(options.block);
  const continuous = continuousPart(structures);
  // The nugget averages out of a block, so all of it lies between the block and anything else, itself included.
  const withinBlock =
    sum(block.flatMap((a) => block.map((b) => a.weight * b.weight * continuous(a.x - b.x, a.y - b.y, 0)))) +
    nuggets[0];
  const moments = momentsOf(plots.values);
  const [low, high] = [Math.min(moments.min, mean ?? Infinity), Math.max(moments.max, mean ?? -Infinity)];
  return {
    structures,
    nuggets,
    offsets: perPair((pair) => sills[0] - sills[pair]),
    known: mean === undefined ? null : { mean, sill: sills[0] },
    linearTrend: options.trend === "linear",
    driftScales: plots.covariates
      .map(momentsOf)
      .map(({ min, max }) => ({ origin: (min + max) / 2, unit: max - min || 1 })),
    separateMeans: secondary === "own-mean",
    block,
    filtered: perPair((pair) => (pair === 0 ? error : error && (nuggets[pair] * error) / nuggets[0])),
    withinTarget: block.length ? withinBlock : error,
    distanceTolerance: distanceToleranceFor(bounds),
    bounds,
    centre: moments.mean,
    deviation: moments.min < moments.max ? Math.sqrt(varianceOf(moments)) : high - low || Math.sqrt(sills[0]),
    plausible: [low - OVERSHOOT * (high - low), high + OVERSHOOT * (high - low)],
  };
}

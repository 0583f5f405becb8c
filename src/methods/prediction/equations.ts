import { badOption } from "../../errors/checks.js";
import { VariogridError } from "../../errors/errors.js";
import { option } from "../../errors/option-names.js";
import { continuousPart } from "../../kernels/dissimilarity.js";
import type { Equations, PerPair } from "../../kernels/kriging.js";
import { hasSill } from "../../model/families.js";
import { momentsOf, varianceOf } from "../../numerics/moments.js";
import { formatNumber, sum } from "../../numerics/numbers.js";
import { gaussLegendre } from "../../numerics/quadrature.js";
import { type Coregionalization, PAIR, perPair } from "./coregionalization.js";
import { distanceToleranceFor, type Plots } from "./plots.js";

export interface EquationOptions {
  /** The known mean, for simple kriging. */
  readonly mean?: number;
  /** "linear" for universal kriging with a plane. */
  readonly trend?: "none" | "linear";
  /** Predicts the means of blocks of this side, or width and height, around the targets. */
  readonly block?: number | readonly number[];
  /** Along each side of a block. */
  readonly blockPoints?: number;
  /** The part of the nugget, or "nugget" for all of it, that is measurement error. It is filtered out of the map. */
  readonly measurementError?: number | "nugget";
}

/** By default a block is discretized by 4 × 4 Gauss-Legendre points, as in gstat. */
export const BLOCK_POINTS = 4;
export const MAX_BLOCK_POINTS = 32;
/** How far past the data's range a prediction from huge weights is still believed, as a share of that range. */
const OVERSHOOT = 0.25;

export function blockNodes({ block, blockPoints = BLOCK_POINTS }: EquationOptions): Equations["block"] {
  if (block === undefined) return [];
  const [width, height = width] = [block].flat();
  const { nodes, weights } = gaussLegendre(blockPoints);
  return nodes.flatMap((v, j) =>
    nodes.map((u, i) => ({ x: (u - 0.5) * width, y: (v - 0.5) * height, weight: weights[i] * weights[j] })),
  );
}

function totalSills(structures: Coregionalization): PerPair {
  return perPair((pair) => sum(structures.map(({ sills }) => sills[pair])));
}

function errorVarianceOf({ measurementError = 0 }: EquationOptions, nugget: number): number {
  const variance = measurementError === "nugget" ? nugget : measurementError;
  if (variance >= 0 && variance <= nugget * (1 + 1e-9)) return variance;
  throw badOption(
    `${option("measurementError")} is a part of the nugget, so it must be from 0 to ${formatNumber(nugget, 7)}, ` +
      `or "nugget".`,
  );
}

/** γ̄(B, B). The nugget averages out of a block, so all of it lies between the block and anything else, itself included. */
export function withinBlock(
  block: Equations["block"],
  structures: Coregionalization,
  nugget: number,
): number {
  const gamma = continuousPart(structures);
  let total = 0;
  for (const a of block)
    for (const b of block) total += a.weight * b.weight * gamma(a.x - b.x, a.y - b.y, PAIR.primary);
  return total + nugget;
}

/** Whether there is a secondary variable, and whether its weights sum to 1 with the primary's or to 0 by themselves. */
export type SecondaryConstraint = "none" | "shared-mean" | "own-mean";

/** The kriging equations for a model and a kind of kriging, in the form that the kernels take. */
export function equationsFor(
  model: Coregionalization,
  plots: Pick<Plots, "values" | "covariates" | "errors">,
  options: EquationOptions & {
    bounds: readonly number[];
    secondary: SecondaryConstraint;
    readingVariance?: number;
  },
): Equations {
  const { mean, bounds, secondary } = options;
  const structures = model.filter(
    ({ shape, sills }) => shape.family !== "Nug" && sills.some((sill) => sill !== 0),
  );
  const nuggets = totalSills(model.filter(({ shape }) => shape.family === "Nug"));
  const sills = totalSills(model);
  const nugget = nuggets[PAIR.primary];
  const sill = sills[PAIR.primary];
  if (!(sill > 0))
    throw new VariogridError("bad-model", "The model's sill is 0. Give it a structure with a sill above 0.");
  const needsSill = mean !== undefined || secondary !== "none";
  if (needsSill && structures.some(({ shape }) => !hasSill(shape.family))) {
    throw new VariogridError(
      "bad-model",
      "Pow has no sill, which simple kriging and cokriging need. Choose another family.",
    );
  }

  const errorVariance = errorVarianceOf(options, nugget);
  // The same share of each variogram's nugget is taken as measurement error.
  const filtered = perPair((pair) => {
    // A new reading at a plot does not share the error of those that were taken there.
    if (pair === PAIR.primary) return Math.max(errorVariance, options.readingVariance ?? 0);
    if (errorVariance === 0) return 0;
    return (nuggets[pair] * errorVariance) / nugget;
  });
  // Any variance above 0 keeps a datum that has an error of its own from being taken as the answer at its place.
  const withinPoint = errorVariance || (plots.errors ? Number.EPSILON * sill : 0);
  const block = blockNodes(options);
  const moments = momentsOf(plots.values);
  const low = Math.min(moments.min, mean ?? Infinity);
  const high = Math.max(moments.max, mean ?? -Infinity);
  const dataVary = moments.min < moments.max;
  return {
    structures,
    nuggets,
    offsets: perPair((pair) => sill - sills[pair]),
    known: mean === undefined ? null : { mean, sill },
    linearTrend: options.trend === "linear",
    driftScales: plots.covariates
      .map(momentsOf)
      .map(({ min, max }) => ({ origin: (min + max) / 2, unit: max - min || 1 })),
    separateMeans: secondary === "own-mean",
    block,
    filtered,
    hasErrors: plots.errors !== undefined,
    withinTarget: block.length > 0 ? withinBlock(block, structures, nugget) : withinPoint,
    distanceTolerance: distanceToleranceFor(bounds),
    bounds,
    centre: moments.mean,
    deviation: dataVary ? Math.sqrt(varianceOf(moments)) : high - low || Math.sqrt(sill),
    plausible: [low - OVERSHOOT * (high - low), high + OVERSHOOT * (high - low)],
  };
}

/** Far enough that no prediction is called wild, and near enough for single precision. */
const ANY_DEVIATIONS = 1e9;

export function withoutWildLimits(equations: Equations): Equations {
  const reach = ANY_DEVIATIONS * equations.deviation;
  return { ...equations, plausible: [equations.centre - reach, equations.centre + reach] };
}

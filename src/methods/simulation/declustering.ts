// Cell declustering: weights that keep clustered plots from dominating the histogram and the mean.
import type { Positions } from "../../data/points.js";
import { buildTree, typicalSpacing } from "../../numerics/kd-tree.js";
import { momentsOf } from "../../numerics/moments.js";
import { geometricSteps } from "../../numerics/numbers.js";
import { boundsAround } from "../prediction/coordinate-system.js";

export type PointSample = Positions & { readonly values: Float64Array };

/** The cells' origin is moved this many times along each axis, and the weights averaged, as in GSLIB. */
const ORIGINS = 4;
const TRIED_SIZES = 16;

/** The weights must sum to 1. */
export function weightedMean(values: Float64Array, weights: Float64Array): number {
  return values.reduce((total, value, i) => total + value * weights[i], 0);
}

/** Each occupied cell has the same weight, shared among its points. The weights sum to 1. */
function cellWeights({ x, y }: Positions, size: number): Float64Array {
  const [left, bottom, right] = boundsAround({ x, y });
  const across = Math.ceil((right - left) / size) + 2;
  const weights = new Float64Array(x.length);
  for (let k = 0; k < ORIGINS * ORIGINS; k++) {
    const shiftX = (k % ORIGINS) / ORIGINS;
    const shiftY = Math.floor(k / ORIGINS) / ORIGINS;
    const cells = x.map((_, i) => {
      const column = Math.floor((x[i] - left) / size + shiftX);
      const row = Math.floor((y[i] - bottom) / size + shiftY);
      return row * across + column;
    });
    const counts = new Map<number, number>();
    for (const cell of cells) counts.set(cell, (counts.get(cell) ?? 0) + 1);
    for (let i = 0; i < cells.length; i++) {
      weights[i] += 1 / ((counts.get(cells[i]) ?? 1) * counts.size * ORIGINS * ORIGINS);
    }
  }
  return weights;
}

/** "auto" takes the cell size that moves the mean the most, which suits plots that cluster on high or on low values. */
export function decluster(
  sample: PointSample,
  size: number | "auto" | undefined,
): { weights: Float64Array; size: number | null } {
  const { x, y, values } = sample;
  if (size === undefined || x.length < 3) return { weights: values.map(() => 1 / values.length), size: null };
  const [left, bottom, right, top] = boundsAround(sample);
  const sizes =
    size === "auto"
      ? geometricSteps(typicalSpacing(buildTree(x, y)), Math.max(right - left, top - bottom) / 4, TRIED_SIZES)
      : [size];
  const { mean } = momentsOf(values);
  const shift = ({ weights }: { weights: Float64Array }): number =>
    Math.abs(weightedMean(values, weights) - mean);
  return sizes
    .map((one) => ({ weights: cellWeights(sample, one), size: one }))
    .reduce((best, next) => (shift(next) > shift(best) ? next : best));
}

/** The shift of the mean, in standard errors, from which the plots are taken to cluster on high or on low values. */
const TELLING_SHIFT = 2;

/** As "auto", unless that moves the mean no more than the same weights would on values dealt out at random. */
export function declusterIfClustered(sample: PointSample): ReturnType<typeof decluster> {
  const found = decluster(sample, "auto");
  const { mean, squares, count } = momentsOf(sample.values);
  const unevenness = momentsOf(found.weights).squares;
  const standardError = Math.sqrt((unevenness * squares) / Math.max(1, count - 1));
  const isTelling =
    Math.abs(weightedMean(sample.values, found.weights) - mean) > TELLING_SHIFT * standardError;
  return isTelling ? found : decluster(sample, undefined);
}

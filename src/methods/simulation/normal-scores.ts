import type { Positions } from "../../data/points.js";
import { badOption } from "../../errors/checks.js";
import { option } from "../../errors/option-names.js";
import type { Knots } from "../../kernels/simulation.js";
import { buildTree, typicalSpacing } from "../../numerics/kd-tree.js";
import { momentsOf } from "../../numerics/moments.js";
import { NeighborSearch } from "../../numerics/neighbors.js";
import { normalQuantile } from "../../numerics/normal.js";
import { formatNumber, geometricSteps, sum } from "../../numerics/numbers.js";
import { boundsAround } from "../prediction/coordinate-system.js";
import { distanceToleranceFor } from "../prediction/plots.js";

type Sample = Positions & { readonly values: Float64Array };

/** The cells' origin is moved this many times along each axis, and the weights averaged, as in GSLIB. */
const ORIGINS = 4;
const TRIED_SIZES = 16;
const DESPIKING_NEIGHBORS = 8;
/** Shares of a tail's probability at which it gets a knot. The last stands for its end. */
const TAIL_SHARES = [0.75, 0.5, 0.25, 0.1, 1e-3];

export function weightedMean(values: Float64Array, weights: Float64Array): number {
  return values.reduce((total, value, i) => total + value * weights[i], 0);
}

/** Each occupied cell has the same weight, shared among its points. The weights sum to 1. */
function cellWeights({ x, y }: Positions, size: number): Float64Array {
  const [left, bottom, right] = boundsAround({ x, y });
  const across = Math.ceil((right - left) / size) + 2;
  const weights = new Float64Array(x.length);
  for (let k = 0; k < ORIGINS * ORIGINS; k++) {
    const [u, v] = [(k % ORIGINS) / ORIGINS, Math.floor(k / ORIGINS) / ORIGINS];
    const cells = x.map(
      (east, i) => Math.floor((y[i] - bottom) / size + v) * across + Math.floor((east - left) / size + u),
    );
    const counts = new Map<number, number>();
    for (const cell of cells) counts.set(cell, (counts.get(cell) ?? 0) + 1);
    cells.forEach(
      (cell, i) => (weights[i] += 1 / ((counts.get(cell) ?? 1) * counts.size * ORIGINS * ORIGINS)),
    );
  }
  return weights;
}

/** "auto" takes the cell size that moves the mean the most, which suits plots that cluster on high or on low values. */
export function decluster(
  sample: Sample,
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

/** The rows in order of value. Ties are put in order of their neighbours' mean (Verly), since chance would add a nugget. */
function rankOrder(sample: Sample): Uint32Array {
  const { x, y, values } = sample;
  const search = new NeighborSearch(buildTree(x, y), distanceToleranceFor(boundsAround(sample)));
  const around = values.map((_, i) => {
    const found = search.find(x[i], y[i], { count: DESPIKING_NEIGHBORS + 1, radius: Infinity });
    return sum([...search.rows.slice(0, found).sort()].map((row) => values[row]));
  });
  return Uint32Array.from(values.keys()).sort(
    (i, j) => values[i] - values[j] || around[i] - around[j] || i - j,
  );
}

/** Scores for the data, and the way back from any score to a value. */
export interface Scoring {
  readonly scores: Float64Array;
  readonly backTransform: Knots;
}

/**
 * A datum's uniform score is the middle of its share of the weights. Beyond the first and the last, values run
 * evenly in probability to `bounds`, which by default are the data's own ends.
 */
export function uniformScores(sample: Sample, weights: Float64Array, bounds?: readonly number[]): Scoring {
  const { values } = sample;
  const { min, max } = momentsOf(values);
  const [low, high] = bounds ?? [min, max];
  if (!(low <= min && high >= max && Number.isFinite(low + high))) {
    throw badOption(
      `${option("bounds")} takes a least and a greatest value around the data, which run from ${formatNumber(min)} to ${formatNumber(max)}.`,
    );
  }
  const order = rankOrder(sample);
  const scores = new Float64Array(values.length);
  let before = 0;
  for (const row of order) {
    scores[row] = before + weights[row] / 2;
    before += weights[row];
  }
  const [first, last] = [scores[order[0]], scores[order[order.length - 1]]];
  const knots = [
    ...TAIL_SHARES.map((share) => [share * first, low + share * (min - low)]).reverse(),
    ...Array.from(order, (row) => [scores[row], values[row]]),
    ...TAIL_SHARES.map((share) => [1 - share * (1 - last), high - share * (high - max)]),
  ];
  return {
    scores,
    backTransform: {
      from: Float64Array.from(knots, ([from]) => from),
      to: Float64Array.from(knots, ([, to]) => to),
    },
  };
}

export function normalScores(...args: Parameters<typeof uniformScores>): Scoring {
  const { scores, backTransform } = uniformScores(...args);
  return {
    scores: scores.map(normalQuantile),
    backTransform: { ...backTransform, from: backTransform.from.map(normalQuantile) },
  };
}

const IMAGE_KNOTS = 512;
const SAMPLED_PIXELS = 2 ** 18;

/** From an image's values to their normal scores. Equal values share the score of their middle. */
export function imageScoreKnots(values: Float64Array): Knots {
  const step = Math.ceil(values.length / SAMPLED_PIXELS);
  const sorted = values.filter((value, i) => i % step === 0 && !Number.isNaN(value)).sort();
  const ranks = new Map<number, number[]>();
  for (let k = 0; k < IMAGE_KNOTS; k++) {
    const share = (k + 0.5) / IMAGE_KNOTS;
    const value = sorted[Math.floor(share * sorted.length)];
    ranks.set(value, [...(ranks.get(value) ?? []), share]);
  }
  return {
    from: Float64Array.from(ranks.keys()),
    to: Float64Array.from(ranks.values(), (shares) => normalQuantile(sum(shares) / shares.length)),
  };
}

import { badOption } from "../../errors/checks.js";
import { option } from "../../errors/option-names.js";
import type { Knots } from "../../kernels/simulation.js";
import { buildTree } from "../../numerics/kd-tree.js";
import { momentsOf } from "../../numerics/moments.js";
import { NeighborSearch } from "../../numerics/neighbors.js";
import { normalQuantile } from "../../numerics/normal.js";
import { formatNumber, sum } from "../../numerics/numbers.js";
import { boundsAround } from "../prediction/coordinate-system.js";
import { distanceToleranceFor } from "../prediction/plots.js";
import type { PointSample } from "./declustering.js";

const DESPIKING_NEIGHBORS = 8;
/** Shares of a tail's probability at which it gets a knot. The last stands for its end. */
const TAIL_SHARES = [0.75, 0.5, 0.25, 0.1, 1e-3];

/**
 * The rows in order of value. Ties are broken by the mean of their neighbours (Verly's despiking), since breaking them at
 * random would add a nugget.
 */
function rankOrder(sample: PointSample): Uint32Array {
  const { x, y, values } = sample;
  const search = new NeighborSearch(buildTree(x, y), distanceToleranceFor(boundsAround(sample)));
  const neighborSums = values.map((_, i) => {
    const found = search.find(x[i], y[i], { count: DESPIKING_NEIGHBORS + 1, radius: Infinity });
    const rows = search.rows.slice(0, found).sort();
    return sum(Array.from(rows, (row) => values[row]));
  });
  return Uint32Array.from(values.keys()).sort(
    (i, j) => values[i] - values[j] || neighborSums[i] - neighborSums[j] || i - j,
  );
}

/** The data's scores, and the piecewise linear function that takes any score back to a value. */
export interface ScoreTransform {
  readonly scores: Float64Array;
  readonly backTransform: Knots;
}

/**
 * A datum's uniform score is the cumulative weight of the data below it, plus half of its own. In the tails, values run
 * linearly in probability to `bounds`, or without them to the data's own extremes.
 */
export function uniformScores(
  sample: PointSample,
  weights: Float64Array,
  bounds?: readonly number[],
): ScoreTransform {
  const { values } = sample;
  const { min, max } = momentsOf(values);
  const low = bounds ? bounds[0] : min;
  const high = bounds ? bounds[1] : max;
  if (!(low <= min && high >= max && Number.isFinite(low + high))) {
    throw badOption(
      `${option("bounds")} takes a least and a greatest value around the data, ` +
        `which run from ${formatNumber(min)} to ${formatNumber(max)}.`,
    );
  }
  const order = rankOrder(sample);
  const scores = new Float64Array(values.length);
  let before = 0;
  for (const row of order) {
    scores[row] = before + weights[row] / 2;
    before += weights[row];
  }
  const first = scores[order[0]];
  const last = scores[order[order.length - 1]];
  const knots = [
    ...TAIL_SHARES.map((share) => ({ score: share * first, value: low + share * (min - low) })).reverse(),
    ...Array.from(order, (row) => ({ score: scores[row], value: values[row] })),
    ...TAIL_SHARES.map((share) => ({ score: 1 - share * (1 - last), value: high - share * (high - max) })),
  ];
  return {
    scores,
    backTransform: {
      from: Float64Array.from(knots, ({ score }) => score),
      to: Float64Array.from(knots, ({ value }) => value),
    },
  };
}

/** The normal score transform: the standard normal quantile of each uniform score. */
export function normalScores(
  sample: PointSample,
  weights: Float64Array,
  bounds?: readonly number[],
): ScoreTransform {
  const { scores, backTransform } = uniformScores(sample, weights, bounds);
  return {
    scores: scores.map(normalQuantile),
    backTransform: { ...backTransform, from: backTransform.from.map(normalQuantile) },
  };
}

const IMAGE_KNOTS = 512;

/** The normal score transform of an image, from a sample of its pixels. Equal values get the score of their mean rank. */
export function imageScoreKnots(sample: Float64Array): Knots {
  const sorted = sample.filter((value) => !Number.isNaN(value)).sort();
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

// The lags of a window, and its variogram as a curve.
import { binCount, classifierOf, type Rings } from "../../kernels/binning.js";
import type { Size } from "../../kernels/fft-size.js";
import {
  WINDOW_MOMENTS,
  type WindowVariograms,
  type WindowVariogramsTask,
} from "../../kernels/window-variograms.js";
import { lengthOf, type PixelAxes, toGround } from "../../numerics/geometry.js";
import { lagReach } from "../variography/lag-plan.js";
import type { Bin } from "../variography/variogram.js";

/** The groups are the rings, and then the next pixel along a row and along a column. */
export interface WindowLags extends Omit<WindowVariogramsTask, "windows"> {
  readonly ringCount: number;
  /** The rings that those two lags belong to, or −1. */
  readonly neighborRings: readonly number[];
  /** The mean length of a whole window's lags beyond the last ring. */
  readonly farLag: number;
}

export function windowLags(size: Size, axes: PixelAxes, rings: Rings): WindowLags {
  const [columns, rows] = lagReach(size, axes, rings.maxLag).map((reach) => Math.max(1, reach));
  const lags = { column: -columns, row: 0, width: 2 * columns + 1, height: rows + 1 };
  const ringOf = classifierOf(rings);
  const ringCount = binCount(rings);
  const groups = new Int32Array(lags.width * lags.height).fill(-1);
  const lengths = new Float64Array(groups.length);
  for (let lag = columns + 1; lag < groups.length; lag++) {
    const vector = toGround(axes, (lag % lags.width) - columns, Math.floor(lag / lags.width));
    groups[lag] = ringOf(...vector);
    lengths[lag] = lengthOf(vector);
  }
  const neighborRings = [columns + 1, lags.width + columns].map((lag, axis) => {
    const ring = groups[lag];
    groups[lag] = ringCount + axis;
    return ring;
  });
  const farLag = meanLagBeyond(size, axes, rings.maxLag);
  return { lags, groups, lengths, groupCount: ringCount + 2, ringCount, neighborRings, farLag };
}

function meanLagBeyond({ width, height }: Size, axes: PixelAxes, maxLag: number): number {
  let pairs = 0;
  let total = 0;
  for (let dy = 0; dy < height; dy++) {
    for (let dx = dy === 0 ? 1 : 1 - width; dx < width; dx++) {
      const length = lengthOf(toGround(axes, dx, dy));
      const count = length > maxLag ? (width - Math.abs(dx)) * (height - dy) : 0;
      pairs += count;
      total += count * length;
    }
  }
  return pairs > 0 ? total / pairs : maxLag;
}

export interface WindowVariogram {
  readonly count: number;
  readonly mean: number;
  /** With divisor n. */
  readonly variance: number;
  /** The mean of the semivariances at one pixel along rows and along columns. */
  readonly neighborSemivariance: number;
  /** Those that have pairs. */
  readonly bins: readonly Bin[];
  /** The origin, the bins, and last all the longer pairs together. */
  readonly curve: readonly Pick<Bin, "lag" | "gamma">[];
}

/** One of the windows that the kernel measured. */
export function variogramOfWindow(
  measured: WindowVariograms,
  window: number,
  plan: WindowLags,
): WindowVariogram {
  const { groupCount, ringCount, neighborRings, farLag } = plan;
  const [count, mean, squares] = measured.moments.subarray(
    WINDOW_MOMENTS * window,
    WINDOW_MOMENTS * (window + 1),
  );
  const [counts, distances, sums] = [measured.counts, measured.distances, measured.sums].map((totals) =>
    totals.slice(window * groupCount, (window + 1) * groupCount),
  );
  const neighbors: number[] = [];
  neighborRings.forEach((ring, axis) => {
    const group = ringCount + axis;
    if (counts[group] > 0) neighbors.push(sums[group] / (2 * counts[group]));
    if (ring >= 0) for (const totals of [counts, distances, sums]) totals[ring] += totals[group];
  });

  const bins: Bin[] = [];
  // Over all pairs, the squared differences sum to n times the squared deviations.
  let farPairs = (count * (count - 1)) / 2;
  let farSum = count * squares;
  for (let ring = 0; ring < ringCount; ring++) {
    const pairs = counts[ring];
    if (pairs > 0) bins.push({ lag: distances[ring] / pairs, gamma: sums[ring] / (2 * pairs), pairs });
    farPairs -= pairs;
    farSum -= sums[ring];
  }
  const far = farPairs > 0 ? [{ lag: farLag, gamma: Math.max(0, farSum) / (2 * farPairs) }] : [];
  return {
    count,
    mean,
    variance: squares / count,
    neighborSemivariance: (neighbors[0] + neighbors[neighbors.length - 1]) / 2,
    bins,
    curve: [{ lag: 0, gamma: 0 }, ...bins, ...far],
  };
}

/** The lag at which the curve first reaches 1 − 1/e of the variance. For an exponential model that is its range. */
export function lengthScaleOf({ curve, variance }: WindowVariogram): number {
  const level = (1 - 1 / Math.E) * variance;
  const next = curve.findIndex(({ gamma }) => gamma >= level);
  if (next < 1) return NaN;
  const before = curve[next - 1];
  const share = (level - before.gamma) / (curve[next].gamma - before.gamma);
  return before.lag + share * (curve[next].lag - before.lag);
}

import { forEachLag, type LagSums, pairedRange } from "../core/lags.js";
import type { LagSumsTask } from "../core/legacy.js";
import { hasNodata, type Patch } from "../core/raster.js";
import { fftLagSums } from "./fft-lag-sums.js";

export function eitherFftLagSums(task: LagSumsTask): LagSums {
  const whole =
    task.term === "difference" && ![task.head, task.tail].some(([{ values }]) => hasNodata(values));
  return whole ? wholeTileDifferences(task) : fftLagSums(task);
}

/** z ≈ level + slopeX · column + slopeY · row. */
interface Plane {
  readonly level: number;
  readonly slopeX: number;
  readonly slopeY: number;
}

type Range = ReturnType<typeof pairedRange>;

/** A bound on the relative error of a running sum over a tile, in f64. */
const SUM_ROUNDING = 64 * Number.EPSILON;

/** On a full rectangle, 1, x and y are orthogonal about its centre, so each coefficient is one sum. */
function planeOf({ column, row, width, height, values }: Patch): Plane {
  const [midX, midY] = [(width - 1) / 2, (height - 1) / 2];
  let [total, alongX, alongY] = [0, 0, 0];
  for (let y = 0, i = 0; y < height; y++) {
    let rowTotal = 0;
    for (let x = 0; x < width; x++, i++) {
      rowTotal += values[i];
      alongX += (x - midX) * values[i];
    }
    total += rowTotal;
    alongY += (y - midY) * rowTotal;
  }
  const slope = (moment: number, side: number): number =>
    side > 1 ? (12 * moment) / (values.length * (side * side - 1)) : 0;
  const [slopeX, slopeY] = [slope(alongX, width), slope(alongY, height)];
  return { level: total / values.length - slopeX * (column + midX) - slopeY * (row + midY), slopeX, slopeY };
}

function subtract({ column, row, width, height, values }: Patch, { level, slopeX, slopeY }: Plane): void {
  for (let y = 0, i = 0; y < height; y++) {
    const start = level + slopeX * column + slopeY * (row + y);
    for (let x = 0; x < width; x++, i++) values[i] -= start + slopeX * x;
  }
}

/**
 * Σ a, Σ b and Σ ab over rectangles, from a summed-area table. Only the rows on which some rectangle starts or ends
 * are kept. The fourth sum is Σ (a² + b²), which bounds the rounding.
 */
function rectangleSums(
  patches: readonly Patch[],
  rows: ReadonlySet<number>,
): (range: Range, which: number) => number {
  const [{ column, row, width, height, values: a }] = patches;
  const b = patches[patches.length - 1].values;
  const running = new Float64Array(4 * (width + 1));
  const kept = new Map([[row, running.slice()]]);
  for (let y = 0, i = 0; y < height; y++) {
    let [sumA, sumB, sumAb, squares] = [0, 0, 0, 0];
    for (let at = 4; at < running.length; at += 4, i++) {
      running[at] += sumA += a[i];
      running[at + 1] += sumB += b[i];
      running[at + 2] += sumAb += a[i] * b[i];
      running[at + 3] += squares += a[i] * a[i] + b[i] * b[i];
    }
    if (rows.has(row + y + 1)) kept.set(row + y + 1, running.slice());
  }
  return ({ left, right, top, bottom }, which) => {
    const across = (sums = running): number =>
      sums[4 * (right - column) + which] - sums[4 * (left - column) + which];
    return across(kept.get(bottom)) - across(kept.get(top));
  };
}

/**
 * Sums of differences for a tile with no nodata, with half the transforms of the masked route. The pairs of a lag
 * fill a rectangle at each end, so of Σ (a′ − a)(b′ − b) only the cross terms are a correlation. They are taken of
 * the residuals from a plane, whose rise t over the lag is then put back. The patches are overwritten.
 */
function wholeTileDifferences(task: LagSumsTask): LagSums {
  const { head, tail, lags, wanted } = task;
  const planes = tail.map(planeOf);
  planes.forEach((plane, i) => [head[i], tail[i]].forEach((patch) => subtract(patch, plane)));
  const result = fftLagSums({ ...task, term: "product" });

  const ends = (dx: number, dy: number): [Range, Range] => {
    const near = pairedRange(head[0], tail[0], dx, dy);
    return [
      near,
      { left: near.left + dx, right: near.right + dx, top: near.top + dy, bottom: near.bottom + dy },
    ];
  };
  const edges = Array.from({ length: lags.height }, (_, y) => ends(0, lags.row + y));
  const [inHead, inTail] = [head, tail].map((patches, end) =>
    rectangleSums(patches, new Set(edges.flatMap((ranges) => [ranges[end].top, ranges[end].bottom]))),
  );
  const [a, b = a] = planes;
  forEachLag(lags, wanted, (index, dx, dy) => {
    const count = result.counts[index];
    if (count === 0) return;
    const [near, far] = ends(dx, dy);
    const [tiltA, tiltB] = [a.slopeX * dx + a.slopeY * dy, b.slopeX * dx + b.slopeY * dy];
    const residual = inHead(near, 2) + inTail(far, 2) - 2 * result.sums[index];
    const [riseA, riseB] = [inTail(far, 0) - inHead(near, 0), inTail(far, 1) - inHead(near, 1)];
    result.sums[index] = residual + tiltA * riseB + tiltB * riseA + count * tiltA * tiltB;
    result.errors[index] = 2 * result.errors[index] + SUM_ROUNDING * (inHead(near, 3) + inTail(far, 3));
  });
  return result;
}

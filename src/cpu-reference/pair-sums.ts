import {
  type Binning,
  type Cells,
  EDGE_TOLERANCE,
  type PairSums,
  type PairSumsTask,
  type Rings,
} from "../kernels/binning.js";
import { DEGREE } from "../numerics/geometry.js";
import { formulaOf } from "./pair-term.js";

/** A length on an edge, or past it by no more than rounding, belongs to the bin inside that edge. */
function isWithin(length: number, edge: number): boolean {
  return length <= edge * (1 + EDGE_TOLERANCE);
}

function countBins(binning: Binning): number {
  if (binning.kind === "cells") return (2 * binning.reach + 1) ** 2;
  let rings = 1;
  while (!isWithin(binning.maxLag, rings * binning.width)) rings++;
  return rings;
}

/** Ring r holds the distances in (r w, (r + 1) w]. Null for a lag that points outside the direction's tolerance. */
function ringOf({ width, direction }: Rings, rings: number, east: number, north: number): number | null {
  if (direction) {
    const turn = Math.atan2(east, north) - direction.azimuth * DEGREE;
    if (Math.abs(Math.sin(turn)) > Math.sin(direction.tolerance * DEGREE) + EDGE_TOLERANCE) return null;
  }
  const distance = Math.hypot(east, north);
  let ring = 0;
  while (ring < rings - 1 && !isWithin(distance, (ring + 1) * width)) ring++;
  return ring;
}

/** The cell whose centre is nearest to the lag. */
function cellOf({ width, reach }: Cells, east: number, north: number): number {
  const stepsTo = (offset: number): number => {
    let steps = 0;
    while (steps < reach && !isWithin(Math.abs(offset), (steps + 0.5) * width)) steps++;
    return offset < 0 ? -steps : steps;
  };
  const row = reach - stepsTo(north);
  const column = reach + stepsTo(east);
  return row * (2 * reach + 1) + column;
}

/** For each bin of lags: the number of pairs of points, Σ distance and Σ term. */
export function pairSums({ term, head, tail, binning }: PairSumsTask): PairSums {
  const bins = countBins(binning);
  const counts = new Float64Array(bins);
  const distances = new Float64Array(bins);
  const sums = new Float64Array(bins);
  const formula = formulaOf(term);
  const other = tail ?? head;
  const [headA, headB = headA] = head.values;
  const [otherA, otherB = otherA] = other.values;
  for (let i = 0; i < head.x.length; i++) {
    for (let j = tail ? 0 : i + 1; j < other.x.length; j++) {
      const east = other.x[j] - head.x[i];
      const north = other.y[j] - head.y[i];
      const distance = Math.hypot(east, north);
      if (distance === 0 || !isWithin(distance, binning.maxLag)) continue;
      const bin =
        binning.kind === "cells" ? cellOf(binning, east, north) : ringOf(binning, bins, east, north);
      if (bin === null) continue;
      counts[bin]++;
      distances[bin] += distance;
      sums[bin] += formula(headA[i], headB[i], otherA[j], otherB[j]);
    }
  }
  return { counts, distances, sums, redone: 0 };
}

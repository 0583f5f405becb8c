import type { PointBlock } from "../data/points.js";
import { DEGREE, headingOf } from "../numerics/geometry.js";
import type { PairTerm } from "./lags.js";

export interface Direction {
  /** Degrees clockwise from north. */
  readonly azimuth: number;
  /** Degrees to either side, up to 90. */
  readonly tolerance: number;
}

/** The distance classes (0, w], (w, 2w], … up to `maxLag`, in one direction or in all. */
export interface Rings {
  readonly kind: "rings";
  readonly width: number;
  readonly maxLag: number;
  readonly direction: Direction | null;
}

/**
 * Square cells of side `width`, centred on the zero lag and `reach` cells to each side, the northern row first.
 * A pair falls in the cell of its lag in whichever order it is met; the opposite cell is its mirror image.
 */
export interface Cells {
  readonly kind: "cells";
  readonly width: number;
  readonly maxLag: number;
  readonly reach: number;
}

export type Binning = Rings | Cells;

/**
 * A lag this close to an edge, relatively, lies on it. Without it, 3 × 0.1 would miss the bin (0.2, 0.3], and
 * pixel sizes stored as 28.500000001 would shift whole rings of pairs.
 */
export const EDGE_TOLERANCE = 1e-9;

export function binCount(binning: Binning): number {
  if (binning.kind === "cells") return (2 * binning.reach + 1) ** 2;
  return Math.ceil((binning.maxLag / binning.width) * (1 - EDGE_TOLERANCE));
}

/** The greatest distance that still belongs to ring `ring`. */
export function outerEdge({ width, maxLag }: Binning, ring: number): number {
  return Math.min((ring + 1) * width, maxLag) * (1 + EDGE_TOLERANCE);
}

/** The function that gives a lag's bin, or −1 if it has none. */
export function classifierOf(binning: Binning): (x: number, y: number) => number {
  const limit = outerEdge(binning, Infinity);
  const step = binning.width * (1 + EDGE_TOLERANCE);
  if (binning.kind === "cells") {
    const { reach } = binning;
    // Halves round towards zero, so that opposite lags get opposite cells.
    const cell = (offset: number): number =>
      Math.sign(offset) * Math.min(reach, Math.ceil(Math.abs(offset) / step - 0.5));
    return (x, y) => {
      const distance = Math.sqrt(x * x + y * y);
      if (distance === 0 || distance > limit) return -1;
      return (reach - cell(y)) * (2 * reach + 1) + reach + cell(x);
    };
  }
  const last = binCount(binning) - 1;
  const [east, north] = headingOf(binning.direction?.azimuth ?? 0);
  const maxSine = Math.sin((binning.direction?.tolerance ?? 90) * DEGREE) + EDGE_TOLERANCE;
  return (x, y) => {
    const distance = Math.sqrt(x * x + y * y);
    if (distance === 0 || distance > limit) return -1;
    // The cross product with the heading is the distance times the sine of the angle between them.
    if (Math.abs(x * north - y * east) > maxSine * distance) return -1;
    return Math.min(last, Math.ceil(distance / step) - 1);
  };
}

/** Totals for each bin. Totals of disjoint sets of pairs merge by addition. */
export interface BinSums {
  readonly counts: Float64Array;
  readonly distances: Float64Array;
  readonly sums: Float64Array;
}

/**
 * The back ends take a tail in runs of this many points, and skip or sum a run at once where its bounding box allows.
 * Any order of the points gives the same totals, but one with compact runs is several times as fast.
 */
export const RUN_POINTS = 32;

/** All pairs with one point in `head` and the other in `tail`; without a tail, all pairs within `head`. */
export interface PairSumsTask {
  readonly term: PairTerm;
  readonly head: PointBlock;
  readonly tail: PointBlock | null;
  readonly binning: Binning;
}

export interface PairSums extends BinSums {
  /** Pairs that lay too near a bin's edge for single precision, and were binned in f64 on the host. */
  readonly redone: number;
}

export function emptyBinSums(binning: Binning): BinSums {
  const size = binCount(binning);
  return { counts: new Float64Array(size), distances: new Float64Array(size), sums: new Float64Array(size) };
}

export function addBinSums(total: BinSums, part: BinSums): void {
  for (const field of ["counts", "distances", "sums"] as const) {
    for (let bin = 0; bin < part[field].length; bin++) total[field][bin] += part[field][bin];
  }
}

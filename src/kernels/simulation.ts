import type { Patch } from "../data/grid.js";
import type { Size } from "./fft-size.js";
import type { Period } from "./period.js";

/**
 * Fields on a grid whose cells are `step` times as large. Fine cell x lies at x / step + 1 on it, and takes its value by
 * cubic convolution. Each patch holds all the coarse cells that this needs.
 */
export interface SmoothPart {
  readonly step: number;
  /** One for each field of the result, all of one window. */
  readonly patches: readonly Patch[];
}

/** Where a tile lies in an endless field, whose filter reaches no further than the margin. */
export interface TilePlace {
  readonly column: number;
  readonly row: number;
  readonly margin: number;
  /** It is added to the fields. */
  readonly smooth?: SmoothPart;
}

/**
 * Stationary fields: the DFT of complex white noise times `amplitudes`. Its real and imaginary parts are independent,
 * and are realizations 2p and 2p + 1 of pair p. The result is their top left corners.
 */
export interface SpectralTask {
  readonly amplitudes: Float64Array;
  readonly size: Period;
  readonly crop: Size;
  readonly seed: number;
  readonly firstPair: number;
  readonly pairs: number;
  /**
   * With it, only the first field of the one pair is made, and the amplitudes must be the same at opposite frequencies.
   * With a place, the imaginary part makes the rows from `lowerHalfOf(crop)` on, so the transform need only have room for
   * half of the crop's height.
   */
  readonly alone?: boolean;
  /** With it, the noise is drawn for cells and not for frequencies, and is filtered by the amplitudes. */
  readonly place?: TilePlace;
}

/** The first row of the lower half. */
export function lowerHalfOf({ height }: Size): number {
  return Math.ceil(height / 2);
}

/**
 * The endless fields of a `SpectralTask` at single cells: Σ weight · noise over the square around each. The result has
 * the cells' values for each realization.
 */
export interface ProbeTask {
  /** (2 · margin + 1)² of them, row by row. */
  readonly weights: Float64Array;
  readonly margin: number;
  readonly columns: Int32Array;
  readonly rows: Int32Array;
  readonly seed: number;
  readonly pair: number;
}

/** A piecewise-linear function, constant beyond its ends. `from` is in ascending order, and may repeat a value. */
export interface Knots {
  readonly from: Float64Array;
  readonly to: Float64Array;
}

/** Each value becomes knots(shift + scale · value), where the parts that are given apply, and at least one is. None may be missing. */
export interface TransformTask {
  readonly fields: readonly Float64Array[];
  readonly local: { readonly shifts: Float64Array; readonly scales: Float64Array } | null;
  readonly knots: Knots | null;
}

export interface SummaryTask {
  readonly fields: readonly Float64Array[];
  readonly thresholds: readonly number[];
  /** The edges of a histogram's bins, in ascending order. There are at most 255, so that a bin's number fits a byte. */
  readonly edges: Float64Array;
}

/** For each cell, over the task's fields. */
export interface FieldSummary {
  readonly means: Float64Array;
  /** Σ (value − mean)². */
  readonly squares: Float64Array;
  readonly lows: Float64Array;
  readonly highs: Float64Array;
  /** For each threshold, how many values are above it. */
  readonly above: readonly Float64Array[];
  /** For each field, how many edges are below each value. */
  readonly bins: readonly Uint8Array[];
}

/** How many of the sorted values are below `value`. */
export function countBelow(sorted: ArrayLike<number>, value: number): number {
  let low = 0;
  let high = sorted.length;
  while (low < high) {
    const middle = (low + high) >> 1;
    if (sorted[middle] < value) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** The function's value, by linear interpolation between the two knots around `value`. */
export function applyKnots({ from, to }: Knots, value: number): number {
  const k = countBelow(from, value);
  if (k === 0) return to[0];
  if (k === from.length) return to[k - 1];
  return to[k - 1] + ((value - from[k - 1]) / (from[k] - from[k - 1])) * (to[k] - to[k - 1]);
}

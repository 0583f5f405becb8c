import type { Size } from "./fft-size.js";

/**
 * Stationary fields: the DFT of complex white noise times `amplitudes`. Its real and imaginary parts are independent,
 * and are realizations 2p and 2p + 1 of pair p. The result is their top left corners.
 */
export interface SpectralTask {
  readonly amplitudes: Float64Array;
  readonly size: Size;
  readonly crop: Size;
  readonly seed: number;
  readonly firstPair: number;
  readonly pairs: number;
  /**
   * With it, the noise is drawn for cells and not for frequencies, and is filtered by the amplitudes. The result is the
   * part of one endless field that starts at this cell, if the filter reaches no further than the margin.
   */
  readonly place?: { readonly column: number; readonly row: number; readonly margin: number };
}

/**
 * The steps of a simulation, whose weights do not depend on the values. Its state has `dataCount` given values and then
 * the cells. Each step sets one cell from `width` earlier entries; the steps of a level do not depend on each other.
 */
export interface Sequence {
  readonly dataCount: number;
  readonly cellCount: number;
  readonly width: number;
  /** The cell that each step sets. */
  readonly cells: Uint32Array;
  /** `width` indices into the state for each step. An unused one is 0, with a weight of 0. */
  readonly neighbors: Uint32Array;
  /** The kriging weight of each of those neighbours. */
  readonly weights: Float64Array;
  /** For each step, the part of its conditional mean that does not depend on the neighbours. */
  readonly offsets: Float64Array;
  /** For each step, the kriging standard deviation. */
  readonly deviations: Float64Array;
  /** One past the last step of each level. */
  readonly levelEnds: readonly number[];
}

/** Realizations are propagated in groups of this many. */
export const LANES = 4;
/** The most thresholds of an indicator simulation. */
export const MAX_CUTS = 19;

export interface PropagationTask {
  readonly sequence: Sequence;
  /** The given values of each realization, a multiple of LANES of them. */
  readonly data: readonly Float64Array[];
  readonly seed: number;
  /** The first realization's number, a multiple of LANES. */
  readonly first: number;
  /**
   * Without them, a step gives offset + Σ weight · neighbour + deviation · normal draw. With them, values are uniform
   * scores: the indicator of each cut is kriged about the cut itself, and the step draws from that distribution.
   */
  readonly cuts: readonly number[] | null;
}

export interface Propagation {
  /** The cells of each realization. Those that no step sets hold anything. */
  readonly fields: Float64Array[];
  /** Local distributions whose order relations were corrected. */
  readonly corrected: number;
}

/** A piecewise-linear function, constant beyond its ends. `from` is in ascending order, and may repeat a value. */
export interface Knots {
  readonly from: Float64Array;
  readonly to: Float64Array;
}

/** Each value becomes knots(shift + scale · value), where the parts that are given apply. None may be missing. */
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

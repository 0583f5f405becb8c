import type { Patch, Window } from "../data/grid.js";
import type { Pixels } from "../data/pixels.js";
import type { Vector } from "../numerics/geometry.js";
import type { Size } from "./fft-size.js";

export const RESAMPLINGS = ["nearest", "bilinear", "cubic"] as const;
export type ResamplingMethod = (typeof RESAMPLINGS)[number];

/**
 * Output pixel (i, j) lies at origin + i · across + j · down, in the patch's pixels with its first centre at (0, 0). It is
 * nodata if the nearest pixel is. Beside nodata or an edge, cubic gives way to bilinear, which is renormalized.
 */
export interface WarpTask {
  readonly source: Patch;
  readonly size: Size;
  readonly origin: Vector;
  readonly across: Vector;
  readonly down: Vector;
  readonly method: ResamplingMethod;
}

/** A place this close below the edge between two pixels takes the later one, so that rounding does not decide. */
export const NEAREST_BIAS = 1e-3;

/** Keys' cubic convolution kernel with a = −1/2, which reproduces quadratics. */
export function cubicWeight(offset: number): number {
  const t = Math.abs(offset);
  return t < 1 ? 1 + t * t * (1.5 * t - 2.5) : 2 + t * (-4 + t * (2.5 - 0.5 * t));
}

/** A regression on the bands of a fine image: level + Σ slope · (value − centre). */
export interface Trend {
  /** The fine pixels of each band. */
  readonly bands: readonly Pixels[];
  readonly level: number;
  readonly slopes: readonly number[];
  readonly centres: readonly number[];
}

/**
 * Each coarse pixel of `window` becomes factor² fine ones: weighted sums over the square of coarse pixels around it, plus
 * the trend. A fine pixel is nodata if its coarse one is, or if one of the trend's bands is.
 */
export interface RefineTask {
  /** The window and `reach` more on every side. Nodata must have no weight. */
  readonly source: Patch;
  readonly window: Window;
  readonly reach: number;
  readonly factor: number;
  /** For each coarse pixel, which set of weights it uses. */
  readonly patterns: Uint32Array;
  /** By pattern, then fine pixel, then neighbour, the last two row by row. The weights of a fine pixel sum to 1. */
  readonly weights: Float64Array;
  readonly trend: Trend | null;
}

/** How many fours of fine pixels a coarse one has. The last may not be full. */
export function foursOf({ factor }: RefineTask): number {
  return Math.ceil((factor * factor) / 4);
}

/** The weights by pattern, then four, then neighbour, with those of the four fine pixels side by side. */
export function weightsInFours(task: RefineTask): Float64Array {
  const { reach, factor, weights } = task;
  const around = (2 * reach + 1) ** 2;
  const phases = factor * factor;
  const fours = foursOf(task);
  const packed = new Float64Array((weights.length / phases) * 4 * fours);
  for (let row = 0; row < weights.length / around; row++) {
    const phase = row % phases;
    const first = (Math.floor(row / phases) * fours + (phase >> 2)) * around;
    for (let k = 0; k < around; k++) packed[4 * (first + k) + (phase & 3)] = weights[row * around + k];
  }
  return packed;
}

import type { Patch, Window } from "../data/grid.js";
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

/** Each coarse pixel of `window` becomes factor² fine ones: weighted sums over the square of coarse pixels around it. */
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
}

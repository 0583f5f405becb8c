// What the kernels that read a scene take and give.
import type { Pixels } from "../data/pixels.js";
import type { Moments } from "../numerics/moments.js";
import type { Size } from "./fft-size.js";
import type { LagBox, PairTerm } from "./lags.js";

/** All pairs with one end in `head` and the other in `tail`. */
export interface PixelPairs {
  /** One or two variables, with the same window and the same nodata. */
  readonly head: readonly Pixels[];
  /**
   * The same variables, over the pairs' other ends. Its top row is the one that the box's first row of lags reaches from
   * the head's top row.
   */
  readonly tail: readonly Pixels[];
}

/** A term summed over the pairs of all the tiles, at each wanted lag from head to tail. */
export interface LagSumsTask {
  readonly term: PairTerm;
  readonly tiles: readonly PixelPairs[];
  readonly lags: LagBox;
  /** 1 for each lag of the box that is needed. The others come back as zero. */
  readonly wanted: Uint8Array;
  /** For each variable, what the `product` term takes off its values first. The other terms ignore it. */
  readonly centres: readonly number[];
}

/** Where the outputs along one axis take their inputs from. */
export interface Taps {
  /** Consecutive source pixels under each output. */
  readonly count: number;
  /** The first of them, for each output, as a column or row of the raster. It may lie outside the source's window. */
  readonly starts: Int32Array;
  /** Which set of weights each output uses. */
  readonly phases: Uint32Array;
  readonly phaseCount: number;
}

export type Weights =
  /** Per axis, `count` weights for each phase. */
  | { readonly separable: true; readonly x: Float64Array; readonly y: Float64Array }
  /** For each row phase and then each column phase, a stencil of y.count rows by x.count columns. */
  | { readonly separable: false; readonly stencils: Float64Array };

/** A convolution that is computed only at the pixels of its output. */
export interface Filter {
  readonly x: Taps;
  readonly y: Taps;
  readonly weights: Weights;
}

export interface ConvolveTask extends Filter {
  readonly source: Pixels;
}

/** For each output, over the valid pixels of the window: Σ weight · value and Σ weight. They merge by addition. */
export interface WeightedSums {
  readonly sums: Float64Array;
  readonly weights: Float64Array;
}

/**
 * The least Σ weight that each output needs. It is lower at the scene's edges, so the outputs' columns and rows fall
 * into a few classes. Output (i, j) needs least[rows[j] · columnClasses + columns[i]].
 */
export interface Coverage {
  readonly columns: Uint32Array;
  readonly rows: Uint32Array;
  readonly columnClasses: number;
  readonly least: Float64Array;
}

/** Several filters over one window, which holds every pixel of the scene that is under their outputs. */
export interface MeansTask {
  readonly source: Pixels;
  readonly filters: readonly (Filter & { readonly coverage: Coverage })[];
  readonly withValues: boolean;
}

/** One filter's outputs. Each is Σ weight · value / Σ weight, or nodata unless Σ weight is above 0 and covers it. */
export interface WeightedMeans {
  /** Row by row, with NaN for nodata. Empty unless the task is `withValues`. */
  readonly values: Float64Array;
  readonly moments: Moments;
  /** The outputs that are nodata although their Σ weight is above 0. */
  readonly dropped: number;
}

export interface SpectrumTask {
  /** Each is padded with zeros to `size`. Nodata counts as zero too. */
  readonly tiles: readonly Pixels[];
  /** Both sides come from `fftLength`. */
  readonly size: Size;
  /** A central value, which is taken off the values first. */
  readonly centre: number;
  /** The bands of frequencies: one past the last DFT index of each. Columns end at the width, and rows at height / 2 + 1. */
  readonly columnEnds: Uint32Array;
  readonly rowEnds: Uint32Array;
}

/**
 * Sums over the tiles and over the frequencies of each pair of bands, a row of column bands for each row band. With A
 * the DFT of the centred values and M that of the validity mask, they are |A|², Re(A · conj M) and |M|². The DFT's rows
 * between 0 and height / 2 count twice, for the rows that mirror them.
 */
export interface Spectrum {
  readonly values: Float64Array;
  readonly cross: Float64Array;
  readonly mask: Float64Array;
}

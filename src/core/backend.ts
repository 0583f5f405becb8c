import type { Binning, BinSums } from "./binning.js";
import type { Size } from "./fft-size.js";
import type { GlobalKrigingTask, LocalKrigingTask, Solutions } from "./kriging.js";
import type { LagBox, LagSums, PairTerm } from "./lags.js";
import type { Chunk } from "./pixels.js";
import type { Patch } from "./raster.js";
import type { Estimates, RegressionTask } from "./regression.js";
import type { RefineTask, WarpTask } from "./regridding.js";
import type * as simulation from "./simulation.js";

export interface BackendInfo {
  readonly kind: "gpu" | "cpu";
  /** The adapter's name, or "f64 reference" on the CPU. */
  readonly adapter: string;
}

/** All pairs with one end in `head` and the other in `tail`, at each wanted lag from the first to the second. */
export interface LagSumsTask {
  readonly term: PairTerm;
  /** One patch per variable, all with the same window and the same nodata. */
  readonly head: readonly Patch[];
  /** Likewise. Its top row is the one that the box's first row of lags reaches from the head's top row. */
  readonly tail: readonly Patch[];
  readonly lags: LagBox;
  /** 1 for each lag of the box that is needed. The others come back as zero. */
  readonly wanted: Uint8Array;
}

export interface PointBlock {
  readonly x: Float64Array;
  readonly y: Float64Array;
  /** One array per variable, with nothing missing. */
  readonly values: readonly Float64Array[];
}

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

/** Where the outputs along one axis take their inputs from. */
export interface Taps {
  /** Consecutive source pixels under each output. */
  readonly count: number;
  /** The first of them, for each output, as a column or row of the raster. It may lie outside the patch. */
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

export interface ConvolveTask {
  readonly source: Patch;
  readonly x: Taps;
  readonly y: Taps;
  readonly weights: Weights;
}

/** For each output, over the valid pixels of the patch: Σ weight · value and Σ weight. They merge by addition. */
export interface WeightedSums {
  readonly sums: Float64Array;
  readonly weights: Float64Array;
}

export interface SpectrumTask {
  /** Centred values. They are padded with zeros to `size`, which is also what nodata counts as. */
  readonly source: Patch;
  /** Both sides come from `fftLength`. */
  readonly size: Size;
}

/** |DFT|² of the values and of the validity mask, for rows 0 to height / 2; the other rows mirror these. */
export interface Spectrum {
  readonly values: Float64Array;
  readonly mask: Float64Array;
}

/** The seam between geostatistics and hardware. Tasks are validated above it and small enough for its budget. */
export interface Backend {
  readonly info: BackendInfo;
  /** The relative error that a lag's sum may have before it is taken by direct accumulation instead. */
  readonly tolerance: number;
  /** How many tasks it works on at once. */
  readonly threads: number;

  directLagSums(task: LagSumsTask, signal?: AbortSignal): Promise<LagSums>;
  /** Not for the `root` term, which is no correlation. */
  fftLagSums(task: LagSumsTask, signal?: AbortSignal): Promise<LagSums>;
  pairSums(task: PairSumsTask, signal?: AbortSignal): Promise<PairSums>;
  convolve(task: ConvolveTask, signal?: AbortSignal): Promise<WeightedSums>;
  spectrum(task: SpectrumTask, signal?: AbortSignal): Promise<Spectrum>;
  /** Searches, assembles and solves. */
  localKriging(task: LocalKrigingTask, signal?: AbortSignal): Promise<Solutions>;
  globalKriging(task: GlobalKrigingTask, signal?: AbortSignal): Promise<Solutions>;
  regress(task: RegressionTask, signal?: AbortSignal): Promise<Estimates>;
  spectralFields(task: simulation.SpectralTask, signal?: AbortSignal): Promise<Float64Array[]>;
  propagate(task: simulation.PropagationTask, signal?: AbortSignal): Promise<simulation.Propagation>;
  transform(task: simulation.TransformTask, signal?: AbortSignal): Promise<Float64Array[]>;
  summarize(task: simulation.SummaryTask, signal?: AbortSignal): Promise<simulation.FieldSummary>;
  warp(task: WarpTask, signal?: AbortSignal): Promise<Float64Array>;
  refine(task: RefineTask, signal?: AbortSignal): Promise<Float64Array>;
  /** Says that no later task will hold this chunk, so that a copy of it on a device can go. */
  forget?(chunk: Chunk): void;
  dispose(): Promise<void>;
}

export interface CpuBackend extends Backend {
  /**
   * The real part of a DFT, in place. It has no WGSL form: a spectrum's square root would turn f32's rounding into
   * visible noise.
   */
  cosineSpectrum(values: Float64Array, size: Size): Float64Array;
}

import type { Chunk } from "../data/pixels.js";
import type { PointBlock } from "../data/points.js";
import type { Moments } from "../numerics/moments.js";
import type { Binning, BinSums } from "./binning.js";
import type { Size } from "./fft-size.js";
import type { LocalKrigingTask, Solutions } from "./kriging.js";
import type { GlobalKrigingTask } from "./kriging-system.js";
import type { PairTerm } from "./lags.js";
import type { Estimates, RegressionTask } from "./regression.js";
import type { RefineTask, WarpTask } from "./regridding.js";
import type { SceneKernels } from "./scene-kernels.js";
import type * as simulation from "./simulation.js";

export interface BackendInfo {
  readonly kind: "gpu" | "cpu";
  /** The adapter's name, or "f64 reference" on the CPU. */
  readonly adapter: string;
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

/** The seam between geostatistics and hardware. Tasks are validated above it and small enough for its budget. */
export interface Backend extends SceneKernels {
  readonly info: BackendInfo;
  /**
   * Whether the kernels compute in f32. Such a back end may decline a result that it cannot vouch for, which the method
   * then computes again in f64.
   */
  readonly singlePrecision: boolean;
  /** The relative error that a lag's sum may have before it is taken by direct accumulation instead. */
  readonly tolerance: number;
  /** How many tasks it works on at once. */
  readonly threads: number;

  pairSums(task: PairSumsTask, signal?: AbortSignal): Promise<PairSums>;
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
   * The real part of a DFT. It has no WGSL form: a spectrum's square root would turn f32's rounding into
   * visible noise.
   */
  cosineSpectrum(values: Float64Array, size: Size): Promise<Float64Array>;
  /** Like `momentsOf`, and several times as fast for a whole field. */
  moments(values: Float64Array): Promise<Moments>;
}

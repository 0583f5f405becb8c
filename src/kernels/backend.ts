import type { Chunk } from "../data/pixels.js";
import type { Moments } from "../numerics/moments.js";
import type { Layout, LayoutTask, Survey, SurveyTask } from "./gaps.js";
import type { Period } from "./period.js";
import type { PolygonEstimate, PolygonTask } from "./polygons.js";
import type { Sequence, TraceTask } from "./sequence.js";
import type { Equations, Sites } from "./kriging.js";
import type { FactoredSystem } from "./kriging-system.js";
import type { Kernels } from "./table.js";

export interface BackendInfo {
  readonly kind: "gpu" | "cpu";
  /** The adapter's name, or "f64 reference" on the CPU. */
  readonly adapter: string;
}

/**
 * The seam between geostatistics and hardware. Its kernels are those of table.ts. Methods validate each task,
 * and keep it small enough for the memory budget.
 */
export interface Backend extends Kernels {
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

  /** Says that no later task will hold this chunk, so that a copy of it on a device can go. */
  forget?(chunk: Chunk): void;
  dispose(): Promise<void>;
}

/** For work that takes seconds on the calling thread. */
export interface Watch {
  readonly signal?: AbortSignal;
  readonly onProgress?: (done: number, total: number) => void;
}

export interface CpuBackend extends Backend {
  /**
   * The real part of a DFT, stored as the values are. It has no WGSL form: a spectrum's square root would turn f32's rounding into
   * visible noise.
   */
  cosineSpectrum(values: Float64Array, size: Period): Promise<Float64Array>;
  /** Plans a sequential simulation. It has no WGSL form: each cell that it visits is found from the one before. */
  tracePath(task: TraceTask, signal?: AbortSignal): Promise<Sequence>;
  /** These two find the valid pixels of a scene, and those around its gaps. */
  surveyGaps(task: SurveyTask, signal?: AbortSignal): Promise<Survey>;
  layOutGaps(task: LayoutTask, signal?: AbortSignal): Promise<Layout>;
  krigePolygons(task: PolygonTask, signal?: AbortSignal): Promise<PolygonEstimate[]>;
  /** Factors one system of all the data: the primary variable's, and perhaps the secondary's. */
  factorSystem(equations: Equations, data: readonly Sites[], watch?: Watch): Promise<FactoredSystem>;
  /** L⁻¹, stored as L is. */
  invertFactor(system: FactoredSystem, watch?: Watch): Promise<Float64Array>;
  /** Like `momentsOf`, and several times as fast for a whole field. */
  moments(values: Float64Array): Promise<Moments>;
}

// The one table of kernels. `Backend`'s methods and the workers' tasks derive from it, so that a new entry does not
// compile until the WebGPU back end, the CPU back end and the oracle all implement it.
import type { PairSums, PairSumsTask } from "./binning.js";
import type { LocalKrigingTask, Solutions } from "./kriging.js";
import type { GlobalKrigingTask } from "./kriging-system.js";
import type { LagSums } from "./lags.js";
import type { Estimates, RegressionTask } from "./regression.js";
import type { RefineTask, WarpTask } from "./regridding.js";
import type * as scene from "./scene-kernels.js";
import type { Propagation, PropagationTask } from "./sequence.js";
import type * as simulation from "./simulation.js";
import type { WindowVariograms, WindowVariogramsTask } from "./window-variograms.js";

/** Where a kernel runs when the CPU back end has worker threads. */
type Threading =
  /** On the calling thread. */
  | "caller"
  /** On a worker, whose result is copied back. */
  | "worker"
  /** On a worker, whose result's buffers are transferred. Only for kernels in WebAssembly: see workers/tasks.ts. */
  | "worker-transfer";

interface Kernel<Task, Result> {
  readonly threading: Threading;
  /** Never set. It carries the two types. */
  readonly types?: { readonly task: Task; readonly result: Result };
}

function kernel<Task, Result>(threading: Threading): Kernel<Task, Result> {
  return { threading };
}

export const KERNELS = {
  /** Sums a term over the pairs of pixels at each lag, one pair at a time. */
  directLagSums: kernel<scene.LagSumsTask, LagSums>("worker"),
  /** The same sums, as correlations by FFT. Not for the `root` term, which is no correlation. */
  fftLagSums: kernel<scene.LagSumsTask, LagSums>("worker"),
  /** The moments and the variogram of each of many windows. */
  windowVariograms: kernel<WindowVariogramsTask, WindowVariograms>("worker"),
  /** Sums a term over the pairs of scattered points in each bin. */
  pairSums: kernel<PairSumsTask, PairSums>("worker"),
  /** The weighted sums of one filter over one window. */
  convolve: kernel<scene.ConvolveTask, scene.WeightedSums>("worker-transfer"),
  /** The weighted means of several filters over one window, with one result for each filter. */
  weightedMeans: kernel<scene.MeansTask, scene.WeightedMeans[]>("worker-transfer"),
  /** The power spectrum, summed in bands of frequencies. */
  spectrum: kernel<scene.SpectrumTask, scene.Spectrum>("worker"),
  /** Finds each target's neighbours, and assembles and solves its system. */
  localKriging: kernel<LocalKrigingTask, Solutions>("worker-transfer"),
  /** Solves one factored system for every target. */
  globalKriging: kernel<GlobalKrigingTask, Solutions>("worker-transfer"),
  /** Applies a fitted regression. It costs less than sending its data to a worker would. */
  regress: kernel<RegressionTask, Estimates>("caller"),
  /** Draws stationary Gaussian fields by FFT. */
  spectralFields: kernel<simulation.SpectralTask, Float64Array[]>("worker-transfer"),
  /** The same fields at single cells, as moving averages of their noise. */
  probeFields: kernel<simulation.ProbeTask, Float64Array[]>("worker"),
  /** Solves the system of each cell of a sequential simulation, and draws it. */
  propagate: kernel<PropagationTask, Propagation>("worker-transfer"),
  /** Takes realizations back to the data's units. It costs less than sending them to a worker would. */
  transform: kernel<simulation.TransformTask, Float64Array[]>("caller"),
  /** Each cell's statistics over realizations. It too costs less than sending them would. */
  summarize: kernel<simulation.SummaryTask, simulation.FieldSummary>("caller"),
  /** Resamples a patch through an affine map. */
  warp: kernel<WarpTask, Float64Array>("worker"),
  /** Applies the weights of area-to-point kriging to coarse pixels. */
  refine: kernel<RefineTask, Float64Array>("worker-transfer"),
};

export type KernelName = keyof typeof KERNELS;
export const KERNEL_NAMES = Object.keys(KERNELS) as KernelName[];

type TaskOf<Name extends KernelName> = NonNullable<(typeof KERNELS)[Name]["types"]>["task"];
type ResultOf<Name extends KernelName> = NonNullable<(typeof KERNELS)[Name]["types"]>["result"];

/** The kernels as methods call them. */
export type Kernels = {
  readonly [Name in keyof typeof KERNELS]: (
    task: TaskOf<Name>,
    signal?: AbortSignal,
  ) => Promise<ResultOf<Name>>;
};

/** The kernels as the CPU and the oracle write them. A short one may return its result at once. */
export type KernelFunctions = {
  readonly [Name in KernelName]: (
    task: TaskOf<Name>,
    signal?: AbortSignal,
  ) => ResultOf<Name> | Promise<ResultOf<Name>>;
};

/** The kernels as a back end with a device writes them. */
export type KernelDrivers<Device> = {
  readonly [Name in KernelName]: (
    device: Device,
    task: TaskOf<Name>,
    signal?: AbortSignal,
  ) => Promise<ResultOf<Name>>;
};

type RunKernel = <Name extends KernelName>(
  name: Name,
  task: TaskOf<Name>,
  signal?: AbortSignal,
) => Promise<ResultOf<Name>>;

/** A method for each kernel, which calls `run` with the kernel's name. */
export function kernelMethods(run: RunKernel): Kernels {
  const methods = KERNEL_NAMES.map((name) => [
    name,
    (task: never, signal?: AbortSignal) => run(name, task, signal),
  ]);
  return Object.fromEntries(methods);
}

import type { Backend, BackendInfo } from "../core/backend.js";
import { badOption, checkChoice } from "../core/checks.js";
import { VariogridError } from "../core/errors.js";
import type { Job, JobOptions } from "../core/job.js";
import { createCpuBackend } from "../cpu/backend.js";
import {
  adoptDevice,
  BACKEND_CHOICES,
  type BackendChoice,
  openBackend,
  type OpenBackend,
} from "./backends.js";
import { type AnalyzeOptions, type AnalyzeResult, type Measurement, runAnalyze } from "./analysis.js";
import { type BenchOptions, type BenchResult, runBench } from "./bench.js";
import type { Input } from "./command.js";
import {
  type CorrectOptions,
  type CorrectResult,
  type CorruptOptions,
  type CorruptResult,
  runCorrect,
  runCorrupt,
} from "./correction.js";
import { plainPixels } from "./legacy.js";
import { type InfoResult, runInfo } from "./info.js";
import type { InputOptions } from "./inputs.js";
import {
  type CokrigeOptions,
  type KrigeOptions,
  type KrigeResult,
  type RegressOptions,
  type RegressResult,
  runCokrige,
  runKrige,
  runRegress,
  runValidate,
  type ValidateOptions,
  type ValidateResult,
} from "./prediction.js";
import {
  type DownscaleOptions,
  type DownscaleResult,
  type ResampleOptions,
  type ResampleResult,
  runDownscale,
  runResample,
} from "./regridding.js";
import { runSample, type SampleOptions, type SampleResult } from "./sampling.js";
import {
  type CompareOptions,
  type CompareResult,
  runCompare,
  runSimulate,
  type SimulateOptions,
  type SimulateResult,
} from "./simulation.js";
import {
  type DegradeOptions,
  type DegradeResult,
  type RegularizeOptions,
  type RegularizeResult,
  runDegrade,
  runRegularize,
} from "./support.js";
import {
  type FitOptions,
  type FitResult,
  runFit,
  runVariogram,
  type VariogramOptions,
  type VariogramResult,
} from "./variography.js";

export interface EngineOptions {
  /** "gpu" takes any WebGPU adapter and fails without one. The default, "auto", takes a GPU or else the fastest. */
  readonly backend?: BackendChoice;
  /** A device of the caller's own. The engine never destroys it. */
  readonly device?: GPUDevice;
  /** The budget for tiles and device buffers: bytes, or text such as "512M" (the default) or "2G". */
  readonly memory?: number | string;
}

/** Each method is the command of the same name. Jobs may run at the same time. */
export interface Engine extends AsyncDisposable {
  readonly backend: BackendInfo;
  /** Why that back end was taken. */
  readonly reason: string;
  /** The back end, and what was understood of the input if there is one. */
  info(input?: Input, options?: JobOptions & InputOptions): Promise<InfoResult>;
  /** The sample variogram, or another two-point statistic, over every pair. A list of scenes is also pooled. */
  variogram(input: Input | readonly Input[], options?: VariogramOptions): Promise<VariogramResult>;
  /** The sample variogram and a model of it. */
  fit(input: Input, options?: FitOptions): Promise<FitResult>;
  /** The point model behind an image, and what other pixel sizes would show. A list of scenes is also pooled. */
  analyze(scene: Input | readonly Input[] | Measurement, options?: AnalyzeOptions): Promise<AnalyzeResult>;
  /** What pixels of each size make of a point model. */
  regularize(options: RegularizeOptions): Promise<RegularizeResult>;
  /** The scene as a coarser sensor would record it. */
  degrade(scene: Input, options: DegradeOptions): Promise<DegradeResult>;
  /** A map of the plots' values and of its variance. Without a model, one is fitted and validated. */
  krige(points: Input, options?: KrigeOptions): Promise<KrigeResult>;
  /** The same, helped by a secondary image or set of points. */
  cokrige(points: Input, options: CokrigeOptions): Promise<KrigeResult>;
  /** A map from a regression of the plots' values on an image. */
  regress(points: Input, options: RegressOptions): Promise<RegressResult>;
  /** How well kriging, cokriging or regression predicts plots that it has not seen. */
  validate(points: Input, options?: ValidateOptions): Promise<ValidateResult>;
  /** Equally likely maps. With null for the points, they are unconditional. */
  simulate(points: Input | null, options?: SimulateOptions): Promise<SimulateResult>;
  /** Regression, kriging, cokriging and simulation, scored side by side. */
  compare(points: Input, options: CompareOptions): Promise<CompareResult>;
  /** A coarse band on a finer grid, with its variance. */
  downscale(coarse: Input, options: DownscaleOptions): Promise<DownscaleResult>;
  /** An image on another grid of the same coordinate system. */
  resample(scene: Input, options: ResampleOptions): Promise<ResampleResult>;
  /** Correlations corrected for the sensor. With null for the scene, they come from `correlogram`. */
  correct(scene: Input | null, options?: CorrectOptions): Promise<CorrectResult>;
  /** The forward model of `correct`. */
  corrupt(scene: Input | null, options?: CorruptOptions): Promise<CorruptResult>;
  /** A design for ground plots, and the estimate that it gives. */
  sample(raster: Input, options: SampleOptions): Promise<SampleResult>;
  /** Times each kernel on WebGPU and on the CPU. Other jobs that run meanwhile spoil its figures. */
  bench(options?: BenchOptions): Promise<BenchResult>;
  /** Waits for running jobs, and frees what the engine created. */
  close(): Promise<void>;
}

const MEBIBYTE = 2 ** 20;
const DEFAULT_MEMORY = 512 * MEBIBYTE;
const MIN_MEMORY = 16 * MEBIBYTE;
const MIN_TILE_SIZE = 8;
/** Processes that share a job must cut the same tiles, whatever their threads: this many fit the budget. */
const SHARED_TILES = 2;
/** Where the symbol is missing, compilers of `await using` look for this one. */
const ASYNC_DISPOSE: typeof Symbol.asyncDispose = Symbol.asyncDispose ?? Symbol.for("Symbol.asyncDispose");

function parseMemory(size: number | string): number {
  const [, number, prefix] = /^(\d+(?:\.\d+)?)\s*([kmgt]?)(?:i?b)?$/i.exec(String(size).trim()) ?? [];
  const bytes = Math.floor(Number(number) * 1024 ** (prefix ? "kmgt".indexOf(prefix.toLowerCase()) + 1 : 0));
  if (bytes >= MIN_MEMORY) return bytes;
  throw badOption(`--memory takes a size of at least 16M, such as 512M or 2G; not "${size}".`);
}

export async function createEngine(options: EngineOptions = {}): Promise<Engine> {
  const { backend = "auto", device } = options;
  checkChoice("--backend", backend, BACKEND_CHOICES);
  if (device && backend === "cpu") throw badOption("Give a device or ask for the CPU, not both.");
  const memory = parseMemory(options.memory ?? DEFAULT_MEMORY);
  const open = device ? adoptDevice(device, { memory }) : await openBackend(backend, { memory });
  return engineOn(open, memory, backend === "auto" && !open.device);
}

/** With `maySwitch`, a job that is bound by arithmetic moves to a software adapter if there is one. */
export function engineOn(open: OpenBackend, memory: number, maySwitch = false): Engine {
  const cpu = createCpuBackend();
  let spare: Promise<OpenBackend | null> | null = null;
  const running = new Map<Promise<unknown>, Job>();
  const warn = (warning: string): void => running.forEach((job) => job.warnings.push(warning));
  open.onRecovery(warn);
  let closing: Promise<void> | null = null;

  // SwiftShader only draws level with the reference on all threads; llvmpipe is twice as fast as that.
  const adapterWins = open.backend.threads === 1 || /llvmpipe/.test(open.reason);
  const onAdapter = async (): Promise<Backend> => {
    if (maySwitch) spare ??= openBackend("gpu", { memory }).catch(() => null);
    (await spare)?.onRecovery(warn);
    return ((await spare) ?? open).backend;
  };

  const run = async <T>(
    { signal, onProgress, tileSize, exchange }: JobOptions,
    command: (job: Job) => Promise<T>,
  ): Promise<T> => {
    if (closing) throw new VariogridError("engine-closed", "The engine is closed. Create another.");
    if (tileSize !== undefined && !(Number.isInteger(tileSize) && tileSize >= MIN_TILE_SIZE)) {
      throw badOption(`--tile-size must be a whole number of at least ${MIN_TILE_SIZE}, not ${tileSize}.`);
    }
    signal?.throwIfAborted();
    const job = {
      ...{ backend: open.backend, cpu, signal, onProgress, tileSize, exchange },
      memory: exchange?.memory ?? memory,
      pixels: plainPixels,
      warnings: open.fault ? [`WebGPU is not available, so the CPU was used: ${open.reason}.`] : [],
      tileLimits: {
        bytes: exchange ? exchange.memory / SHARED_TILES : memory / open.backend.threads,
        rows: Infinity,
      },
      async expectArithmetic() {
        if (maySwitch && adapterWins) job.backend = await onAdapter();
      },
    };
    const result = command(job).catch((error: unknown) => {
      // Whatever a cancellation broke on its way is not the cause.
      signal?.throwIfAborted();
      throw error;
    });
    running.set(result, job);
    return result.finally(() => running.delete(result));
  };
  const close = (): Promise<void> =>
    (closing ??= Promise.allSettled(running.keys()).then(async () => {
      await (await spare)?.close();
      await open.close();
    }));

  return {
    backend: open.backend.info,
    reason: open.reason,
    info: (input, options = {}) => run(options, (job) => runInfo(job, open, input, options)),
    variogram: (input, options = {}) => run(options, (job) => runVariogram(job, input, options)),
    fit: (input, options = {}) => run(options, (job) => runFit(job, input, options)),
    analyze: (scene, options = {}) => run(options, (job) => runAnalyze(job, scene, options)),
    regularize: (options) => run(options, (job) => runRegularize(job, options)),
    degrade: (scene, options) => run(options, (job) => runDegrade(job, scene, options)),
    krige: (points, options = {}) => run(options, (job) => runKrige(job, points, options)),
    cokrige: (points, options) => run(options, (job) => runCokrige(job, points, options)),
    regress: (points, options) => run(options, (job) => runRegress(job, points, options)),
    validate: (points, options = {}) => run(options, (job) => runValidate(job, points, options)),
    simulate: (points, options = {}) => run(options, (job) => runSimulate(job, points, options)),
    compare: (points, options) => run(options, (job) => runCompare(job, points, options)),
    downscale: (coarse, options) => run(options, (job) => runDownscale(job, coarse, options)),
    resample: (scene, options) => run(options, (job) => runResample(job, scene, options)),
    correct: (scene, options = {}) => run(options, (job) => runCorrect(job, scene, options)),
    corrupt: (scene, options = {}) => run(options, (job) => runCorrupt(job, scene, options)),
    sample: (raster, options) => run(options, (job) => runSample(job, raster, options)),
    bench: (options = {}) =>
      run(options, async (job) => runBench(Object.assign(job, { backend: await onAdapter() }), options)),
    close,
    [ASYNC_DISPOSE]: close,
  };
}

import { threads } from "#threads";
import { createCpuBackend } from "../cpu/backend.js";
import type { TileToEncode } from "../data/pixels.js";
import { badOption, checkChoice } from "../errors/checks.js";
import { VariogridError } from "../errors/errors.js";
import { option } from "../errors/option-names.js";
import type { Job, JobOptions } from "../jobs/job.js";
import type { BackendInfo } from "../kernels/backend.js";
import { ChunkCache } from "../workers/chunk-cache.js";
import { WorkerPool } from "../workers/worker-pool.js";
import { type AnalyzeOptions, type AnalyzeResult, type Measurement, runAnalyze } from "./analysis.js";
import { BackendSwitch } from "./backend-switch.js";
import { BACKEND_CHOICES, type BackendChoice, openBackend, type OpenBackend, openCallersDevice } from "./backends.js";
import { type BenchOptions, type BenchResult, runBench } from "./bench.js";
import type { Input } from "../commands/shared/saving.js";
import { type CorrectOptions, type CorrectResult, type CorruptOptions, type CorruptResult, runCorrect, runCorrupt } from "./correction.js";
import { type InfoResult, runInfo } from "./info.js";
import type { InputOptions } from "../commands/shared/inputs.js";
import { type CokrigeOptions, type KrigeOptions, type KrigeResult, type RegressOptions, type RegressResult, runCokrige, runKrige, runRegress, runValidate, type ValidateOptions, type ValidateResult } from "./prediction.js";
import { type DownscaleOptions, type DownscaleResult, type ResampleOptions, type ResampleResult, runDownscale, runResample } from "./regridding.js";
import { runSample, type SampleOptions, type SampleResult } from "./sampling.js";
import { type CompareOptions, type CompareResult, runCompare, runSimulate, type SimulateOptions, type SimulateResult } from "./simulation.js";
import { type DegradeOptions, type DegradeResult, type RegularizeOptions, type RegularizeResult, runDegrade, runRegularize } from "./support.js";
import { type FitOptions, type FitResult, runFit, runVariogram, type VariogramOptions, type VariogramResult } from "./variography.js";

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
  throw badOption(`${option("memory")} takes a size of at least 16M, such as 512M or 2G; not "${size}".`);
}

export async function createEngine(options: EngineOptions = {}): Promise<Engine> {
  const { backend = "auto", device } = options;
  checkChoice(option("backend"), backend, BACKEND_CHOICES);
  if (device && backend === "cpu") throw badOption("Give a device or ask for the CPU, not both.");
  const memory = parseMemory(options.memory ?? DEFAULT_MEMORY);
  const workers = new WorkerPool(threads, memory);
  if (device) return engineOn(await openCallersDevice(device, { memory }), memory, false, workers);
  return engineOn(await openBackend(backend, { memory, workers }), memory, backend === "auto", workers);
}

/** With `auto`, jobs may move to another back end: see `BackendSwitch`. */
export function engineOn(
  open: OpenBackend,
  memory: number,
  auto = false,
  workers = new WorkerPool(null, memory),
): Engine {
  const cpu = createCpuBackend();
  const running = new Map<Promise<unknown>, Job>();
  const warn = (warning: string): void => running.forEach((job) => job.warnings.push(warning));
  const backends = new BackendSwitch(open, { memory, workers, auto, warn });
  workers.onFallback = warn;
  let closing: Promise<void> | null = null;

  const newJob = ({ signal, onProgress, tileSize, exchange }: JobOptions): Job => {
    const { backend, fault, reason } = backends.current();
    const budget = exchange?.memory ?? memory;
    const job = {
      ...{ backend, cpu, signal, onProgress, tileSize, exchange },
      memory: budget,
      pixels: new ChunkCache(workers, budget),
      encodeTile: (tile: TileToEncode) => workers.run("encodeTile", tile, { signal }),
      warnings: fault ? [`WebGPU is not available, so the CPU was used: ${reason}.`] : [],
      tileLimits: {
        bytes: exchange ? exchange.memory / SHARED_TILES : memory / backend.threads,
        rows: Infinity,
      },
      async expectArithmetic() {
        job.backend = (await backends.fasterAtArithmetic()) ?? job.backend;
      },
      startsOverAfter: (error: unknown) => !signal?.aborted && backends.replacedAfter(error),
    };
    return job;
  };

  const run = async <T>(options: JobOptions, command: (job: Job) => Promise<T>): Promise<T> => {
    const { signal, tileSize, exchange } = options;
    if (closing) throw new VariogridError("engine-closed", "The engine is closed. Create another.");
    if (tileSize !== undefined && !(Number.isInteger(tileSize) && tileSize >= MIN_TILE_SIZE)) {
      throw badOption(`${option("tileSize")} must be a whole number of at least ${MIN_TILE_SIZE}, not ${tileSize}.`);
    }
    signal?.throwIfAborted();
    const job = newJob(options);
    const attempt = (job: Job): Promise<T> => command(job).finally(() => job.pixels.clear());
    const result = attempt(job)
      .catch((error: unknown) => {
        // An exchange remembers the steps that it has seen, so whoever made it starts the job over with a new one.
        if (exchange || !job.startsOverAfter?.(error)) throw error;
        return attempt(newJob(options));
      })
      .catch((error: unknown) => {
        // Whatever a cancellation broke on its way is not the cause.
        signal?.throwIfAborted();
        throw error;
      });
    running.set(result, job);
    return result.finally(() => running.delete(result));
  };
  const close = (): Promise<void> =>
    (closing ??= Promise.allSettled(running.keys())
      .then(() => backends.close())
      .finally(() => workers.close()));

  return {
    get backend() {
      return backends.current().backend.info;
    },
    get reason() {
      return backends.current().reason;
    },
    info: (input, options = {}) => run(options, (job) => runInfo(job, backends.current(), input, options)),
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
      run(options, async (job) => {
        const backend = (await backends.softwareAdapter()) ?? job.backend;
        return runBench(Object.assign(job, { backend }), options);
      }),
    close,
    [ASYNC_DISPOSE]: close,
  };
}

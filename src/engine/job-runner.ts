import type { CommandJob, Machine } from "../commands/command.js";
import { createCpuBackend } from "../cpu/backend.js";
import type { TileToEncode } from "../data/pixels.js";
import { VariogridError } from "../errors/errors.js";
import type { GpuBackend } from "../host/backend.js";
import { LOCAL_FILES } from "../io/sources.js";
import { ON_THE_CPU, watched } from "../jobs/adapter-use.js";
import type { JobOptions } from "../jobs/job.js";
import type { Backend, BackendInfo, CpuBackend } from "../kernels/backend.js";
import type { Files } from "../platform/platform.js";
import { ChunkCache } from "../workers/chunk-cache.js";
import { WorkerPool } from "../workers/worker-pool.js";
import { BackendSwitch } from "./backend-switch.js";
import type { OpenBackend } from "./backends.js";

/** How a front end, such as the command line, wants the engine to speak. */
export interface Voice {
  /** Rewrites a warning for the result. */
  readonly phrase: (message: string) => string;
  /** Warnings of the front end's own, which every result repeats. */
  readonly warnings: readonly string[];
}

export interface JobSetup extends JobOptions {
  /** What the check of the options had to say. */
  readonly warnings: readonly string[];
  readonly commandLine?: () => string;
  /** In place of this process's own. */
  readonly files?: Files;
  /** For a job that several processes take part in: its way to the files, and the budget that all of them plan by. */
  readonly shared?: { readonly files: Files; readonly memory: number };
}

/** A job that counts as running until `end` is called. */
export interface OpenJob {
  job: CommandJob;
  end(): void;
}

/** Processes that share a job must cut the same tiles, whatever their threads: this many fit the budget. */
const SHARED_TILES = 2;
/** About what tracing a path gives for each cell. */
const TRACE_BYTES = 64;
/** A polygon takes about as long as so many bytes of pixels do. */
const POLYGON_BYTES = 2 ** 14;

/** Makes the jobs of one engine, and knows which of them are running. */
export class JobRunner {
  readonly #backends: BackendSwitch;
  readonly #cpu: CpuBackend = {
    ...createCpuBackend(),
    tracePath: (task, signal) =>
      this.workers.run("tracePath", task, {
        signal,
        bytes: TRACE_BYTES * task.window.width * task.window.height,
      }),
    surveyGaps: (task, signal) => this.workers.run("surveyGaps", task, { signal }),
    layOutGaps: (task, signal) => this.workers.run("layOutGaps", task, { signal }),
    krigePolygons: (task, signal) =>
      this.workers.run("krigePolygons", task, { signal, bytes: POLYGON_BYTES * task.polygons.length }),
  };
  /** Each with the promise of its end. */
  readonly #running = new Map<OpenJob, Promise<void>>();
  #closing: Promise<void> | null = null;
  #used = ON_THE_CPU;

  constructor(
    first: OpenBackend,
    readonly memory: number,
    private readonly auto: boolean,
    private readonly workers: WorkerPool,
    private readonly voice: Voice,
  ) {
    const warn = (warning: string): void => {
      for (const { job } of this.#running.keys()) job.warnings.push(warning);
    };
    this.#backends = new BackendSwitch(first, { memory, workers, auto, warn });
    workers.onFallback = warn;
  }

  /** Where a job that starts now runs. */
  current(): OpenBackend {
    return this.#backends.current();
  }

  /** The adapter, if any job so far has run a kernel on it. Otherwise the CPU. */
  used(): BackendInfo {
    return this.#used;
  }

  machine(): Machine {
    const { device, reason, software } = this.current();
    return { device, reason, software, softwareAdapter: () => this.#backends.softwareAdapter() };
  }

  checkOpen(): void {
    if (this.#closing) throw new VariogridError("engine-closed", "The engine is closed. Create another.");
  }

  /** Starts a job that outlives one call, as a worker's does from task to task. */
  open(setup: JobSetup): OpenJob {
    this.checkOpen();
    setup.signal?.throwIfAborted();
    let markEnded = (): void => {};
    const ended = new Promise<void>((resolve) => {
      markEnded = resolve;
    });
    const opened = {
      job: this.#newJob(setup),
      end: (): void => {
        opened.job.pixels.clear();
        this.#running.delete(opened);
        markEnded();
      },
    };
    this.#running.set(opened, ended);
    return opened;
  }

  /** Runs work as a job, and once more on the CPU if the adapter was given up meanwhile because a shader did not compile. */
  async run<Outcome>(setup: JobSetup, work: (job: CommandJob) => Promise<Outcome>): Promise<Outcome> {
    const opened = this.open(setup);
    try {
      return await work(opened.job).catch((error: unknown) => {
        if (!opened.job.startsOverAfter?.(error)) throw error;
        opened.job.pixels.clear();
        opened.job = this.#newJob(setup);
        return work(opened.job);
      });
    } catch (error) {
      // Whatever a cancellation broke on its way is not the cause.
      setup.signal?.throwIfAborted();
      throw error;
    } finally {
      opened.end();
    }
  }

  /** Waits for the running jobs, and frees the back ends and the threads. */
  close(): Promise<void> {
    this.#closing ??= Promise.all(this.#running.values())
      .then(() => this.#backends.close())
      .finally(() => this.workers.close());
    return this.#closing;
  }

  /** The back end as one job holds it. */
  #forOneJob(backend: Backend): Backend {
    const { executor, info } = backend as Backend & Partial<GpuBackend>;
    if (!executor) return backend;
    return watched(backend, {
      isAskedFor: !this.auto,
      dispatches: () => executor.counts.dispatches,
      onKernel: () => {
        this.#used = info;
      },
    });
  }

  #newJob(setup: JobSetup): CommandJob {
    const { signal, onProgress, tileSize, cog, commandLine, files, shared, warnings: ofOptions } = setup;
    const backends = this.#backends;
    const { backend, fault, reason } = backends.current();
    const memory = shared?.memory ?? this.memory;
    const warnings = [...this.voice.warnings, ...ofOptions];
    if (fault) warnings.push(`WebGPU is not available, so the CPU was used: ${reason}.`);
    const job = {
      backend: this.#forOneJob(backend),
      cpu: this.#cpu,
      signal,
      onProgress,
      tileSize,
      cog,
      commandLine,
      files: shared?.files ?? files ?? LOCAL_FILES,
      phrase: this.voice.phrase,
      memory,
      pixels: new ChunkCache(this.workers, memory),
      encodeTile: (tile: TileToEncode) => this.workers.run("encodeTile", tile, { signal }),
      warnings,
      tileLimits: { bytes: memory / (shared ? SHARED_TILES : backend.threads), rows: Infinity },
      startsOverAfter: (error: unknown) => !signal?.aborted && backends.replacedAfter(error),
    };
    return job;
  }
}

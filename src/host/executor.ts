import { VariogridError } from "../core/errors.js";
import { BufferPool } from "./buffer-pool.js";
import { Pacer } from "./pacer.js";
import { PipelineCache } from "./pipeline-cache.js";
import { Residents } from "./residents.js";
import { type Counts, type Phase, Session, type SessionContext, DroppedWork } from "./session.js";

export interface ExecutorOptions {
  /** The most bytes that buffers may take together. */
  readonly memory: number;
  /** Wraps each wait for the device, for runtimes that would otherwise spin on a core meanwhile. */
  readonly wait?: <T>(done: Promise<T>) => Promise<T>;
  /** Takes the shaders that suit an adapter which runs on the CPU. */
  readonly software?: boolean;
  /** Gives a new device after a loss, or null if there is none. Without it, a loss fails the job. */
  readonly replaceDevice?: () => Promise<GPUDevice | null>;
}

/** A kernel is given up when this many runs of it have failed. */
const MAX_ATTEMPTS = 3;
const LEAST_BUDGET = 2 ** 22;

/** Owns everything that variogrid creates on a device, and gives one kernel at a time the whole budget. */
export class Executor implements SessionContext {
  device!: GPUDevice;
  pool!: BufferPool;
  residents!: Residents;
  pipelines!: PipelineCache;
  readonly pacer = new Pacer();
  readonly wait: <T>(done: Promise<T>) => Promise<T>;
  /** Waits for the device between phases, so that `timings` can tell them apart. Slower; for benchmarks. */
  profile = false;
  readonly counts: Counts = { bytesUploaded: 0, bytesReadBack: 0, dispatches: 0, readBacks: 0 };
  /** Milliseconds so far. */
  readonly timings: Record<Phase, number> = { compile: 0, upload: 0, compute: 0, readBack: 0 };
  /** What kernels size their working buffers by. It falls when the device refuses an allocation. */
  budget: number;
  submissions = 0;
  onRecovery: (warning: string) => void = () => {};
  readonly options: ExecutorOptions;
  #queue: Promise<unknown> = Promise.resolve();
  #loss: GPUDeviceLostInfo | null = null;
  #recoveries = 0;

  constructor(device: GPUDevice, options: ExecutorOptions) {
    this.options = options;
    this.budget = options.memory;
    this.wait = options.wait ?? ((done) => done);

    this.#adopt(device);
  }

  /** Runs a kernel again if the device was lost or its driver dropped work. The kernel must not change its task. */
  async surviving<T>(kernel: () => Promise<T>): Promise<T> {
    for (let attempt = 1; ; attempt++) {
      try {
        return await kernel();
      } catch (error) {
        const lost =
          error instanceof VariogridError && error.code === "device-lost" && this.options.replaceDevice;
        if (attempt === MAX_ATTEMPTS || !(lost || error instanceof DroppedWork)) throw error;
        // The cause may have been a submission that ran too long.
        this.pacer.slowDown();
        if (!lost) this.#recovered("The GPU driver dropped some work, which was done again");
      }
    }
  }

  /** Runs `work` when the kernels before it are done. Its buffers go back to the pool however it ends. */
  run<T>(signal: AbortSignal | undefined, work: (session: Session) => Promise<T>): Promise<T> {
    const result = this.#queue.then(() => this.#runNow(signal, work));
    this.#queue = result.catch(() => {});
    return result;
  }

  /** Gives a resident buffer back to the pool. */
  forget(key: object): void {
    this.residents.forget(key);
  }

  async dispose(): Promise<void> {
    await this.#queue;
    this.residents.clear();
    this.pool.clear();
  }

  #adopt(device: GPUDevice): void {
    this.device = device;
    this.pool = new BufferPool(device, this.options.memory);
    this.residents = new Residents(this.pool);
    this.pipelines = new PipelineCache(device, this.options.software ?? false);
    this.#loss = null;
    void device.lost.then((loss) => this.device === device && (this.#loss = loss));
  }

  #recovered(what: string): void {
    this.onRecovery(`${what} (fault ${++this.#recoveries}).`);
  }

  async #runNow<T>(signal: AbortSignal | undefined, work: (session: Session) => Promise<T>): Promise<T> {
    signal?.throwIfAborted();
    const replacement = this.#loss && (await this.options.replaceDevice?.());
    if (replacement) {
      this.residents.clear();
      this.pool.clear();
      this.#adopt(replacement);
      this.#recovered("The GPU was lost, and the unfinished tiles were done on a new device");
    }
    const session = new Session(this, signal);
    try {
      const result = await work(session);
      session.releaseAll();
      return result;
    } catch (error) {
      // A buffer whose allocation failed looks like any other, so none is kept.
      session.releaseAll();
      this.residents.clear();
      this.pool.clear();
      if (error instanceof VariogridError && error.code === "out-of-memory")
        this.budget = Math.max(LEAST_BUDGET, this.budget / 4);
      // Some runtimes announce a loss only after the calls that it breaks.
      await new Promise((resolve) => setTimeout(resolve));
      if (!this.#loss || signal?.aborted) throw error;
      const reason = this.#loss.message || this.#loss.reason;
      throw new VariogridError(
        "device-lost",
        `The GPU was lost (${reason}). Run again, or use --backend cpu.`,
        {
          cause: error,
        },
      );
    }
  }
}

import { VariogridError } from "../core/errors.js";
import { BufferPool } from "./buffer-pool.js";
import { Pacer } from "./pacer.js";
import { PipelineCache } from "./pipeline-cache.js";
import { type Phase, Session, type SessionContext } from "./session.js";

export interface ExecutorOptions {
  /** The most bytes that buffers may take together. */
  readonly memory: number;
  /** Wraps each wait for the device, for runtimes that would otherwise spin on a core meanwhile. */
  readonly wait?: <T>(done: Promise<T>) => Promise<T>;
  /** Waits for the device between phases, so that `timings` can tell them apart. Slower; for benchmarks. */
  readonly profile?: boolean;
}

/** Owns everything that variogrid creates on a device, and gives one kernel at a time the whole budget. */
export class Executor implements SessionContext {
  readonly device: GPUDevice;
  readonly pool: BufferPool;
  readonly pipelines: PipelineCache;
  readonly pacer = new Pacer();
  readonly wait: <T>(done: Promise<T>) => Promise<T>;
  readonly profile: boolean;
  /** Milliseconds so far. */
  readonly timings: Record<Phase, number> = { compile: 0, upload: 0, compute: 0, readBack: 0 };
  #queue: Promise<unknown> = Promise.resolve();
  #loss: GPUDeviceLostInfo | null = null;

  constructor(device: GPUDevice, options: ExecutorOptions) {
    this.device = device;
    this.pool = new BufferPool(device, options.memory);
    this.pipelines = new PipelineCache(device);
    this.wait = options.wait ?? ((done) => done);
    this.profile = options.profile ?? false;
    void device.lost.then((loss) => (this.#loss = loss));
  }

  /** Runs `work` when the kernels before it are done. Its buffers go back to the pool however it ends. */
  run<T>(signal: AbortSignal | undefined, work: (session: Session) => Promise<T>): Promise<T> {
    const result = this.#queue.then(() => this.#runNow(signal, work));
    this.#queue = result.catch(() => {});
    return result;
  }

  async dispose(): Promise<void> {
    await this.#queue;
    this.pool.clear();
  }

  async #runNow<T>(signal: AbortSignal | undefined, work: (session: Session) => Promise<T>): Promise<T> {
    signal?.throwIfAborted();
    const session = new Session(this, signal);
    try {
      const result = await work(session);
      session.releaseAll();
      return result;
    } catch (error) {
      // A buffer whose allocation failed looks like any other, so none is kept.
      session.releaseAll();
      this.pool.clear();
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

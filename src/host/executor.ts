import { VariogridError } from "../errors/errors.js";
import { option } from "../errors/option-names.js";
import { type BufferPool, OverBudget } from "./buffer-pool.js";
import { DeviceState } from "./device-state.js";
import { Pacer } from "./pacer.js";
import type { PipelineCache } from "./pipeline-cache.js";
import { type Counts, DroppedWork, type Phase, Session, type SessionContext, type Turn } from "./session.js";
import type { Wait } from "./submissions.js";

export interface ExecutorOptions {
  /** The most bytes that buffers may take together. */
  readonly memory: number;
  /** Wraps each wait for the device, for runtimes that would otherwise spin on a core meanwhile. */
  readonly wait?: Wait;
  /** Takes the shaders that suit an adapter which runs on the CPU. */
  readonly software?: boolean;
  /** Gives a new device after a loss, or null if there is none. Without it, a loss fails the job. */
  readonly replaceDevice?: () => Promise<GPUDevice | null>;
}

type Work<T> = (session: Session) => Promise<T>;

/** A kernel is given up when this many runs of it have failed. */
const MAX_ATTEMPTS = 3;
const LEAST_BUDGET = 2 ** 22;
/** A kernel starts only when the staging buffers of those before it take no more of the budget than this. */
const STAGING_SHARE = 1 / 4;

/** Owns everything that variogrid creates on a device. One kernel at a time submits work, while earlier ones finish. */
export class Executor implements SessionContext {
  readonly pacer = new Pacer();
  readonly wait: Wait;
  /** Waits for the device between phases, so that `timings` can tell them apart. Slower; for benchmarks. */
  profile = false;
  readonly counts: Counts = { bytesUploaded: 0, bytesReadBack: 0, dispatches: 0, readBacks: 0 };
  /** Milliseconds so far. */
  readonly timings: Record<Phase, number> = { compile: 0, upload: 0, compute: 0, readBack: 0 };
  /** What kernels size their working buffers by. It falls when the device refuses an allocation. */
  budget: number;
  onRecovery: (warning: string) => void = () => {};
  readonly options: ExecutorOptions;
  #state: DeviceState;
  /** Settles when the last kernel in line has ended its turn. */
  #queueEnd: Promise<void> = Promise.resolve();
  #turns = 0;
  #recoveries = 0;
  /** One fault fails every kernel in flight, and earns one warning. */
  readonly #reportedDrops = new WeakSet<DroppedWork>();

  constructor(device: GPUDevice, options: ExecutorOptions) {
    this.options = options;
    this.budget = options.memory;
    this.wait = options.wait ?? ((done) => done);
    this.#state = this.#stateOn(device);
  }

  get device(): GPUDevice {
    return this.#state.device;
  }

  get pool(): BufferPool {
    return this.#state.pool;
  }

  get workgroupLimits(): GPUSupportedLimits | null {
    return this.#state.workgroupLimits;
  }

  get pipelines(): PipelineCache {
    return this.#state.pipelines;
  }

  /** Runs a kernel again if the device was lost or its driver dropped work. The kernel must not change its task. */
  async withRetries<T>(kernel: () => Promise<T>): Promise<T> {
    for (let attempt = 1; ; attempt++) {
      try {
        return await kernel();
      } catch (error) {
        const lost = hasCode(error, "device-lost") && this.options.replaceDevice !== undefined;
        if (attempt === MAX_ATTEMPTS || !(lost || error instanceof DroppedWork)) throw error;
        // The cause may have been a submission that ran too long.
        this.pacer.slowDown();
        if (error instanceof DroppedWork && !this.#reportedDrops.has(error)) {
          this.#reportedDrops.add(error);
          this.#recovered("The GPU driver dropped some work, which was done again");
        }
      }
    }
  }

  /**
   * Runs `work` when the kernels before it have submitted theirs, strictly in the order of the calls. Its buffers go
   * back to the pool however it ends. If it finds no room before it has read anything, it may be called a second time.
   */
  async run<T>(signal: AbortSignal | undefined, work: Work<T>): Promise<T> {
    const budgetAtCall = this.budget;
    const earlier = this.#queueEnd;
    let end!: () => void;
    this.#queueEnd = new Promise((resolve) => {
      end = resolve;
    });
    this.#turns++;
    const turn = { number: this.#turns, signal, end };
    try {
      await earlier;
      signal?.throwIfAborted();
      if (turn.number === 1) this.#measureLatency();
      if (this.#state.loss) await this.#replaceDevice();
      return await this.#runOn(this.#state, turn, work);
    } catch (error) {
      // Kernels that were called together fail together, and lower the budget once.
      if (hasCode(error, "out-of-memory")) {
        this.budget = Math.min(this.budget, Math.max(LEAST_BUDGET, budgetAtCall / 4));
      }
      throw error;
    } finally {
      turn.end();
    }
  }

  /** Gives a resident buffer back to the pool. */
  forget(key: object): void {
    this.#state.residents.forget(key);
  }

  async dispose(): Promise<void> {
    await this.#queueEnd;
    await this.#state.submissions.downTo(0);
    this.#state.clear();
  }

  #stateOn(device: GPUDevice): DeviceState {
    const { memory, software = false } = this.options;
    return new DeviceState(device, this.pacer, { memory, software, wait: this.wait });
  }

  /** Times how long the device takes to report on an empty queue. The answer comes while the first shader compiles. */
  #measureLatency(): void {
    const asked = performance.now();
    this.wait(this.device.queue.onSubmittedWorkDone()).then(
      () => this.pacer.recordLatency(performance.now() - asked),
      // The kernel meets the same fault, and reports it.
      () => {},
    );
  }

  async #replaceDevice(): Promise<void> {
    const replacement = await this.options.replaceDevice?.();
    if (!replacement) return;
    this.#state.clear();
    this.#state = this.#stateOn(replacement);
    this.#recovered("The GPU was lost, and the unfinished tiles were done on a new device");
  }

  #recovered(what: string): void {
    this.#recoveries++;
    this.onRecovery(`${what} (fault ${this.#recoveries}).`);
  }

  async #runOn<T>(state: DeviceState, turn: Turn, work: Work<T>): Promise<T> {
    const { pool, submissions } = state;
    // Between turns, only staging buffers are on loan.
    while (submissions.inFlight > 0 && pool.usage.lent > STAGING_SHARE * this.budget) {
      await submissions.downTo(submissions.inFlight - 1);
    }
    const sharesBudget = pool.usage.lent > 0;
    const session = new Session(this, state, turn);
    try {
      const result = await work(session);
      session.close();
      return result;
    } catch (error) {
      session.close();
      state.clear();
      if (error instanceof OverBudget && sharesBudget && !session.hasRead) {
        // Whether a tile fits must not depend on timing, so it gets the whole budget before it is refused.
        await submissions.downTo(0);
        return this.#runOn(state, turn, work);
      }
      throw await explainLoss(state, error, turn.signal);
    }
  }
}

function hasCode(error: unknown, code: VariogridError["code"]): boolean {
  return error instanceof VariogridError && error.code === code;
}

/** The loss of the device, if that is what caused the error. Otherwise the error itself. */
async function explainLoss(
  state: DeviceState,
  error: unknown,
  signal: AbortSignal | undefined,
): Promise<unknown> {
  // Some runtimes announce a loss only after the calls that it breaks.
  await new Promise((resolve) => setTimeout(resolve));
  if (!state.loss || signal?.aborted) return error;
  const reason = state.loss.message || state.loss.reason;
  const message = `The GPU was lost (${reason}). Run again, or use ${option("backend", "cpu")}.`;
  return new VariogridError("device-lost", message, { cause: error });
}

import { CompileFailure } from "../host/pipeline-cache.js";
import type { Backend } from "../kernels/backend.js";
import type { WorkerPool } from "../workers/worker-pool.js";
import { cpuAfterFault, openBackend, type OpenBackend } from "./backends.js";

interface SwitchOptions {
  readonly memory: number;
  readonly workers: WorkerPool;
  /** Without it, the first back end is the only one. */
  readonly auto: boolean;
  /** Hears of faults that were survived. */
  readonly warn: (warning: string) => void;
}

/** The back ends of one engine. With `auto`, the CPU takes over for good from an adapter that cannot compile a shader. */
export class BackendSwitch {
  readonly #first: OpenBackend;
  readonly #options: SwitchOptions;
  /** The software adapter beside the CPU, once a benchmark has asked for it. */
  #spare: Promise<OpenBackend | null> | null = null;
  /** The one back end that may compile shaders. */
  #adapter: OpenBackend;
  #substitute: OpenBackend | null = null;

  constructor(first: OpenBackend, options: SwitchOptions) {
    this.#first = first;
    this.#adapter = first;
    this.#options = options;
    first.onRecovery(options.warn);
  }

  /** Where a job that starts now runs. */
  current(): OpenBackend {
    const { auto, memory, workers } = this.#options;
    const { backend, compileFailure } = this.#adapter;
    if (auto && compileFailure) {
      this.#substitute ??= cpuAfterFault(backend.info.adapter, compileFailure, { memory, workers });
    }
    return this.#substitute ?? this.#first;
  }

  /** Whether the CPU has taken over because of this error. */
  replacedAfter(error: unknown): boolean {
    return error instanceof CompileFailure && this.current() !== this.#first;
  }

  /** The software adapter that `auto` passed over, or null if there is none. */
  async softwareAdapter(): Promise<Backend | null> {
    const { auto, memory, warn } = this.#options;
    const { device, fault } = this.current();
    if (!auto || device || fault) return null;
    this.#spare ??= openBackend("gpu", { memory }).catch(() => null);
    const spare = await this.#spare;
    if (!spare) return null;
    spare.onRecovery(warn);
    this.#adapter = spare;
    return spare.backend;
  }

  async close(): Promise<void> {
    await (await this.#spare)?.close();
    await this.#substitute?.close();
    await this.#first.close();
  }
}

import { messageOf, VariogridError } from "../errors/errors.js";
import { option } from "../errors/option-names.js";
import { bytesOf, pack } from "./messages.js";
import { SharedMemory } from "./shared-memory.js";
import { type Answer, perform, type Request, type ResultOf, type TaskName, type TaskOf } from "./tasks.js";
import type { Thread, Threads } from "./threads.js";

export interface TaskOptions {
  readonly signal?: AbortSignal;
  /** How much it reads or makes, if that is not the size of the task's own arrays. */
  readonly bytes?: number;
  /** A task that writes to shared memory is left to finish when it is cancelled, so that the memory can be used again. */
  readonly finishes?: boolean;
}

/** A place for a thread, which starts when it is first needed. */
interface Slot {
  thread?: Promise<Thread>;
}

/** Starting a thread takes about this long. Tasks of a kind run on the calling thread until they have taken as long. */
const START_MS = 60;
/** A task of this size is worth starting a thread for at once. */
const LARGE_TASK_BYTES = 2 ** 20;
/** A shorter or smaller task is done sooner than it is sent. */
const LEAST_TASK_MS = 1;
const LEAST_TASK_BYTES = 2 ** 17;
/** A thread's tiles and heap take at least this much of the memory budget. */
const THREAD_BYTES = 2 ** 26;

/** Runs tasks on all cores, in the order in which they come. A task gives the same result here as on any thread. */
export class WorkerPool {
  /** How many tasks it works on at once. */
  readonly size: number;
  readonly shared: SharedMemory;
  /** Called once if no thread could be started. The work is then done on this one. */
  onFallback: (warning: string) => void = () => {};
  #threads: Threads | null;
  readonly #slots: Slot[];
  readonly #idle: Slot[];
  readonly #waiting: ((slot: Slot) => void)[] = [];
  /** For each kind of task, how long the last one and all of them took on this thread. */
  readonly #timesHere = new Map<TaskName, { last: number; total: number }>();

  constructor(threads: Threads | null, memory: number) {
    this.size = Math.max(1, Math.min(threads?.cores ?? 1, Math.floor(memory / THREAD_BYTES)));
    this.#threads = this.size > 1 ? threads : null;
    this.shared = new SharedMemory(this.#threads?.shareMemory ?? false);
    this.#slots = Array.from({ length: this.size }, () => ({}));
    this.#idle = [...this.#slots];
  }

  run<Name extends TaskName>(
    name: Name,
    task: TaskOf<Name>,
    options: TaskOptions = {},
  ): Promise<ResultOf<Name>> {
    const request = { name, task };
    const result = this.#isWorthSending(request, options)
      ? this.#send(request, options)
      : this.#runHere(request, options);
    return result as Promise<ResultOf<Name>>;
  }

  close(): void {
    this.#slots.forEach(stop);
    this.shared.trim(0);
  }

  #isWorthSending({ name, task }: Request, { bytes }: TaskOptions): boolean {
    if (!this.#threads) return false;
    const { last = 0, total = 0 } = this.#timesHere.get(name) ?? {};
    if (total > START_MS && last > LEAST_TASK_MS) return true;
    const hasStarted = this.#slots.some(({ thread }) => thread);
    return (bytes ?? bytesOf(task)) >= (hasStarted ? LEAST_TASK_BYTES : LARGE_TASK_BYTES);
  }

  async #runHere(request: Request, { signal }: TaskOptions): Promise<unknown> {
    signal?.throwIfAborted();
    const started = performance.now();
    const result = await perform(request, signal);
    const last = performance.now() - started;
    this.#timesHere.set(request.name, {
      last,
      total: last + (this.#timesHere.get(request.name)?.total ?? 0),
    });
    return result;
  }

  async #send(request: Request, options: TaskOptions): Promise<unknown> {
    const slot = this.#idle.pop() ?? (await new Promise<Slot>((resolve) => this.#waiting.push(resolve)));
    try {
      options.signal?.throwIfAborted();
      const thread = await this.#threadIn(slot);
      if (!thread) return await this.#runHere(request, options);
      const answer = await this.#ask(slot, thread, request, options);
      if ("result" in answer) return answer.result;
      throw answer.code ? new VariogridError(answer.code, answer.message) : workerFailure(answer.message);
    } finally {
      const next = this.#waiting.shift();
      if (next) next(slot);
      else this.#idle.push(slot);
    }
  }

  /** Null where threads are not allowed, as under a page's content security policy. */
  async #threadIn(slot: Slot): Promise<Thread | null> {
    try {
      if (!this.#threads) return null;
      slot.thread ??= this.#threads.start();
      return await slot.thread;
    } catch (error) {
      if (this.#threads)
        this.onFallback(`No worker could be started (${messageOf(error)}), so one core did the work.`);
      this.#threads = null;
      return null;
    }
  }

  async #ask(
    slot: Slot,
    thread: Thread,
    request: Request,
    { signal, finishes }: TaskOptions,
  ): Promise<Answer> {
    signal?.throwIfAborted();
    const abort = (): void => stop(slot);
    if (!finishes) signal?.addEventListener("abort", abort);
    try {
      const { packed, transfer } = pack(request, this.shared.available);
      return (await thread.ask(packed, transfer)) as Answer;
    } catch (cause) {
      stop(slot);
      signal?.throwIfAborted();
      throw workerFailure(messageOf(cause), cause);
    } finally {
      signal?.removeEventListener("abort", abort);
    }
  }
}

function stop(slot: Slot): void {
  slot.thread?.then(
    (thread) => thread.stop(),
    () => {},
  );
  slot.thread = undefined;
}

function workerFailure(detail: string, cause?: unknown): VariogridError {
  const message = `A worker thread failed (${detail}). Run again; if memory is short, lower ${option("memory")}.`;
  return new VariogridError("worker-failure", message, { cause });
}

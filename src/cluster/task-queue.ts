import { setTimeout as sleep } from "node:timers/promises";
import type { Queue } from "bullmq";
import { type ErrorCode, VariogridError } from "../errors/errors.js";
import { clamp } from "../numerics/numbers.js";
import { digestOf } from "./encoding.js";
import { type Connection, QUEUE_NAME, type TaskMessage } from "./redis.js";

/** How long to do without Redis, without any worker at first, and without workers after some were seen. */
const [OUTAGE_MS, FIRST_WORKER_MS, NEXT_WORKER_MS] = [60_000, 8000, 60_000];
const [FASTEST_POLL_MS, SLOWEST_POLL_MS, HEADCOUNT_MS] = [2, 200, 1000];
const WITHDRAWAL_MS = 2000;
const WITHDRAWAL_POLL_MS = 10;
const BULK = 500;
const POLICY = { attempts: 3, removeOnComplete: true, removeOnFail: { age: 3600 } };

/** The same task has the same id, and BullMQ then ignores a second copy. */
const idOf = (task: TaskMessage): string => `task-${digestOf(task)}`;

/** The submitter's end of the queue. BullMQ hands tasks out, retries them, and takes them back from dead workers. */
export class TaskQueue {
  readonly #queue: Queue<TaskMessage>;
  readonly #unfinished = new Set<string>();
  #hasFailed = false;
  #workersSeen = false;
  #emptySince: number | null = null;

  constructor(
    private readonly connection: Connection,
    private readonly signal?: AbortSignal,
  ) {
    this.#queue = new connection.bullmq.Queue<TaskMessage>(QUEUE_NAME, { connection: connection.client });
    this.#queue.on("error", () => {}); // The calls that it breaks report it.
  }

  async add(tasks: readonly TaskMessage[]): Promise<void> {
    for (let first = 0; first < tasks.length; first += BULK) {
      const jobs = tasks
        .slice(first, first + BULK)
        .map((data) => ({ name: "tiles", data, opts: { ...POLICY, jobId: idOf(data) } }));
      for (const { opts } of jobs) this.#unfinished.add(opts.jobId);
      await this.#call(this.#queue.addBulk(jobs));
    }
  }

  /** Waits until the queue no longer has the task, which is then done unless Redis lost it. */
  async waitFor(task: TaskMessage): Promise<void> {
    const [id, started] = [idOf(task), performance.now()];
    for (let counted = started; ;) {
      const state = await this.#call(this.#queue.getJobState(id));
      if (state === "failed") {
        this.#hasFailed = true;
        throw failureOf((await this.#call(this.#queue.getJob(id)))?.failedReason);
      }
      if (state === "unknown" || state === "completed") return void this.#unfinished.delete(id);
      if (performance.now() - counted > HEADCOUNT_MS) {
        await this.#checkWorkers();
        counted = performance.now();
      }
      await sleep(clamp((performance.now() - started) / 20, FASTEST_POLL_MS, SLOWEST_POLL_MS), null, {
        signal: this.signal,
      });
    }
  }

  /** Withdraws the tasks that no worker has begun, and leaves nothing of the job in Redis. */
  async close(): Promise<void> {
    const cleaning = async (): Promise<void> => {
      await Promise.all([...this.#unfinished].map((id) => this.#withdraw(id)));
      await this.#queue.trimEvents(0);
      await this.#queue.close();
    };
    const patience = this.connection.client.status === "ready" ? WITHDRAWAL_MS + this.#unfinished.size : 0;
    await Promise.race([cleaning().catch(() => {}), sleep(patience, null, { ref: false })]);
    this.connection.client.disconnect();
  }

  /** A task that a worker has begun cannot be removed. After one failure it is about to fail too, and would then stay. */
  async #withdraw(id: string): Promise<void> {
    const deadline = performance.now() + WITHDRAWAL_MS / 2;
    while (!(await this.#queue.remove(id)) && this.#hasFailed && performance.now() < deadline) {
      await sleep(WITHDRAWAL_POLL_MS);
    }
  }

  async #checkWorkers(): Promise<void> {
    const { address, client } = this.connection;
    // Redis lists the clients of all its databases.
    const workers = (await this.#call(this.#queue.getWorkers())).filter(
      ({ db }) => db === undefined || Number(db) === (client.options.db ?? 0),
    );
    this.#workersSeen ||= workers.length > 0;
    this.#emptySince = workers.length > 0 ? null : (this.#emptySince ?? performance.now());
    if (
      this.#emptySince !== null &&
      performance.now() - this.#emptySince > (this.#workersSeen ? NEXT_WORKER_MS : FIRST_WORKER_MS)
    )
      throw new VariogridError(
        "queue-failure",
        `The queue at ${address} has no workers. Start some with variogrid worker, and run again.`,
      );
  }

  async #call<T>(answer: Promise<T>): Promise<T> {
    const { address, explain } = this.connection;
    const { signal } = this;
    let stop = (): void => {};
    const giveUp = new Promise<never>(
      (_, reject) => (stop = () => reject(new Error("no answer for a minute"))),
    );
    const timer = setTimeout(stop, signal?.aborted ? 0 : OUTAGE_MS);
    signal?.addEventListener("abort", stop);
    try {
      return await Promise.race([answer, giveUp]);
    } catch (error) {
      signal?.throwIfAborted();
      throw new VariogridError(
        "queue-failure",
        `Redis at ${address} failed (${explain(error)}). Run again when it is back; finished tiles are kept.`,
      );
    } finally {
      clearTimeout(timer);
      signal?.removeEventListener("abort", stop);
    }
  }
}

/** A worker's own reasons start with the error's code. */
function failureOf(reason = "no reason is known"): VariogridError {
  const [, code = "queue-failure", message = reason] = /^\[([a-z-]+)\] (.*)$/s.exec(reason) ?? [];
  return new VariogridError(code as ErrorCode, `A worker failed: ${message}`);
}

import { setTimeout as sleep } from "node:timers/promises";
import type { Queue } from "bullmq";
import { type ErrorCode, VariogridError } from "../errors/errors.js";
import { clamp } from "../numerics/numbers.js";
import { digestOf } from "./encoding.js";
import { type Connection, QUEUE_NAME, type TaskMessage } from "./redis.js";

/** How long to do without Redis. */
const OUTAGE_MS = 60_000;
/** How long to do without workers: at first, and after some were seen. */
const FIRST_WORKER_MS = 8000;
const NEXT_WORKER_MS = 60_000;
const WORKER_CHECK_MS = 1000;
/** A task is asked after at intervals of this share of the time that it has been waited for, within these limits. */
const POLL_SHARE = 1 / 20;
const FASTEST_POLL_MS = 2;
const SLOWEST_POLL_MS = 200;
const WITHDRAWAL_MS = 2000;
const WITHDRAWAL_POLL_MS = 10;
/** How many tasks go to Redis in one call. */
const BULK = 500;
const POLICY = { attempts: 3, removeOnComplete: true, removeOnFail: { age: 3600 } };

/** The same task has the same id, and BullMQ then ignores a second copy. */
const idOf = (task: TaskMessage): string => `task-${digestOf(task)}`;

/** The submitter's end of the queue. BullMQ hands tasks out, retries them, and takes them back from dead workers. */
export class TaskQueue {
  readonly #queue: Queue<TaskMessage>;
  readonly #unfinished = new Set<string>();
  #hasFailed = false;
  #mayListClients = true;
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
    const id = idOf(task);
    const started = performance.now();
    let workersCheckedAt = started;
    for (;;) {
      const state = await this.#call(this.#queue.getJobState(id));
      if (state === "failed") {
        this.#hasFailed = true;
        const failed = await this.#call(this.#queue.getJob(id));
        throw failureOf(failed?.failedReason);
      }
      if (state === "unknown" || state === "completed") break;
      if (performance.now() - workersCheckedAt > WORKER_CHECK_MS) {
        await this.#checkWorkers();
        workersCheckedAt = performance.now();
      }
      const pause = clamp(POLL_SHARE * (performance.now() - started), FASTEST_POLL_MS, SLOWEST_POLL_MS);
      await sleep(pause, null, { signal: this.signal });
    }
    this.#unfinished.delete(id);
    this.#workersSeen = true;
    this.#emptySince = null;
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
    if (await this.#call(this.#hasWorkers())) {
      this.#workersSeen = true;
      this.#emptySince = null;
      return;
    }
    this.#emptySince ??= performance.now();
    const patience = this.#workersSeen ? NEXT_WORKER_MS : FIRST_WORKER_MS;
    if (performance.now() - this.#emptySince <= patience) return;
    throw new VariogridError(
      "queue-failure",
      `The queue at ${this.connection.address} has no workers. Start some with variogrid worker, and run again.`,
    );
  }

  async #hasWorkers(): Promise<boolean> {
    if (this.#mayListClients) {
      try {
        // Redis lists the clients of all its databases.
        const ownDatabase = this.connection.client.options.db ?? 0;
        const workers = await this.#queue.getWorkers();
        return workers.some(({ db }) => db === undefined || Number(db) === ownDatabase);
      } catch (error) {
        // A reply is Redis's refusal, as for a user whose ACL lacks CLIENT LIST. Anything else is an outage.
        if ((error as Error).name !== "ReplyError") throw error;
        this.#mayListClients = false;
      }
    }
    // One of this job's tasks is waiting, so any worker would be busy: with that, or with another.
    return (await this.#queue.getActiveCount()) > 0;
  }

  /** Waits for Redis's answer, unless that takes too long or the job is cancelled. */
  async #call<T>(answer: Promise<T>): Promise<T> {
    const { address, explain } = this.connection;
    const { signal } = this;
    let stop = (): void => {};
    const giveUp = new Promise<never>((_, reject) => {
      stop = () => reject(new Error("no answer for a minute"));
    });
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

/** A worker's own reasons are written "[code] message". Those of BullMQ have no code. */
function failureOf(reason = "no reason is known"): VariogridError {
  const [, code = "queue-failure", message = reason] = /^\[([a-z-]+)\] (.*)$/s.exec(reason) ?? [];
  return new VariogridError(code as ErrorCode, `A worker failed: ${message}`);
}

import { realpath } from "node:fs/promises";
import { basename } from "node:path";
import type { Job as QueuedTask } from "bullmq";
import { settingsFor } from "../commands/options/settings.js";
import { runnerOf } from "../engine/engine.js";
import type { Engine } from "../engine/interface.js";
import { JobRunner } from "../engine/job-runner.js";
import { ownerNamed } from "../engine/option-homes.js";
import { withoutSecrets } from "../errors/addresses.js";
import { badOption } from "../errors/checks.js";
import { isInputError, VariogridError } from "../errors/errors.js";
import { option } from "../errors/option-names.js";
import { untilAborted } from "../jobs/event-loop.js";
import { isUnder, type Limits } from "./access.js";
import { validated } from "./encoding.js";
import { JobFolder } from "./folder.js";
import { WORKER_OPTIONS } from "./options.js";
import { connect, QUEUE_NAME, TASK_MESSAGE, type TaskMessage } from "./redis.js";
import { ServedJob } from "./served-job.js";

export interface WorkerOptions {
  /** As in redis://host:6379. */
  readonly queue: string;
  /** The folders that it may read and write under. The default is the current one. */
  readonly root?: string | readonly string[];
  /** The addresses that it may read under. The default is none. */
  readonly urlPrefix?: string | readonly string[];
  /** Stops it. Its unfinished task goes back to the queue. */
  readonly signal?: AbortSignal;
  /** Gets a line when it is ready, for each task, and for each fault. */
  readonly log?: (line: string) => void;
}

/** A dead worker's task is taken back after about this long. Doing a task twice is harmless. */
const RECOVERY = { lockDuration: 10_000, stalledInterval: 2000, maxStalledCount: 5 };
/** An idle worker lets go of its last job's memory. */
const IDLE_MS = 30_000;
/** The log calls a job by this many characters of its folder's name. */
const NAME_LENGTH = 8;

async function realRoot(path: string): Promise<string> {
  try {
    return await realpath(path);
  } catch {
    throw badOption(`${option("root", path)} does not exist.`);
  }
}

function parsePrefix(prefix: string): URL {
  if (/^https?:\/\//i.test(prefix) && URL.canParse(prefix)) return new URL(prefix);
  throw badOption(
    `${option("urlPrefix")} takes an address such as https://example.org/scenes/, not "${withoutSecrets(prefix)}".`,
  );
}

async function limitsOf({ root = ".", urlPrefix = [] }: WorkerOptions): Promise<Limits> {
  const urlPrefixes = [urlPrefix].flat().map(parsePrefix);
  return { roots: await Promise.all([root].flat().map(realRoot)), urlPrefixes };
}

/** Does the tasks that it is handed, one at a time, and keeps the latest job prepared for the next. */
class TaskServer {
  tasksDone = 0;
  #job: ServedJob | null = null;
  #idleTimer: NodeJS.Timeout | undefined;
  #serving: Promise<void> = Promise.resolve();

  constructor(
    private readonly runner: JobRunner,
    private readonly limits: Limits,
    private readonly log: (line: string) => void,
    private readonly signal?: AbortSignal,
  ) {}

  async serve(data: unknown): Promise<void> {
    clearTimeout(this.#idleTimer);
    try {
      this.#serving = this.#serve(validated(TASK_MESSAGE, data, "A task"));
      await this.#serving;
    } catch (error) {
      // A failure may have left the job in the middle of a stage.
      this.#dropJob();
      throw error;
    } finally {
      this.#idleTimer = setTimeout(() => this.#dropJob(), IDLE_MS).unref();
    }
  }

  async close(): Promise<void> {
    await this.#serving.catch(() => {});
    clearTimeout(this.#idleTimer);
    this.#dropJob();
  }

  async #serve(message: TaskMessage): Promise<void> {
    const started = performance.now();
    const folder = await this.#folderOf(message);
    if (await folder.outcome(message.stepId, message.task)) return;
    if (!this.#job?.canServe(folder, message)) this.#dropJob();
    this.signal?.throwIfAborted();

    const name = `${basename(message.folder).slice(0, NAME_LENGTH)}, step ${message.step}, task ${message.task}`;
    this.log(`Started ${name}`);
    this.#job ??= await ServedJob.prepare(this.runner, folder, this.limits, this.signal);
    const label = await this.#job.serve(message);
    this.tasksDone++;
    this.log(`Finished ${name} (${label}) in ${Math.round(performance.now() - started)} ms`);
  }

  async #folderOf({ folder }: TaskMessage): Promise<JobFolder> {
    if (await isUnder(folder, this.limits.roots)) return new JobFolder(await realpath(folder));
    throw badOption(
      `${folder} is no folder under the worker's roots. ` +
        `Give a ${option("scratch")} that is, or start the workers with a ${option("root")} above it.`,
    );
  }

  #dropJob(): void {
    this.#job?.close();
    this.#job = null;
  }
}

/** Serves a queue's tasks, one at a time, until the signal stops it. Returns how many it did. */
export async function worker(engine: Engine, options: WorkerOptions): Promise<{ tasks: number }> {
  const warnings: string[] = [];
  const {
    queue,
    signal,
    log = () => {},
  } = settingsFor(WORKER_OPTIONS, options, ownerNamed("worker"), warnings);
  for (const warning of warnings) log(`Warning: ${warning}`);
  const limits = await limitsOf(options);
  const { bullmq, client, address, explain } = await connect(queue);
  const server = new TaskServer(runnerOf(engine), limits, log, signal);

  const handle = async (queued: QueuedTask, token?: string): Promise<void> => {
    try {
      await server.serve(queued.data);
    } catch (error) {
      if (signal?.aborted) {
        await queued.moveToWait(token);
        throw new bullmq.WaitingError();
      }
      log(`Failed: ${explain(error)}`);
      const reason = `[${error instanceof VariogridError ? error.code : "queue-failure"}] ${explain(error)}`;
      // Another try would not mend a fault of the input.
      throw isInputError(error) ? new bullmq.UnrecoverableError(reason) : new Error(reason);
    }
  };
  const consumer = new bullmq.Worker(QUEUE_NAME, handle, { connection: client, ...RECOVERY });
  let lastFault = "";
  consumer.on("error", (error) => {
    const fault = explain(error);
    if (fault !== lastFault) log(`Redis: ${fault}`);
    lastFault = fault;
  });
  await consumer.waitUntilReady();
  const places = [...limits.roots, ...limits.urlPrefixes.map(({ href }) => withoutSecrets(href))];
  log(`Serving ${address} on ${engine.backend.adapter}, under ${places.join(", ")}`);

  await untilAborted(signal);
  // Without Redis, a task cannot be handed back, so it is not waited for.
  await consumer.close(client.status !== "ready");
  await server.close();
  client.disconnect();
  return { tasks: server.tasksDone };
}

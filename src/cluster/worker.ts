import { realpath } from "node:fs/promises";
import { basename } from "node:path";
import type { Job as QueuedTask } from "bullmq";
import type { Engine } from "../engine/interface.js";
import { badOption } from "../errors/checks.js";
import { isInputError, VariogridError } from "../errors/errors.js";
import { option } from "../errors/option-names.js";
import { withoutSecrets } from "../io/sources.js";
import { isUnder, type Limits } from "./access.js";
import { validated } from "./encoding.js";
import { JobFolder } from "./folder.js";
import { connect, QUEUE_NAME, TASK } from "./redis.js";
import { Replay } from "./replay.js";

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

async function limitsOf({ root = ".", urlPrefix = [] }: WorkerOptions): Promise<Limits> {
  const roots = [root]
    .flat()
    .map((path) =>
      realpath(path).catch(() => Promise.reject(badOption(`${option("root", path)} does not exist.`))),
    );
  const urlPrefixes = [urlPrefix].flat().map((prefix) => {
    if (/^https?:\/\//i.test(prefix) && URL.canParse(prefix)) return new URL(prefix);
    throw badOption(
      `${option("urlPrefix")} takes an address such as https://example.org/scenes/, not "${withoutSecrets(prefix)}".`,
    );
  });
  return { roots: await Promise.all(roots), urlPrefixes };
}

/** Serves a queue's tasks, one at a time, until the signal stops it. Returns how many it did. */
export async function worker(engine: Engine, options: WorkerOptions): Promise<{ tasks: number }> {
  const { signal, log = () => {} } = options;
  const limits = await limitsOf(options);
  const { bullmq, client, address, explain } = await connect(options.queue);
  let [tasks, replay, idle] = [0, null as Replay | null, undefined as NodeJS.Timeout | undefined];
  const forget = async (): Promise<void> => {
    const last = replay;
    replay = null;
    await last?.close();
  };

  const serve = async (data: unknown): Promise<void> => {
    const [task, started] = [validated(TASK, data, "A task"), performance.now()];
    if (!(await isUnder(task.folder, limits.roots)))
      throw badOption(
        `${task.folder} is no folder under the worker's roots. Give a ${option("scratch")} that is, or start the workers with a ${option("root")} above it.`,
      );
    const folder = new JobFolder(await realpath(task.folder));
    if (await folder.outcome(task.stepId, task.task)) return;
    if (!replay?.reaches(task)) await forget();
    signal?.throwIfAborted();
    const name = `${basename(task.folder).slice(0, 8)}, step ${task.step}, task ${task.task}`;
    log(`Started ${name}`);
    const stage = await (replay ??= new Replay(engine, folder, limits, task)).serve(task);
    tasks++;
    log(`Finished ${name} (${stage}) in ${Math.round(performance.now() - started)} ms`);
  };
  const handle = async (queued: QueuedTask, token?: string): Promise<void> => {
    clearTimeout(idle);
    try {
      await serve(queued.data);
    } catch (error) {
      await forget();
      if (signal?.aborted) throw await queued.moveToWait(token).then(() => new bullmq.WaitingError());
      log(`Failed: ${explain(error)}`);
      const reason = `[${error instanceof VariogridError ? error.code : "queue-failure"}] ${explain(error)}`;
      throw isInputError(error) ? new bullmq.UnrecoverableError(reason) : new Error(reason);
    } finally {
      idle = setTimeout(() => void forget(), IDLE_MS).unref();
    }
  };

  const server = new bullmq.Worker(QUEUE_NAME, handle, { connection: client, ...RECOVERY });
  let lastFault = "";
  server.on(
    "error",
    (error) => lastFault !== explain(error) && log(`Redis: ${(lastFault = explain(error))}`),
  );
  await server.waitUntilReady();
  const places = [...limits.roots, ...limits.urlPrefixes.map(({ href }) => withoutSecrets(href))];
  log(`Serving ${address} on ${engine.backend.adapter}, under ${places.join(", ")}`);
  await new Promise((resolve) =>
    signal?.aborted ? resolve(null) : signal?.addEventListener("abort", resolve),
  );
  await Promise.all([server.close(client.status !== "ready"), forget()]);
  clearTimeout(idle);
  client.disconnect();
  return { tasks };
}

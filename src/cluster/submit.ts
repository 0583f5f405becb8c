import { dirname, join, resolve } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import manifest from "../../package.json" with { type: "json" };
import { OUTPUTS, type Outputs } from "../commands/staged-command.js";
import { runnerOf } from "../engine/engine.js";
import type { Engine } from "../engine/interface.js";
import { isInputError, VariogridError } from "../errors/errors.js";
import { option } from "../errors/option-names.js";
import { fileOf } from "../io/sources.js";
import type { JobOptions } from "../jobs/job.js";
import { STAGE } from "../jobs/stage.js";
import { Access, type Stamps } from "./access.js";
import { CLUSTER_VERSION, PLAN_VERSION } from "./encoding.js";
import { JobFolder, type Order } from "./folder.js";
import { QUEUE_OPTIONS } from "./options.js";
import { connect, type TaskMessage } from "./redis.js";
import {
  type OptionsOf,
  type Request,
  requestFor,
  type ResultOf,
  type SharedInput,
  type SpreadCommand,
} from "./request.js";
import { OwnFolder } from "./scratch.js";
import { participantIn, SharedJob } from "./shared-job.js";
import { TaskQueue } from "./task-queue.js";
import { type Outcome, Tasks } from "./tasks.js";

export interface QueueOptions {
  /** As in redis://host:6379. */
  readonly queue: string;
  /** A folder that the workers share, for finished tiles. The default is .variogrid beside the output or else the input. */
  readonly scratch?: string;
}

/** A task that leaves the queue with no file to show is sent again after each of these waits, which outlast NFS's caches. */
const RESEND_MS = [0, 500, 2000, 8000, 50_000];

function defaultScratch({ input }: Request, { out, summary }: Outputs): string {
  const firstInput = Array.isArray(input) ? input[0] : input;
  const paths = [out, summary, firstInput].map(fileOf);
  const file = paths.find((path) => path && !/^https?:\/\//i.test(path));
  return join(file ? dirname(file) : ".", ".variogrid");
}

/** The tasks of a stage that an earlier run finished, and that still hold. */
async function resumableTasks(
  { id, stage, job }: Tasks,
  folder: JobFolder,
  access: Access,
): Promise<Set<number>> {
  const finished = await folder.finished(id);
  // Only a scene's task opens inputs of its own, and so can be out of date by itself.
  if (stage.name !== STAGE.scenes) return finished;
  for (const task of finished) {
    const outcome = await folder.outcome(id, task);
    if (outcome && (await access.changed(outcome.stamps, job.signal)) === undefined) continue;
    finished.delete(task);
    await folder.forget(id, task);
  }
  return finished;
}

interface Submission {
  readonly shared: SharedJob;
  readonly folder: JobFolder;
  readonly queue: TaskQueue;
  readonly access: Access;
}

/** Sends a stage's tasks to the workers, and merges their outcomes in order as they appear in the folder. */
async function runOnQueue(
  { shared, folder, queue, access }: Submission,
  tasks: Tasks,
  number: number,
): Promise<void> {
  const { id, job } = tasks;
  const messages = Array.from({ length: tasks.count }, (_, task): TaskMessage => ({
    format: "variogrid-task",
    formatVersion: CLUSTER_VERSION,
    folder: folder.path,
    step: number,
    stepId: id,
    task,
  }));
  const resumable = await resumableTasks(tasks, folder, access);
  await queue.add(messages.filter(({ task }) => !resumable.has(task)));

  const awaitOutcome = async (task: number): Promise<Outcome> => {
    for (let resends = 0; ; resends++) {
      await queue.waitFor(messages[task]);
      const outcome = await folder.outcome(id, task);
      if (outcome) return outcome;
      if (resends === RESEND_MS.length) {
        throw new VariogridError(
          "queue-failure",
          `The workers' results do not appear in ${folder.path}. ` +
            `Name a folder that all machines share with ${option("scratch")}.`,
        );
      }
      await sleep(RESEND_MS[resends], null, { signal: job.signal });
      // If Redis lost this task, it lost the later ones too.
      const finished = await folder.finished(id);
      const later = messages.slice(task + 1).filter((message) => !finished.has(message.task));
      await queue.add([messages[task], ...later]);
    }
  };
  await tasks.merge(async (task) => {
    const resumed = resumable.has(task) ? await folder.outcome(id, task) : undefined;
    const outcome = resumed ?? (await awaitOutcome(task));
    shared.count(outcome, resumed !== undefined);
    return outcome;
  });
}

/** The submitter runs a small stage itself, once. The workers, and a run that resumes the job, read the outcome. */
async function recordOnce(folder: JobFolder, tasks: Tasks, task: number): Promise<Outcome> {
  const earlier = await folder.recorded(tasks.id, task);
  if (earlier) return earlier;
  const outcome = await tasks.run(task);
  await folder.record(tasks.id, task, outcome);
  return outcome;
}

function orderFor(request: Request, targets: Outputs, stamps: Stamps): Order {
  return {
    format: "variogrid-order",
    formatVersion: CLUSTER_VERSION,
    release: manifest.version,
    planVersion: PLAN_VERSION,
    request,
    outputs: OUTPUTS.filter((name) => targets[name] !== undefined),
    stamps,
  };
}

/** Runs a command with its tiles spread over the queue's workers. This process plans, merges, fits and writes. */
export async function submit<Command extends SpreadCommand>(
  engine: Engine,
  command: Command,
  input: SharedInput,
  options: OptionsOf<Command> & QueueOptions,
): Promise<ResultOf<Command>> {
  const { request, targets, warnings } = requestFor(engine, command, input, options, QUEUE_OPTIONS);
  const { signal, onProgress }: JobOptions = options;
  const { access, setup, prepare } = participantIn(request, { signal, onProgress, warnings });
  const scratch = resolve(options.scratch ?? defaultScratch(request, targets));
  const queue = new TaskQueue(await connect(options.queue), signal);

  let opened = null as OwnFolder | null;
  let isResumable = false;
  try {
    const result = await runnerOf(engine).run(setup, async (job) => {
      const { opener, stages, stamps } = await prepare(job);
      return opener.into(targets, async (sinks) => {
        // A job that starts over on the CPU keeps its folder.
        opened ??= await OwnFolder.open(scratch, orderFor(request, targets, stamps));
        const folder = opened;
        const shared = new SharedJob(job, access, (tasks, task) => recordOnce(folder, tasks, task));
        const submission = { shared, folder, queue, access };
        return shared.finish(stages(sinks), (tasks, number) => runOnQueue(submission, tasks, number));
      });
    });
    return result as ResultOf<Command>;
  } catch (error) {
    isResumable = !isInputError(error);
    throw error;
  } finally {
    await queue.close();
    if (isResumable && (await opened?.hasOutcomes())) await opened?.release();
    else await opened?.remove();
    if (options.scratch === undefined) await opened?.removeScratchIfEmpty();
  }
}

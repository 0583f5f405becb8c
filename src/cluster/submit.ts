import { dirname, join, resolve } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import manifest from "../../package.json" with { type: "json" };
import type { Engine } from "../engine/interface.js";
import { isInputError, VariogridError } from "../errors/errors.js";
import { option } from "../errors/option-names.js";
import { fileOf } from "../io/sources.js";
import type { JobOptions } from "../jobs/job.js";
import { Access } from "./access.js";
import { CLUSTER_VERSION, PLAN_VERSION } from "./encoding.js";
import { JobFolder } from "./folder.js";
import { connect, type Task } from "./redis.js";
import {
  type OptionsOf,
  OUTPUTS,
  type Outputs,
  perform,
  type Request,
  requestFor,
  type ResultOf,
  type SharedInput,
  type SpreadCommand,
} from "./request.js";
import { exchangeBy, type Outcome, type Route, startingOverOnCpu, type Step } from "./steps.js";
import { TaskQueue } from "./task-queue.js";

export interface QueueOptions {
  /** As in redis://host:6379. */
  readonly queue: string;
  /** A folder that the workers share, for finished tiles. The default is .variogrid beside the output or else the input. */
  readonly scratch?: string;
}

/** A task that leaves the queue with no file to show is sent again after each of these waits, which outlast NFS's caches. */
const RESEND_MS = [0, 500, 2000, 8000, 50_000];

function defaultScratch({ input }: Request, { out, summary }: Outputs): string {
  const file = [out, summary, [input].flat()[0]]
    .map(fileOf)
    .find((path) => path && !/^https?:\/\//i.test(path));
  return join(file ? dirname(file) : ".", ".variogrid");
}

async function* outcomesOf(
  step: Step,
  folder: JobFolder,
  queue: TaskQueue,
  access: Access,
): ReturnType<Route["outcomes"]> {
  const { id, job } = step;
  const tasks = Array.from({ length: step.taskCount }, (_, task): Task => ({
    ...{ format: "variogrid-task", formatVersion: CLUSTER_VERSION },
    ...{ folder: folder.path, step: step.number, stepId: id, task },
  }));
  const kept = await folder.finished(id);
  // Only the tasks of this stage open inputs of their own, and so can be out of date one by one.
  for (const task of step.stage === "scenes" ? kept : []) {
    const outcome = await folder.outcome(id, task);
    if (outcome && (await access.changed(outcome.stamps, job.signal)) === undefined) continue;
    kept.delete(task);
    await folder.forget(id, task);
  }
  await queue.add(tasks.filter(({ task }) => !kept.has(task)));

  for (const task of tasks) {
    let outcome: Outcome | undefined;
    for (let tries = 0; !outcome; tries++) {
      if (tries > 0 || !kept.has(task.task)) await queue.settled(task);
      outcome = await folder.outcome(id, task.task);
      if (outcome) yield { ...outcome, resumed: tries === 0 && kept.has(task.task) };
      else if (tries === RESEND_MS.length)
        throw new VariogridError(
          "queue-failure",
          `The workers' results do not appear in ${folder.path}. Name a folder that all machines share with ${option("scratch")}.`,
        );
      else {
        await sleep(RESEND_MS[tries], null, { signal: job.signal });
        // If Redis lost this task, it lost the later ones too.
        const finished = await folder.finished(id);
        await queue.add([task, ...tasks.slice(task.task + 1).filter((later) => !finished.has(later.task))]);
      }
    }
  }
}

/** Runs a command with its tiles spread over the queue's workers. This process plans, merges, fits and writes. */
export async function submit<Command extends SpreadCommand>(
  engine: Engine,
  command: Command,
  input: SharedInput,
  options: OptionsOf<Command> & QueueOptions,
): Promise<ResultOf<Command>> {
  const request = await requestFor(engine, command, input, options);
  const { out, map, summary, report, signal, onProgress } = options as Outputs & JobOptions;
  const targets = { out, map, summary, report };
  const outputs = OUTPUTS.filter((name) => targets[name] !== undefined);
  const scratch = resolve(options.scratch ?? defaultScratch(request, targets));
  const [access, queue] = [
    new Access(request.directory),
    new TaskQueue(await connect(options.queue), signal),
  ];

  let folder: JobFolder | undefined;
  const route: Route = {
    async *outcomes(step) {
      const order = {
        release: manifest.version,
        planVersion: PLAN_VERSION,
        request,
        outputs,
        stamps: step.stamps,
      };
      folder ??= await JobFolder.open(scratch, {
        format: "variogrid-order",
        formatVersion: CLUSTER_VERSION,
        ...order,
      });
      yield* outcomesOf(step, folder, queue, access);
    },
  };
  let resumable = false;
  try {
    return (await startingOverOnCpu(engine, () => {
      const exchange = exchangeBy(route, access, request.memory);
      return perform(engine, request, access, { ...targets, signal, onProgress, exchange });
    })) as ResultOf<Command>;
  } catch (error) {
    resumable = !isInputError(error);
    throw error;
  } finally {
    await queue.close();
    if (!resumable || (await folder?.isBare())) await folder?.remove();
    if (options.scratch === undefined) await folder?.removeScratchIfEmpty();
  }
}

import { OUTPUTS, type Outputs } from "../commands/staged-command.js";
import { runnerOf } from "../engine/engine.js";
import type { Engine } from "../engine/interface.js";
import { badOption } from "../errors/checks.js";
import { option } from "../errors/option-names.js";
import { placeOfWork } from "../jobs/adapter-use.js";
import type { Job, JobOptions } from "../jobs/job.js";
import type { Result } from "../jobs/result.js";
import type { Stages } from "../jobs/stage.js";
import { CLUSTER_VERSION, digestOf } from "./encoding.js";
import { SHARD_OPTIONS } from "./options.js";
import { type OptionsOf, type Request, requestFor, type SharedInput, type SpreadCommand } from "./request.js";
import { ShardWriter } from "./shard-file.js";
import { discarded, type OutcomeSource, type Participant, participantIn, SharedJob } from "./shared-job.js";
import { Tasks } from "./tasks.js";

export interface ShardOptions {
  /** As in "3/8", counted from 1. */
  readonly shard: string;
  /** The path of the partial result. */
  readonly out: string;
}

export interface ShardResult extends Result {
  readonly shard: number;
  readonly shards: number;
  /** Its own share. With more shards than tasks, some have none. */
  readonly tasks: number;
}

const MAX_SHARDS = 100_000;

/** Which share of how many, counted from 1. */
interface Share {
  readonly shard: number;
  readonly shards: number;
}

function parseShare(text: string): Share {
  const [, shard, shards] = (/^(\d+)\/(\d+)$/.exec(text) ?? []).map(Number);
  if (shard >= 1 && shard <= shards && shards <= MAX_SHARDS) return { shard, shards };
  throw badOption(`${option("shard")} takes i/n with i from 1 to n, as in 3/8; not "${text}".`);
}

function checkOutputs(targets: Outputs): void {
  const misplaced = OUTPUTS.find((name) => name !== "out" && targets[name] !== undefined);
  if (misplaced)
    throw badOption(`A shard writes only its partial result. Give ${option(misplaced)} to merge.`);
  if (typeof targets.out !== "string" || !targets.out)
    throw badOption(`Name the partial result with ${option("out")}, such as part-3.shard.`);
}

/** The outputs that `merge` is expected to be given. A simulation's thresholds need a summary. */
function expectedOutputs({ command, options }: Request): (keyof Outputs)[] {
  return command === "simulate" && "thresholds" in options ? ["out", "summary"] : ["out"];
}

/** Does all that comes before a command's main stage, and then one share of that, for `merge` to join. */
export async function shard<Command extends SpreadCommand>(
  engine: Engine,
  command: Command,
  input: SharedInput,
  options: Omit<OptionsOf<Command>, keyof Outputs> & ShardOptions,
): Promise<ShardResult> {
  const share = parseShare(options.shard);
  checkOutputs(options);
  const { request, warnings } = requestFor(engine, command, input, options, SHARD_OPTIONS);
  const { signal, onProgress } = options as JobOptions;
  const participant = participantIn(request, { signal, onProgress, warnings });

  return runnerOf(engine).run(participant.setup, async (job) => {
    const { stages, stamps } = await participant.prepare(job);
    const sink = await participant.access.createFile(options.out, []);
    try {
      const writer = new ShardWriter(sink);
      const sinks = discarded(expectedOutputs(request));
      const { preparation, tasks } = await runStagesOfShard(job, participant, stages(sinks), share, writer);
      await writer.finish({ ...share, request, stamps, preparation });
      await sink.commit();
      const place = placeOfWork(job);
      return {
        format: "variogrid-shard",
        formatVersion: CLUSTER_VERSION,
        ...share,
        tasks,
        backend: place.backend,
        warnings: [...new Set([...job.warnings, ...place.warnings])],
      };
    } catch (error) {
      await sink.discard();
      throw error;
    }
  });
}

/** Returns a digest of the stages before the main one, and how many tasks of that one were this shard's. */
async function runStagesOfShard(
  job: Job,
  { command, access }: Participant,
  stages: Stages<Result>,
  share: Share,
  writer: ShardWriter,
): Promise<{ preparation: string; tasks: number }> {
  let preparation = "";
  // Every shard runs the earlier stages whole, and the first keeps their outcomes for `merge`.
  const runEarlier: OutcomeSource = async (tasks, task) => {
    const outcome = await tasks.run(task);
    preparation = digestOf([preparation, outcome.parts]);
    if (share.shard === 1) await writer.add(tasks.id, task, outcome);
    return outcome;
  };
  const shared = new SharedJob(job, access, runEarlier);

  let tasksDone = 0;
  for await (const stage of stages) {
    if (command.mainStages.includes(stage.name)) {
      for (const main of [stage, ...(stage.peers ?? [])])
        tasksDone += await runShare(shared.tasksOf(main), share, writer);
      // What follows needs the other shards' parts too, and is left to `merge`.
      break;
    }
    const tasks = shared.tasksOf(stage);
    await tasks.merge((task) => runEarlier(tasks, task));
  }
  return { preparation, tasks: tasksDone };
}

/** A share is a run of consecutive tasks, since tiles that follow each other read the same blocks. Returns how many it has. */
async function runShare(tasks: Tasks, { shard, shards }: Share, writer: ShardWriter): Promise<number> {
  const { job, stage, count } = tasks;
  const first = Math.ceil(((shard - 1) * count) / shards);
  const end = Math.ceil((shard * count) / shards);
  for (let task = first; task < end; task++) {
    job.onProgress?.({ stage: stage.label, done: task - first, total: end - first });
    const outcome = await tasks.run(task);
    job.warnings.push(...outcome.warnings);
    await writer.add(tasks.id, task, outcome);
  }
  stage.end?.();
  return end - first;
}

import type { Engine } from "../engine/interface.js";
import { badOption } from "../errors/checks.js";
import { option } from "../errors/option-names.js";
import type { JobOptions } from "../jobs/job.js";
import type { Result } from "../jobs/result.js";
import { Access, type Stamps } from "./access.js";
import { CLUSTER_VERSION, digestOf } from "./encoding.js";
import {
  discarded,
  mainStageOf,
  type OptionsOf,
  type Outputs,
  perform,
  requestFor,
  type SharedInput,
  type SpreadCommand,
} from "./request.js";
import { ShardWriter } from "./shard-file.js";
import { exchangeBy, type Route, startingOverOnCpu } from "./steps.js";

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
/** Thrown through the job, to end it where the other shards' parts would be needed. */
const SHARE_DONE = Symbol("share done");

function parseShard(text: string): number[] {
  const [shard, shards] = (/^(\d+)\/(\d+)$/.exec(text) ?? []).slice(1).map(Number);
  if (shard >= 1 && shard <= shards && shards <= MAX_SHARDS) return [shard, shards];
  throw badOption(`${option("shard")} takes i/n with i from 1 to n, as in 3/8; not "${text}".`);
}

/** Does all that comes before a command's main stage, and then one share of that, for `merge` to join. */
export function shard<Command extends SpreadCommand>(
  engine: Engine,
  command: Command,
  input: SharedInput,
  options: Omit<OptionsOf<Command>, keyof Outputs> & ShardOptions,
): Promise<ShardResult> {
  return startingOverOnCpu(engine, () => writeShard(engine, command, input, options));
}

async function writeShard<Command extends SpreadCommand>(
  engine: Engine,
  command: Command,
  input: SharedInput,
  options: Omit<OptionsOf<Command>, keyof Outputs> & ShardOptions,
): Promise<ShardResult> {
  const [shard, shards] = parseShard(options.shard);
  const { signal, onProgress, ...targets } = options as Outputs & JobOptions;
  const misplaced = (["map", "summary", "report"] as const).find((name) => targets[name] !== undefined);
  if (misplaced)
    throw badOption(`A shard writes only its partial result. Give ${option(misplaced)} to merge.`);
  if (typeof options.out !== "string" || !options.out)
    throw badOption(`Name the partial result with ${option("out")}, such as part-3.shard.`);
  const request = await requestFor(engine, command, input, options);
  const [access, main] = [new Access(request.directory), mainStageOf(request)];

  let [writer, stamps] = [undefined as ShardWriter | undefined, {} as Stamps];
  let [preparation, tasks, backend, warnings] = ["", 0, engine.backend, [] as string[]];
  const route: Route = {
    async *outcomes(step) {
      const { job, stage, id, taskCount } = step;
      writer ??= new ShardWriter(await access.createFile(options.out, []));
      stamps = step.stamps;
      if (stage !== main) {
        for (let task = 0; task < taskCount; task++) {
          const outcome = await step.compute(task);
          preparation = digestOf([preparation, outcome.parts]);
          if (shard === 1) await writer.add(id, task, outcome);
          yield outcome;
        }
        return;
      }
      // Tiles that follow each other share the blocks that they read.
      const [first, end] = [shard - 1, shard].map((k) => Math.ceil((k * taskCount) / shards));
      for (let task = first; task < end; task++, tasks++) {
        onProgress?.({ stage, done: task - first, total: end - first });
        const outcome = await step.compute(task);
        warnings.push(...outcome.warnings);
        await writer.add(id, task, outcome);
      }
      [backend, warnings] = [job.backend.info, [...new Set([...job.warnings, ...warnings])]];
    },
    endStage(stage) {
      if (stage === main) throw SHARE_DONE;
    },
  };
  const outputs = discarded(
    command === "simulate" && "thresholds" in request.options ? ["out", "summary"] : ["out"],
  );
  try {
    const exchange = exchangeBy(route, access, request.memory);
    await perform(engine, request, access, { ...outputs, signal, onProgress, exchange }).catch(
      (error: unknown) => {
        if (error !== SHARE_DONE) throw error;
      },
    );
    writer ??= new ShardWriter(await access.createFile(options.out, []));
    await writer.finish({ shard, shards, request, stamps, preparation });
    await writer.sink.commit();
  } catch (error) {
    await writer?.sink.discard();
    throw error;
  }
  return {
    format: "variogrid-shard",
    formatVersion: CLUSTER_VERSION,
    shard,
    shards,
    tasks,
    backend,
    warnings,
  };
}

// What the command line can do: the engine's commands, and those of the cluster.
import type * as cluster from "../cluster/index.js";
import { MERGE_OPTIONS, SPREAD_OPTIONS, WORKER_OPTIONS } from "../cluster/options.js";
import type { Command, Usage } from "../commands/command.js";
import { COMMANDS } from "../commands/list.js";
import type { OptionTable } from "../commands/options/option.js";
import { settingsFor } from "../commands/options/settings.js";
import { isStaged } from "../commands/staged-command.js";
import { runnerOf } from "../engine/engine.js";
import type { Engine } from "../engine/interface.js";
import type { JobOptions } from "../jobs/job.js";
import { FORMAT_VERSION, type Result } from "../jobs/result.js";
import { distanceLines } from "../report/distances-text.js";

/** One run of a command. */
export interface Call extends Pick<JobOptions, "signal" | "onProgress"> {
  readonly engine: Engine;
  /** Where the argument takes many and is given more than one, it is a list. */
  readonly input: string | string[] | undefined;
  /** The command's own options, as they were typed. */
  readonly options: Readonly<Record<string, unknown>>;
  /** Those of `SPREAD_OPTIONS`. */
  readonly spread: Readonly<Record<string, unknown>>;
  readonly log?: (line: string) => void;
}

export interface Action extends Usage<OptionTable>, Pick<Command, "runsKernels" | "print"> {
  /** Whether it takes --queue and --shard. */
  readonly spreads?: boolean;
  run(call: Call): Promise<Result>;
}

const loadCluster = (): Promise<typeof cluster> => import("../cluster/index.js");

async function runCommand(command: Command, call: Call): Promise<Result> {
  const { engine, input, signal, onProgress } = call;
  const options = { ...call.options, signal, onProgress };
  const { queue, scratch, shard } = settingsFor(SPREAD_OPTIONS, call.spread, { name: command.name }, []);
  const name = command.name as cluster.SpreadCommand;
  if (queue !== undefined)
    return (await loadCluster()).submit(engine, name, input ?? null, { ...options, queue, scratch });
  if (shard !== undefined)
    return (await loadCluster()).shard(engine, name, input ?? null, { ...options, shard } as never);
  const method = engine[name] as (...args: unknown[]) => Promise<Result>;
  return command.argument ? method(input, options) : method(options);
}

function shardLines({ shard, shards, tasks }: cluster.ShardResult): string[] {
  const share = `${tasks} task${tasks === 1 ? "" : "s"}`;
  return [`Shard ${shard} of ${shards}, with ${share}. Join all ${shards} with variogrid merge.`];
}

/** A result is printed by the command that its format names, also when it comes from merged shards. */
function print(result: Result): string[] {
  if (result.format === "variogrid-shard") return shardLines(result as cluster.ShardResult);
  const command = COMMANDS.find(({ name }) => result.format === `variogrid-${name}`);
  return [...(command?.print(result) ?? []), ...distanceLines(result).flatMap((line) => ["", line])];
}

function actionOf(command: Command): Action {
  return {
    ...command,
    spreads: isStaged(command),
    run: (call) => runCommand(command, call),
    print,
  };
}

const worker: Action = {
  name: "worker",
  summary: "serve a queue's tiles on this machine's back end, until Ctrl-C",
  options: WORKER_OPTIONS,
  example: "worker --queue redis://head:6379 --root /data",
  runsKernels: false,
  async run({ engine, options, signal, log }) {
    const { worker } = await loadCluster();
    const { tasks } = await worker(engine, { ...options, signal, log } as cluster.WorkerOptions);
    return {
      format: "variogrid-worker",
      formatVersion: FORMAT_VERSION,
      tasks,
      backend: runnerOf(engine).used(),
      warnings: [],
    };
  },
  print: ({ tasks }: Result & { tasks: number }) => [`Stopped after ${tasks} tasks.`],
};

const merge: Action = {
  name: "merge",
  summary: "join the partial results of --shard, and finish their command",
  argument: { name: "<shards...>", help: "one file for each shard" },
  options: MERGE_OPTIONS,
  example: "merge part-*.shard --out map.tif",
  run: async ({ engine, input = [], options, signal, onProgress }) =>
    (await loadCluster()).merge(engine, [input].flat(), { ...options, signal, onProgress }),
  print,
};

export const ACTIONS: readonly Action[] = [...COMMANDS.map(actionOf), worker, merge];

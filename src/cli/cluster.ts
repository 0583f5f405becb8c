import type { Option } from "commander";
import type * as cluster from "../cluster/index.js";
import type { Result } from "../commands/shared/saving.js";
import type { Engine } from "../engine/engine.js";
import { badOption } from "../errors/checks.js";
import { FORMAT_VERSION } from "../io/stored-model.js";
import { type Command, defineCommand } from "./command.js";
import { repeatable, reportOption, text } from "./options.js";

const load = (): Promise<typeof cluster> => import("../cluster/index.js");

export const spreadOptions = (): Option[] => [
  text("--queue <redis://host:port>", "spread the tiles over this queue's workers"),
  text(
    "--scratch <folder>",
    "shared with the workers (default: .variogrid beside the output, or else the input)",
  ),
  text("--shard <i/n>", "do share i of n, and write a partial result to --out for merge"),
];

type SpreadFlags = Partial<cluster.QueueOptions & cluster.ShardOptions>;

/** The command, with --queue and --shard. */
export function spreadable(command: Command<unknown, Result>): Command<unknown, Result> {
  const name = command.name as cluster.SpreadCommand;
  return {
    ...command,
    spreads: true,
    async run(engine: Engine, input: string, flags: SpreadFlags) {
      const { queue, shard, scratch } = flags;
      if (queue !== undefined && shard !== undefined)
        throw badOption("Give only one of --queue and --shard.");
      if (queue === undefined && scratch !== undefined)
        throw badOption("--scratch is for --queue. Leave it out.");
      if (queue !== undefined) return (await load()).submit(engine, name, input, flags as never);
      return shard === undefined
        ? command.run(engine, input, flags)
        : (await load()).shard(engine, name, input, flags as never);
    },
    print(result) {
      if (result.format !== "variogrid-shard") return command.print(result);
      const { shard, shards, tasks } = result as cluster.ShardResult;
      return [
        `Shard ${shard} of ${shards}, with ${tasks} task${tasks === 1 ? "" : "s"}. Join all ${shards} with variogrid merge.`,
      ];
    },
  };
}

export const workerCommand = defineCommand<cluster.WorkerOptions, Result & { tasks: number }>({
  name: "worker",
  summary: "serve a queue's tiles on this machine's back end, until Ctrl-C",
  options: [
    text(
      "--queue <redis://host:port>",
      "the password may also be in VARIOGRID_REDIS_PASSWORD",
    ).makeOptionMandatory(),
    repeatable(
      "--root <folder>",
      "read and write only under this; may be repeated (default: the current folder)",
    ),
    repeatable("--url-prefix <address>", "read URLs only under this; may be repeated (default: none)"),
  ],
  example: "worker --queue redis://head:6379 --root /data",
  async run(engine, _, options) {
    const { tasks } = await (await load()).worker(engine, options);
    return {
      format: "variogrid-worker",
      formatVersion: FORMAT_VERSION,
      tasks,
      backend: engine.backend,
      warnings: [],
    };
  },
  print: ({ tasks }) => [`Stopped after ${tasks} tasks.`],
});

/** It prints as the command that made the shards does. */
export function mergeCommand(commands: readonly Command<unknown, Result>[]): Command<unknown, Result> {
  return defineCommand<cluster.MergeOptions, Result>({
    name: "merge",
    summary: "join the partial results of --shard, and finish their command",
    argument: ["<shards...>", "one file for each shard"],
    readsNoImages: true,
    options: [
      text("--out <file>", "as in that command"),
      text("--map <file.tif>", "variogram: the variogram map"),
      text("--summary <file.tif>", "simulate: the summary"),
      reportOption(),
    ],
    example: "merge part-*.shard --out map.tif",
    run: async (engine, input, options) => (await load()).merge(engine, [input].flat(), options),
    print: (result) =>
      commands.find(({ name }) => result.format === `variogrid-${name}`)?.print(result) ?? [],
  });
}

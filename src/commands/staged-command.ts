// The commands that can be spread over many machines. Each is three steps: prepare, run its stages' tiles, merge.
import type { Target } from "../io/sinks.js";
import type { Job } from "../jobs/job.js";
import { runStages } from "../jobs/plan.js";
import type { Result } from "../jobs/result.js";
import type { StageName, Stages } from "../jobs/stage.js";
import type { ByteSink } from "../platform/bytes.js";
import type { Command, CommandJob } from "./command.js";
import type { OptionTable, Settings } from "./options/option.js";
import { Opener } from "./shared/opener.js";

export const OUTPUTS = ["out", "map", "summary", "report"] as const;
export type Outputs = Partial<Record<(typeof OUTPUTS)[number], Target>>;
/** The same outputs, once they are open. */
export type Sinks = Partial<Record<(typeof OUTPUTS)[number], ByteSink>>;

/** A command whose inputs are open. */
export interface PreparedCommand<Outcome> {
  /** It has opened the inputs, and so knows which files the outputs must not replace. */
  readonly opener: Opener;
  /** All the rest, up to the writing of the outputs. Each call starts afresh. */
  stages(sinks: Sinks): Stages<Outcome>;
}

export interface StagedCommand<
  Table extends OptionTable = OptionTable,
  In = never,
  Outcome extends Result = Result,
> extends Command<Table, In, Outcome> {
  /** Shards divide the first stage that has one of these names. Each of them repeats the stages before it. */
  readonly mainStages: readonly StageName[];
  prepare(job: CommandJob, input: In, settings: Settings<Table>): Promise<PreparedCommand<Outcome>>;
}

export function defineStagedCommand<Table extends OptionTable, In, Outcome extends Result>(
  command: Omit<StagedCommand<Table, In, Outcome>, "run">,
): StagedCommand<Table, In, Outcome> {
  return {
    ...command,
    run: async (job, input, settings) =>
      runPrepared(job, await command.prepare(job, input, settings), settings),
  };
}

export function isStaged(command: Command): command is StagedCommand {
  return "prepare" in command;
}

/** The outputs among a command's settings. */
export function outputsOf(settings: object): Record<keyof Outputs, Target | undefined> {
  const { out, map, summary, report } = settings as Outputs;
  return { out, map, summary, report };
}

/** Opens the outputs, runs every stage in this process, and commits them. */
export function runPrepared<Outcome>(
  job: Job,
  prepared: PreparedCommand<Outcome>,
  settings: object,
): Promise<Outcome> {
  return prepared.opener.into(outputsOf(settings), (sinks) => runStages(job, prepared.stages(sinks)));
}

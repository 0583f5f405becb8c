import type { Job } from "../jobs/job.js";
import type { Result } from "../jobs/result.js";
import type { Backend } from "../kernels/backend.js";
import type { Files } from "../platform/platform.js";
import type { OptionTable, Settings } from "./options/option.js";

/** A job as a command gets it. The methods that it calls know nothing of `files`. */
export interface CommandJob extends Job {
  readonly files: Files;
}

/** What the engine tells the commands that are about the machine itself. */
export interface Machine {
  readonly device: GPUDevice | null;
  /** Why the back end was taken. */
  readonly reason: string;
  /** Whether the work runs on the CPU's cores, through an adapter or not. */
  readonly software: boolean;
  /** The software adapter that "auto" passed over, or null if there is none. */
  softwareAdapter(): Promise<Backend | null>;
}

/** What the command line shows of a command. */
export interface Usage<Table extends OptionTable = OptionTable> {
  readonly name: string;
  readonly summary: string;
  /** Its name is written <required>, [optional] or <several...>. */
  readonly argument?: { readonly name: string; readonly help: string };
  readonly options: Table;
  /** What follows "variogrid" in a typical use. */
  readonly example: string;
}

/** All that there is to a command. The engine's method, the command line and the queue's requests derive from it. */
export interface Command<
  Table extends OptionTable = OptionTable,
  In = never,
  Outcome extends Result = Result,
> extends Usage<Table> {
  /** False if it computes nothing on the back end, so that the terminal does not say where it ran. */
  readonly runsKernels?: false;
  run(job: CommandJob, input: In, settings: Settings<Table>, machine: Machine): Promise<Outcome>;
  /** The lines that the terminal gets without --json. */
  print(result: Outcome): string[];
}

export function defineCommand<Table extends OptionTable, In, Outcome extends Result>(
  command: Command<Table, In, Outcome>,
): Command<Table, In, Outcome> {
  return command;
}

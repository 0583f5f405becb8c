import type { Option } from "commander";
import type { Result } from "../commands/shared/saving.js";
import type { Engine } from "../engine/engine.js";

/** A thin shell over the engine's method of the same name. Flags become its options, in camel case. */
export interface Command<Options, Outcome extends Result> {
  readonly name: string;
  readonly summary: string;
  readonly argument?: readonly [name: string, description: string];
  /** Whether its argument is of another kind, so that the flags for reading images do not apply. */
  readonly readsNoImages?: boolean;
  /** Whether it takes --queue and --shard. */
  readonly spreads?: boolean;
  readonly options: readonly Option[];
  /** What follows "variogrid" in a typical use. */
  readonly example: string;
  /** Where the argument takes many and is given more than one, `input` is a list. */
  run(engine: Engine, input: string, options: Options): Promise<Outcome>;
  /** The lines that the terminal gets without --json. */
  print(result: Outcome): string[];
}

export function defineCommand<Options, Outcome extends Result>(
  command: Command<Options, Outcome>,
): Command<unknown, Result> {
  return command;
}

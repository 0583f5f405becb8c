// A command as a form states it: with text for each option, as on the command line.
import { commandNamed } from "../commands/list.js";
import { maskOptionsOf, type TypedFlag } from "../commands/options/masks.js";
import type { OptionTable } from "../commands/options/option.js";
import { badOption } from "../errors/checks.js";
import { isInputError, messageOf } from "../errors/errors.js";
import { flagOf, negatedFlagOf, option } from "../errors/option-names.js";
import { shellWord } from "../errors/shell.js";
import type { Result } from "../jobs/result.js";

/** An option's name and its text, which for a switch is ignored. */
export type Flag = readonly [name: string, text: string];

export interface Invocation {
  readonly command: string;
  readonly input?: string;
  readonly flags: readonly Flag[];
}

/** The options of a command that have flags. */
export function optionsOf(command: string): OptionTable {
  const entries = Object.entries(commandNamed(command)?.options ?? {});
  return Object.fromEntries(entries.filter(([, { only }]) => only !== "library"));
}

export function parseFlags({ command, flags }: Invocation): Record<string, unknown> {
  const table = optionsOf(command);
  const typed = flags.map(([name, text]): TypedFlag => {
    const { placeholder, negated, parse } = table[name];
    try {
      return [name, placeholder === null ? !negated : parse(text)];
    } catch (error) {
      throw isInputError(error)
        ? badOption(`${option(name)} cannot be "${text}". ${messageOf(error)}`)
        : error;
    }
  });
  const options: Record<string, unknown> = {};
  for (const [name, value] of typed) {
    const { repeatable, gathers } = table[name];
    const isList = repeatable || (gathers && name in options);
    options[name] = isList ? [options[name] ?? [], value].flat() : value;
  }
  return "mask" in table ? { ...options, ...maskOptionsOf(typed) } : options;
}

export function spell({ command, input, flags }: Invocation): string {
  const table = optionsOf(command);
  const words = flags.flatMap(([name, text]) => {
    if (table[name]?.placeholder !== null) return [flagOf(name), text];
    return table[name].negated ? negatedFlagOf(name) : flagOf(name);
  });
  // A name that starts with a hyphen would be taken for a flag.
  const inputs = input === undefined ? [] : [input.replace(/^-/, "./-")];
  return ["variogrid", command, ...inputs, ...words].map(shellWord).join(" ");
}

/** What the terminal would print. */
export function linesOf(command: string, result: Result): string[] {
  return commandNamed(command)?.print(result) ?? [];
}

import { flagOf, negatedFlagOf } from "../errors/option-names.js";
import { shellWord } from "../errors/shell.js";
import { commandNamed } from "./list.js";
import { flagsOf, type MaskChoice } from "./options/masks.js";
import type { Option } from "./options/option.js";

type FlagValue =
  string | number | boolean | MaskChoice | readonly (string | number | MaskChoice)[] | undefined;

function wordsOf(name: string, declared: Option | undefined, value: unknown): string[] {
  const flag = flagOf(name);
  if (value === undefined || declared?.only === "library") return [];
  if (declared?.negated) return value ? [] : [negatedFlagOf(name)];
  if (declared?.placeholder === null) return value ? [flag] : [];
  return [flag, String(value)];
}

/** The command line that does what a call does. Its files are given by their names. */
export function commandLineOf(
  command: string,
  inputs: readonly string[],
  options: Readonly<Record<string, FlagValue>>,
): string {
  const declared = commandNamed(command)?.options ?? {};
  const flags = flagsOf(options, declared).flatMap(([name, value]) => wordsOf(name, declared[name], value));
  return ["variogrid", command, ...inputs, ...flags].map(shellWord).join(" ");
}

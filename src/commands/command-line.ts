import { flagOf, negatedFlagOf } from "../errors/option-names.js";
import { commandNamed } from "./list.js";
import type { Option } from "./options/option.js";

type FlagValue = string | number | boolean | readonly (string | number)[] | undefined;

/** For a POSIX shell, in which nothing inside single quotes has a meaning. */
function quoted(word: string): string {
  return /^[\w.,:=+/@-]+$/.test(word) ? word : `'${word.replaceAll("'", String.raw`'\''`)}'`;
}

function wordsOf(name: string, declared: Option | undefined, value: FlagValue): string[] {
  const flag = flagOf(name);
  if (value === undefined || declared?.only === "library") return [];
  if (declared?.negated) return value ? [] : [negatedFlagOf(name)];
  if (declared?.placeholder === null) return value ? [flag] : [];
  const values = declared?.repeatable ? [value].flat() : [value];
  return values.flatMap((each) => [flag, String(each)]);
}

/** The command line that does what a call does. Its files are given by their names. */
export function commandLineOf(
  command: string,
  inputs: readonly string[],
  options: Readonly<Record<string, FlagValue>>,
): string {
  const declared = commandNamed(command)?.options ?? {};
  const flags = Object.entries(options).flatMap(([name, value]) => wordsOf(name, declared[name], value));
  return ["variogrid", command, ...inputs, ...flags].map(quoted).join(" ");
}

import { isAddress, withoutSecrets } from "../errors/addresses.js";
import { flagOf, negatedFlagOf } from "../errors/option-names.js";
import { shellWord } from "../errors/shell.js";
import type { Model } from "../model/model.js";
import { formatModel } from "../model/model-text.js";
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

/** The options whose text is no file's name, and may hold a slash. */
const NO_FILES =
  /^(band|cross|where|value|x|y|guideBands|driftBand|secondaryValue|errorVariance|variable|layer|sheet)$/;

/** A file without its folders, which a report should not disclose. What is only in memory has no name to give. */
function shownAs(name: string, value: unknown): unknown {
  if (Array.isArray(value)) return value.map((item) => shownAs(name, item));
  if (ArrayBuffer.isView(value)) return value instanceof Uint8Array ? "FILE" : [...(value as Float64Array)];
  if (value instanceof URL) return shownAs(name, value.href);
  if (typeof value === "string") {
    // The name of a system in WKT may hold a slash too.
    if (NO_FILES.test(name) || (name === "crs" && value.includes("["))) return value;
    return isAddress(value) && !value.startsWith("file:")
      ? withoutSecrets(value)
      : value.replace(/^.*[/\\](?=.)/s, "");
  }
  if (typeof value !== "object" || value === null) return value ?? "";
  if ("file" in value) return { ...value, file: shownAs(name, value.file) };
  if ("structures" in value) return formatModel(value as Model);
  const { name: own, path } = value as { name?: string; path?: string };
  return shownAs(name, own ?? path ?? "FILE");
}

/** The command line of a call, as its report gives it. */
export function commandLineOfCall(command: string, input: unknown, options: object): string {
  const declared = commandNamed(command)?.options ?? {};
  const given = Object.entries(options).filter(
    ([name, value]) =>
      Object.hasOwn(declared, name) &&
      value !== null &&
      value !== undefined &&
      !(name === "keep" && typeof value === "boolean"),
  );
  const named = given
    .filter(
      ([name, value]) =>
        declared[name].role !== "local" &&
        (declared[name].role !== "output" || shownAs(name, value) !== "FILE"),
    )
    .map(([name, value]) => [name, shownAs(name, value)]);
  return commandLineOf(
    command,
    [shownAs("input", input ?? [])].flat() as string[],
    Object.fromEntries(named),
  );
}

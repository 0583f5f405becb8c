// From declared options to the parser's flags, and from those back to options.
import { type Command as Parser, InvalidArgumentError, Option as Flag } from "commander";
import { maskOptionsOf, type TypedFlag } from "../commands/options/masks.js";
import type { Option, OptionTable } from "../commands/options/option.js";
import { isInputError, messageOf } from "../errors/errors.js";
import { flagOf, negatedFlagOf } from "../errors/option-names.js";

function helpOf({ help, default: value, otherwise }: Option): string {
  const shown = otherwise ?? value;
  return shown === undefined ? help : `${help} (default: ${shown})`;
}

function parsed(declared: Option, text: string): unknown {
  try {
    return declared.parse(text);
  } catch (error) {
    throw isInputError(error) ? new InvalidArgumentError(messageOf(error)) : error;
  }
}

/** For each parser, the flags that were typed and may be repeated, in their order. */
const gathered = new WeakMap<Parser, TypedFlag[]>();

/** `warn` hears of a flag that takes one value and was given again. */
function flagFor(name: string, declared: Option, typed: TypedFlag[], warn: (warning: string) => void): Flag {
  const { placeholder, negated, repeatable, gathers, required } = declared;
  const spelling = negated ? negatedFlagOf(name) : flagOf(name);
  if (placeholder === null) return new Flag(spelling, helpOf(declared));
  return new Flag(`${spelling} <${placeholder}>`, helpOf(declared))
    .makeOptionMandatory(required !== undefined)
    .argParser((text, earlier: unknown) => {
      const value = parsed(declared, text);
      if (gathers) {
        typed.push([name, value]);
        return earlier === undefined ? value : [earlier, value].flat();
      }
      if (repeatable) return [...((earlier as unknown[] | undefined) ?? []), value];
      // The value is not shown, since it may hold a password.
      if (earlier !== undefined)
        warn(`${spelling} takes one value and was given more than once. The last was used.`);
      return value;
    });
}

/** Adds a flag for each option, under its group's heading in the help. */
export function addFlags(
  parser: Parser,
  groups: Readonly<Record<string, OptionTable>>,
  warn: (warning: string) => void,
): void {
  const typed: TypedFlag[] = [];
  gathered.set(parser, typed);
  for (const [heading, table] of Object.entries(groups)) {
    for (const [name, declared] of Object.entries(table)) {
      if (declared.only !== "library")
        parser.addOption(flagFor(name, declared, typed, warn).helpGroup(heading));
    }
  }
}

/** The table's options that were typed. The parser would give every --no-X an X of true, which is left out. */
export function typedOptions(parser: Parser, table: OptionTable): Record<string, unknown> {
  const typed = Object.keys(table).filter((name) => parser.getOptionValueSource(name) === "cli");
  const options = Object.fromEntries(typed.map((name) => [name, parser.getOptionValue(name)]));
  return "mask" in table ? { ...options, ...maskOptionsOf(gathered.get(parser) ?? []) } : options;
}

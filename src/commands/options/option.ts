// An option is declared once. Its flag, its help, its type in the library and its check all derive from that.
import { badOption, checkBetween, checkChoice, checkPositive, checkWhole } from "../../errors/checks.js";
import { option } from "../../errors/option-names.js";
import { parseDecimal } from "../../numerics/numbers.js";

/** What may be said of an option of any kind. The other options that it names are those of the same command. */
export interface Traits<Value> {
  /** The method gets this when the option is not given. */
  readonly default?: Value;
  /** For the help, when the default depends on the data: what happens without the option. */
  readonly otherwise?: string;
  /** With "flag", only the command line requires it. */
  readonly required?: true | "flag";
  /** Where it can be given, if not in both. */
  readonly only?: "library" | "terminal";
  /** An output, or a thing such as a signal that stays in this process. Neither is sent to a queue's workers. */
  readonly role?: "output" | "local";
  /** It is an error to give it without this option. */
  readonly requires?: string;
  /** It is an error to give it with this option. */
  readonly excludes?: string;
  /** It has no effect without one of these options, and a warning says so. */
  readonly appliesWith?: readonly string[];
  /** It has no effect with this option, and a warning says so. */
  readonly ignoredWith?: string;
}

export type Presence = "required" | "defaulted" | "optional";

export interface Option<Value = unknown, Given extends Presence = Presence> extends Traits<Value> {
  readonly presence: Given;
  readonly help: string;
  /** What stands for its value in the help. A switch has none. */
  readonly placeholder: string | null;
  /** Whether its flag may be given several times, to make a list. */
  readonly repeatable?: boolean;
  /** Whether its flag makes a list only when it is given again. If a list is not allowed, its check says so. */
  readonly gathers?: boolean;
  /** Whether its flag is --no-NAME, which gives false. */
  readonly negated?: boolean;
  /** @internal The words that it takes, if it takes no others. */
  readonly choices?: readonly string[];
  /** The value that a flag's text stands for. */
  parse(text: string): unknown;
  /** Throws if the value is outside its limits. */
  check(name: string, value: unknown): void;
}

/** A command's options by name. */
export type OptionTable = Readonly<Record<string, Option>>;

type ValueOf<Declared> = Declared extends Option<infer Value> ? Value : never;

/** A table's values, of which those with the presence `Sure` are always there. */
type Values<Table extends OptionTable, Sure extends Presence> = {
  readonly [Name in keyof Table as Table[Name]["presence"] extends Sure ? Name : never]: ValueOf<Table[Name]>;
} & {
  readonly [Name in keyof Table as Table[Name]["presence"] extends Sure ? never : Name]?: ValueOf<
    Table[Name]
  >;
};

/** What a caller gives. */
export type GivenOptions<Table extends OptionTable> = Values<Table, "required">;

/** What a command runs with: checked, and with the defaults filled in. */
export type Settings<Table extends OptionTable> = Values<Table, "required" | "defaulted">;

type PresenceOf<Declared> = Declared extends { required: true }
  ? "required"
  : Declared extends { default: unknown }
    ? "defaulted"
    : "optional";

type Kind = Pick<Option, "help" | "placeholder"> &
  Partial<Pick<Option, "parse" | "check" | "repeatable" | "gathers" | "negated">> & {
    choices?: readonly string[];
  };

function presenceOf(traits: Traits<unknown>): Presence {
  if (traits.required === true) return "required";
  return "default" in traits ? "defaulted" : "optional";
}

function declare<Value, Declared>(
  kind: Kind,
  traits: Traits<unknown> = {},
): Option<Value, PresenceOf<Declared>> {
  const presence = presenceOf(traits);
  return { parse: (text) => text, check: () => {}, ...kind, ...traits, presence } as Option<
    Value,
    PresenceOf<Declared>
  >;
}

/** The limits of a number. With none, it only has to be finite. */
interface Limits {
  readonly positive?: true;
  readonly nonzero?: true;
  readonly between?: readonly [least: number, greatest: number];
  readonly whole?: readonly [least: number, greatest?: number];
}

function checkNumber(label: string, given: unknown, limits: Limits = {}): void {
  const value = given as number;
  if (limits.positive) checkPositive(label, value);
  if (limits.between) checkBetween(label, value, ...limits.between);
  if (limits.whole) checkWhole(label, value, ...limits.whole);
  if (!Number.isFinite(value) || (limits.nonzero && value === 0)) {
    const shown = typeof given === "string" ? `"${given}"` : value;
    throw badOption(`${label} must be a number${limits.nonzero ? " other than 0" : ""}, not ${shown}.`);
  }
}

function parseNumber(text: string, mend: string): number {
  const value = parseDecimal(text);
  if (Number.isNaN(value)) throw badOption(mend);
  return value;
}

export function number<const Declared extends Traits<number> & Limits>(
  placeholder: string,
  help: string,
  traits?: Declared,
): Option<number, PresenceOf<Declared>> {
  const kind: Kind = {
    placeholder,
    help,
    parse: (text) => parseNumber(text, "Give a plain number, with a decimal point and no unit."),
    check: (name, value) => checkNumber(option(name), value, traits),
  };
  return declare(kind, traits);
}

/** A number, or one word such as "all". */
export function numberOr<
  const Word extends string,
  const Declared extends Traits<number | NoInfer<Word>> & Limits,
>(
  word: Word,
  placeholder: string,
  help: string,
  traits?: Declared,
): Option<number | Word, PresenceOf<Declared>> {
  const kind: Kind = {
    placeholder: `${placeholder}|${word}`,
    help,
    parse: (text) => (text.toLowerCase() === word ? word : parseNumber(text, `Give a number, or "${word}".`)),
    check(name, value) {
      if (value !== word) checkNumber(`${option(name)}, unless it is "${word}",`, value, traits);
    },
  };
  return declare(kind, traits);
}

interface ListLimits extends Limits {
  /** How many numbers there must be: exactly, or the fewest and the most. */
  readonly count?: number | readonly [fewest: number, most: number];
}

export function parseNumbers(text: string): number[] {
  return text.split(",").map((part) => parseNumber(part, "Give numbers with commas between them."));
}

/** A list of numbers. The limits hold for each of them. */
export function numbers<const Declared extends Traits<readonly number[]> & ListLimits>(
  placeholder: string,
  help: string,
  traits?: Declared,
): Option<readonly number[], PresenceOf<Declared>> {
  const count = traits?.count ?? [0, Infinity];
  const [fewest, most] = typeof count === "number" ? [count, count] : count;
  const range = fewest === most ? `${most}` : `${fewest} to ${most}`;
  const howMany = most === Infinity ? "numbers" : `${range} numbers`;
  const check: Option["check"] = (name, value) => {
    const isList = Array.isArray(value) || ArrayBuffer.isView(value);
    const list = value as readonly number[];
    if (!isList || list.length < fewest || list.length > most) {
      throw badOption(`${option(name)} takes a list of ${howMany}: ${placeholder}.`);
    }
    for (const item of list) checkNumber(option(name), item, traits);
  };
  return declare({ placeholder, help, parse: parseNumbers, check }, traits);
}

/** One of some words. */
export function choice<const Word extends string, const Declared extends Traits<NoInfer<Word>>>(
  words: readonly Word[],
  placeholder: string,
  help: string,
  traits?: Declared,
): Option<Word, PresenceOf<Declared>> {
  const list = `${words.slice(0, -1).join(", ")} or ${words.at(-1)}`;
  const kind: Kind = {
    placeholder,
    choices: words,
    help: help ? `${list}: ${help}` : list,
    check: (name, value) => checkChoice(option(name), value as string, words),
  };
  return declare(kind, traits);
}

/** A flag with no value. With `negated` it is --no-NAME, and gives false. */
export function toggle(
  help: string,
  traits?: Traits<never> & { negated?: true },
): Option<boolean, "optional"> {
  return declare<boolean, object>({ placeholder: null, help }, traits);
}

type Declarer<Value> = <const Declared extends Traits<Value>>(
  placeholder: string,
  help: string,
  traits?: Declared,
) => Option<Value, PresenceOf<Declared>>;

/**
 * A kind of option whose value is text on the command line, and any `Value` in the library. Whatever opens the value
 * checks it, unless the kind has a check of its own.
 */
export function kindOf<Value>(kind: Traits<never> & Partial<Kind> = {}): Declarer<Value> {
  return (placeholder, help, traits) => declare({ ...kind, placeholder, help }, traits);
}

export const text = kindOf<string>({
  check(name, value) {
    if (typeof value === "object") throw badOption(`${option(name)} takes text.`);
  },
});

/** An option that only a program can give. */
export function libraryOnly<Value>(help: string): Option<Value, "optional"> {
  return declare<Value, object>({ placeholder: null, help }, { only: "library", role: "local" });
}

/** The same options, each with these traits too. */
export function withTraits<Table extends OptionTable>(
  table: Table,
  traits: Pick<Traits<never>, "only" | "appliesWith" | "ignoredWith">,
): Table {
  const entries = Object.entries(table).map(([name, declared]) => [name, { ...declared, ...traits }]);
  return Object.fromEntries(entries) as Table;
}

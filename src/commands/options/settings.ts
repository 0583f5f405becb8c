import { closest, distance } from "fastest-levenshtein";
import { badOption } from "../../errors/checks.js";
import { option } from "../../errors/option-names.js";
import type { Option, OptionTable, Settings } from "./option.js";

/** Whose options they are, for messages. */
export interface Owner {
  readonly name: string;
  /** For each option that belongs elsewhere, what it belongs to. */
  readonly elsewhere?: ReadonlyMap<string, readonly string[]>;
}

type Given = Readonly<Record<string, unknown>>;

/** Checks a caller's options and fills in the defaults. Options that can have no effect are named in `warnings`. */
export function settingsFor<Table extends OptionTable>(
  table: Table,
  options: object,
  owner: Owner,
  warnings: string[],
): Settings<Table> {
  const given = options as Given;
  for (const name of Object.keys(given)) {
    const isKnown = Object.hasOwn(table, name);
    if (!isKnown && given[name] !== undefined) warnings.push(unknownOption(name, table, owner));
  }
  const settings: Record<string, unknown> = {};
  for (const [name, declared] of Object.entries(table)) {
    const value = given[name] ?? undefined;
    if (value !== undefined) {
      declared.check(name, value);
      checkCompany(name, declared, given, warnings);
    } else if (declared.required === true) {
      throw badOption(`${owner.name} needs ${option(name)}: ${declared.help}.`);
    }
    settings[name] = value ?? declared.default;
  }
  return settings as Settings<Table>;
}

/** Checks an option against the others that were given with it. */
function checkCompany(name: string, declared: Option, given: Given, warnings: string[]): void {
  const value = given[name];
  // A switch that is left in its usual position asks for nothing.
  if (declared.placeholder === null && Boolean(value) === Boolean(declared.negated)) return;
  const mention = declared.negated ? option(name, false) : option(name);
  const has = (other: string): boolean => (given[other] ?? undefined) !== undefined;
  const { requires, excludes, appliesWith, ignoredWith } = declared;
  if (requires && !has(requires)) throw badOption(`${mention} needs ${option(requires)}. Give that too.`);
  if (excludes && has(excludes)) throw badOption(`Give ${mention} or ${option(excludes)}, not both.`);
  if (appliesWith && !appliesWith.some(has)) {
    const others = appliesWith.map((other) => option(other)).join(" or ");
    warnings.push(`${mention} has no effect without ${others}.`);
  }
  if (ignoredWith && has(ignoredWith)) warnings.push(`${mention} has no effect with ${option(ignoredWith)}.`);
}

/** Case and punctuation aside, so that lag-width and lag_width are nearest to lagWidth. */
function letters(name: string): string {
  return name.toLowerCase().replace(/[^a-z0-9]/g, "");
}

function unknownOption(name: string, table: OptionTable, owner: Owner): string {
  const names = new Map(Object.keys(table).map((known) => [letters(known), known]));
  const typed = letters(name);
  const nearest = closest(typed, [...names.keys()]);
  const suggestion = option(names.get(nearest) as string);
  const ignored = `${owner.name} has no option ${option(name)}, so it was ignored.`;
  const homes = owner.elsewhere?.get(name);
  if (homes) return `${ignored} It belongs to ${homes.join(", ")}. The nearest here is ${suggestion}.`;
  const isClose = distance(typed, nearest) <= typed.length / 2;
  return isClose ? `${ignored} Did you mean ${suggestion}?` : `${ignored} The nearest is ${suggestion}.`;
}

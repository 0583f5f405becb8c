import { COMMANDS } from "../commands/list.js";
import type { Owner } from "../commands/options/settings.js";
import { ENGINE_OPTIONS } from "./options.js";

/** For each option, the commands that take it. */
const OPTION_HOMES = new Map<string, string[]>();
for (const { name: home, options } of [{ name: "createEngine", options: ENGINE_OPTIONS }, ...COMMANDS]) {
  for (const name of Object.keys(options)) OPTION_HOMES.set(name, [...(OPTION_HOMES.get(name) ?? []), home]);
}

/** A function of the library, for the warning that says where an unknown option belongs. */
export function ownerNamed(name: string): Owner {
  return { name, elsewhere: OPTION_HOMES };
}

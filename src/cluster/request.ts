import * as v from "valibot";
import { COMMANDS } from "../commands/list.js";
import type { OptionTable } from "../commands/options/option.js";
import { settingsFor } from "../commands/options/settings.js";
import { isStaged, outputsOf, type StagedCommand } from "../commands/staged-command.js";
import { runnerOf } from "../engine/engine.js";
import type { Engine } from "../engine/interface.js";
import { ownerNamed } from "../engine/option-homes.js";
import { badOption, checkChoice } from "../errors/checks.js";

export type SpreadCommand =
  | "variogram"
  | "analyze"
  | "degrade"
  | "krige"
  | "cokrige"
  | "downscale"
  | "fill"
  | "heterogeneity"
  | "simulate";
const STAGED_COMMANDS = COMMANDS.filter(isStaged);
const STAGED_NAMES = STAGED_COMMANDS.map(({ name }) => name as SpreadCommand);

export type OptionsOf<Command extends SpreadCommand> = NonNullable<Parameters<Engine[Command]>[1]>;
export type ResultOf<Command extends SpreadCommand> = Awaited<ReturnType<Engine[Command]>>;
/** A path or a URL, a list of them, or null for an unconditional simulation. */
export type SharedInput = string | URL | readonly (string | URL)[] | null;

export const STAMPS = v.record(v.string(), v.string());

export const REQUEST = v.object({
  command: v.picklist(STAGED_NAMES),
  input: v.nullable(v.union([v.string(), v.array(v.string())])),
  options: v.record(v.string(), v.unknown()),
  /** What relative paths start from. */
  directory: v.string(),
  memory: v.pipe(v.number(), v.integer(), v.minValue(2 ** 24)),
});

/** A command as plain data, without its outputs. */
export type Request = v.InferOutput<typeof REQUEST>;

/** A value as another process can be given it. */
function plain(name: string, value: unknown): unknown {
  if (value instanceof URL) return value.href;
  if (Array.isArray(value)) return value.map((item) => plain(name, item));
  if (typeof value !== "function" && (typeof value !== "object" || value === null)) return value;
  if (Object.getPrototypeOf(value) !== Object.prototype || "read" in value)
    throw badOption(`Other processes cannot see this one's memory. Give ${name} as a path or a URL.`);
  return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, plain(name, item)]));
}

export function stagedCommandNamed(name: SpreadCommand): StagedCommand {
  checkChoice("The command", name, STAGED_NAMES);
  return STAGED_COMMANDS[STAGED_NAMES.indexOf(name)];
}

/** Whether an option travels with a request: the command declares it, and it is neither an output nor local to a process. */
export function isShared({ options }: StagedCommand, name: string): boolean {
  return Object.hasOwn(options, name) && options[name].role === undefined;
}

/** Checks a caller's options, among which `own` declares those of the queue or the shard. */
export function requestFor(
  engine: Engine,
  name: SpreadCommand,
  input: SharedInput | undefined,
  options: object,
  own: OptionTable,
): { request: Request; targets: ReturnType<typeof outputsOf>; warnings: string[] } {
  const command = stagedCommandNamed(name);
  const runner = runnerOf(engine);
  runner.checkOpen();
  const warnings: string[] = [];
  const settings = settingsFor({ ...command.options, ...own }, options, ownerNamed(name), warnings);
  const shared = Object.entries(options).filter(
    ([key, value]) => value !== undefined && isShared(command, key),
  );
  const request = {
    command: name,
    input: plain("the input", input ?? null) as Request["input"],
    options: Object.fromEntries(shared.map(([key, value]) => [key, plain(key, value)])),
    directory: process.cwd(),
    memory: runner.memory,
  };
  return { request, targets: outputsOf(settings), warnings };
}

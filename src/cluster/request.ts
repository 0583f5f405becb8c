import { resolve } from "node:path";
import * as v from "valibot";
import { commandNamed, COMMANDS } from "../commands/list.js";
import type { Engine } from "../engine/interface.js";
import { badOption, checkChoice } from "../errors/checks.js";
import type { Target } from "../io/sinks.js";
import { fileOf } from "../io/sources.js";
import type { JobOptions } from "../jobs/job.js";
import type { Result } from "../jobs/result.js";
import type { ByteSink } from "../platform/bytes.js";
import type { Access } from "./access.js";
import { SPREAD_OPTIONS } from "./options.js";

export type SpreadCommand =
  "variogram" | "analyze" | "degrade" | "krige" | "cokrige" | "downscale" | "simulate";
const SPREADING = COMMANDS.filter(({ mainStage }) => mainStage !== undefined);
const SPREADING_NAMES = SPREADING.map(({ name }) => name as SpreadCommand);

export type OptionsOf<Command extends SpreadCommand> = NonNullable<Parameters<Engine[Command]>[1]>;
export type ResultOf<Command extends SpreadCommand> = Awaited<ReturnType<Engine[Command]>>;
/** A path or a URL, a list of them, or null for an unconditional simulation. */
export type SharedInput = string | URL | readonly (string | URL)[] | null;

export const OUTPUTS = ["out", "map", "summary", "report"] as const;
export type Outputs = Partial<Record<(typeof OUTPUTS)[number], Target>>;

/** Options that are the business of one process. */
const LOCAL = [
  "exchange",
  ...[SPREAD_OPTIONS, ...SPREADING.map(({ options }) => options)]
    .flatMap((table) => Object.entries(table))
    .flatMap(([name, { role }]) => (role ? [name] : [])),
];

export const STAMPS = v.record(v.string(), v.string());

export const REQUEST = v.object({
  command: v.picklist(SPREADING_NAMES),
  input: v.nullable(v.union([v.string(), v.array(v.string())])),
  options: v.record(
    v.pipe(
      v.string(),
      v.check((name) => !LOCAL.includes(name)),
    ),
    v.unknown(),
  ),
  /** What relative paths start from. */
  directory: v.string(),
  memory: v.pipe(v.number(), v.integer(), v.minValue(2 ** 24)),
});

/** A command as plain data, without its outputs. */
export type Request = v.InferOutput<typeof REQUEST>;

function plain(name: string, value: unknown): unknown {
  if (value instanceof URL) return value.href;
  if (Array.isArray(value)) return value.map((item) => plain(name, item));
  if (typeof value !== "function" && (typeof value !== "object" || value === null)) return value;
  if (Object.getPrototypeOf(value) !== Object.prototype || "read" in value)
    throw badOption(`Other processes cannot see this one's memory. Give ${name} as a path or a URL.`);
  return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, plain(name, item)]));
}

export async function requestFor(
  engine: Engine,
  command: SpreadCommand,
  input: SharedInput | undefined,
  options: object,
): Promise<Request> {
  checkChoice("The command", command, SPREADING_NAMES);
  const shared = Object.entries(options).filter(
    ([name, value]) => value !== undefined && !LOCAL.includes(name),
  );
  return {
    command,
    input: plain("the input", input ?? null) as Request["input"],
    options: Object.fromEntries(shared.map(([name, value]) => [name, plain(name, value)])),
    directory: process.cwd(),
    memory: (await engine.info()).memory,
  };
}

export function mainStageOf({ command, input }: Request): string {
  return Array.isArray(input) ? "scenes" : (commandNamed(command)?.mainStage as string);
}

/** Outputs that go nowhere. A job makes the same plans for them as for real ones. */
export function discarded(names: readonly (keyof Outputs)[]): Outputs {
  const nothing = async (): Promise<void> => {};
  return Object.fromEntries(
    names.map((name): [string, ByteSink] => [name, { write: nothing, commit: nothing, discard: nothing }]),
  );
}

export function perform(
  engine: Engine,
  request: Request,
  access: Access,
  own: Outputs & JobOptions,
): Promise<Result> {
  const { command, input, options, directory } = request;
  for (const scene of Array.isArray(input) ? input : [])
    access.kept.add(resolve(directory, fileOf(scene) ?? ""));
  const method = engine[command] as (input: unknown, options: object) => Promise<Result>;
  return method(input, { ...options, ...own, files: access });
}

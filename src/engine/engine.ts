import { threads } from "#threads";
import type { Command, CommandJob, Machine } from "../commands/command.js";
import { COMMANDS } from "../commands/list.js";
import { type Owner, settingsFor } from "../commands/options/settings.js";
import { createCpuBackend } from "../cpu/backend.js";
import type { TileToEncode } from "../data/pixels.js";
import { badOption } from "../errors/checks.js";
import { VariogridError } from "../errors/errors.js";
import { LOCAL_FILES } from "../io/sources.js";
import type { Job, JobOptions } from "../jobs/job.js";
import type { Result } from "../jobs/result.js";
import type { Files } from "../platform/platform.js";
import { ChunkCache } from "../workers/chunk-cache.js";
import { WorkerPool } from "../workers/worker-pool.js";
import { BackendSwitch } from "./backend-switch.js";
import { openBackend, type OpenBackend, openCallersDevice } from "./backends.js";
import type { Engine } from "./interface.js";
import { ENGINE_OPTIONS, type EngineOptions, parseMemory } from "./options.js";

/** Processes that share a job must cut the same tiles, whatever their threads: this many fit the budget. */
const SHARED_TILES = 2;
/** Where the symbol is missing, compilers of `await using` look for this one. */
const ASYNC_DISPOSE: typeof Symbol.asyncDispose = Symbol.asyncDispose ?? Symbol.for("Symbol.asyncDispose");

/** How a front end, such as the command line, wants the engine to speak. */
export interface Voice {
  /** Rewrites a warning for the result. */
  readonly phrase: (message: string) => string;
  /** Warnings of the front end's own, which every result repeats. */
  readonly warnings: readonly string[];
}

const LIBRARY_VOICE: Voice = { phrase: (message) => message, warnings: [] };

export function createEngine(options: EngineOptions = {}): Promise<Engine> {
  return openEngine(options, LIBRARY_VOICE);
}

export async function openEngine(options: EngineOptions, frontEnd: Voice): Promise<Engine> {
  const warnings = [...frontEnd.warnings];
  const settings = settingsFor(ENGINE_OPTIONS, options, ownerNamed("createEngine"), warnings);
  const { backend, device } = settings;
  if (device && backend === "cpu") throw badOption("Give a device or ask for the CPU, not both.");
  const memory = parseMemory(settings.memory);
  const workers = new WorkerPool(threads, memory);
  const open = await (device
    ? openCallersDevice(device, { memory })
    : openBackend(backend, { memory, workers }));
  return engineOn(open, memory, !device && backend === "auto", workers, { ...frontEnd, warnings });
}

/** With `auto`, jobs may move to another back end: see `BackendSwitch`. */
export function engineOn(
  open: OpenBackend,
  memory: number,
  auto = false,
  workers = new WorkerPool(null, memory),
  voice = LIBRARY_VOICE,
): Engine {
  const cpu = createCpuBackend();
  const running = new Map<Promise<unknown>, Job>();
  const warn = (warning: string): void => running.forEach((job) => job.warnings.push(warning));
  const backends = new BackendSwitch(open, { memory, workers, auto, warn });
  workers.onFallback = warn;
  let closing: Promise<void> | null = null;

  const newJob = (
    { signal, onProgress, tileSize, exchange, files = LOCAL_FILES }: JobOptions & { files?: Files },
    warnings: readonly string[],
  ): CommandJob => {
    const { backend, fault, reason } = backends.current();
    const budget = exchange?.memory ?? memory;
    const job = {
      backend,
      cpu,
      signal,
      onProgress,
      tileSize,
      exchange,
      files,
      phrase: voice.phrase,
      memory: budget,
      pixels: new ChunkCache(workers, budget),
      encodeTile: (tile: TileToEncode) => workers.run("encodeTile", tile, { signal }),
      warnings: [...warnings, ...(fault ? [`WebGPU is not available, so the CPU was used: ${reason}.`] : [])],
      tileLimits: {
        bytes: exchange ? exchange.memory / SHARED_TILES : memory / backend.threads,
        rows: Infinity,
      },
      async expectArithmetic() {
        job.backend = (await backends.fasterAtArithmetic()) ?? job.backend;
      },
      startsOverAfter: (error: unknown) => !signal?.aborted && backends.replacedAfter(error),
    };
    return job;
  };

  const machine = (): Machine => {
    const { device, reason, software } = backends.current();
    return { device, reason, software, softwareAdapter: () => backends.softwareAdapter() };
  };

  const run = async (
    command: Command,
    input: unknown,
    given: JobOptions & { files?: Files } = {},
  ): Promise<Result> => {
    if (closing) throw new VariogridError("engine-closed", "The engine is closed. Create another.");
    const { exchange, files, ...options } = given;
    const warnings = [...voice.warnings];
    const settings = settingsFor(command.options, options, ownerNamed(command.name), warnings);
    const jobOptions: JobOptions & { files?: Files } = { ...settings, exchange, files };
    const { signal } = jobOptions;
    signal?.throwIfAborted();
    const job = newJob(jobOptions, warnings);
    const attempt = (job: CommandJob): Promise<Result> =>
      command.run(job, input as never, settings, machine()).finally(() => job.pixels.clear());
    const result = attempt(job)
      .catch((error: unknown) => {
        // An exchange remembers the steps that it has seen, so whoever made it starts the job over with a new one.
        if (exchange || !job.startsOverAfter?.(error)) throw error;
        return attempt(newJob(jobOptions, warnings));
      })
      .catch((error: unknown) => {
        // Whatever a cancellation broke on its way is not the cause.
        signal?.throwIfAborted();
        throw error;
      });
    running.set(result, job);
    return result.finally(() => running.delete(result));
  };
  const close = (): Promise<void> =>
    (closing ??= Promise.allSettled(running.keys())
      .then(() => backends.close())
      .finally(() => workers.close()));

  const methodFor = (command: Command): unknown =>
    command.argument
      ? (input: unknown, options?: JobOptions) => run(command, input, options)
      : (options?: JobOptions) => run(command, undefined, options);

  const methods = Object.fromEntries(COMMANDS.map((command) => [command.name, methodFor(command)]));

  return {
    ...(methods as unknown as Engine),
    get backend() {
      return backends.current().backend.info;
    },
    get reason() {
      return backends.current().reason;
    },
    close,
    [ASYNC_DISPOSE]: close,
  };
}

/** For each option, the commands that take it. */
const OPTION_HOMES = new Map<string, string[]>(
  Object.keys(ENGINE_OPTIONS).map((name) => [name, ["createEngine"]]),
);
for (const { name: command, options } of COMMANDS) {
  for (const name of Object.keys(options))
    OPTION_HOMES.set(name, [...(OPTION_HOMES.get(name) ?? []), command]);
}

function ownerNamed(name: string): Owner {
  return { name, elsewhere: OPTION_HOMES };
}

import { threads } from "#threads";
import type { Command } from "../commands/command.js";
import { commandLineOfCall } from "../commands/command-line.js";
import { COMMANDS } from "../commands/list.js";
import { settingsFor } from "../commands/options/settings.js";
import { badOption } from "../errors/checks.js";
import type { JobOptions } from "../jobs/job.js";
import type { Result } from "../jobs/result.js";
import { WorkerPool } from "../workers/worker-pool.js";
import { openBackend, type OpenBackend, openCallersDevice } from "./backends.js";
import type { Engine } from "./interface.js";
import { JobRunner, type Voice } from "./job-runner.js";
import { ownerNamed } from "./option-homes.js";
import { ENGINE_OPTIONS, type EngineOptions, parseMemory } from "./options.js";

/** Where the symbol is missing, compilers of `await using` look for this one. */
const ASYNC_DISPOSE: typeof Symbol.asyncDispose = Symbol.asyncDispose ?? Symbol.for("Symbol.asyncDispose");

/** Under this key an engine keeps its runner, which is not part of the public interface. */
const RUNNER = Symbol("job runner");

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
  const runner = new JobRunner(open, memory, auto, workers, voice);

  const run = async (command: Command, input: unknown, options: object = {}): Promise<Result> => {
    runner.checkOpen();
    const warnings: string[] = [];
    const settings = settingsFor(command.options, options, ownerNamed(command.name), warnings);
    const { signal, onProgress, tileSize, cog }: JobOptions = settings;
    const commandLine = (): string => commandLineOfCall(command.name, input, options);
    return runner.run({ signal, onProgress, tileSize, cog, warnings, commandLine }, (job) =>
      command.run(job, input as never, settings, runner.machine()),
    );
  };
  const close = (): Promise<void> => runner.close();

  const methodFor = (command: Command): unknown =>
    command.argument
      ? (input: unknown, options?: JobOptions) => run(command, input, options)
      : (options?: JobOptions) => run(command, undefined, options);

  const methods = Object.fromEntries(COMMANDS.map((command) => [command.name, methodFor(command)]));

  const engine = {
    ...(methods as unknown as Engine),
    get backend() {
      return runner.current().backend.info;
    },
    get reason() {
      return runner.current().reason;
    },
    close,
    [ASYNC_DISPOSE]: close,
    [RUNNER]: runner,
  };
  return engine;
}

/** For the cluster, which takes a command through its stages itself. */
export function runnerOf(engine: Engine): JobRunner {
  return (engine as Engine & { [RUNNER]: JobRunner })[RUNNER];
}

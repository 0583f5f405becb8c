// What the submitter, a worker, a shard and `merge` have in common. Each prepares the same command, and so meets the
// same stages in the same order. They differ in which tasks they run, and in where they find the others' outcomes.
import { resolve } from "node:path";
import { commandLineOfCall } from "../commands/command-line.js";
import type { CommandJob } from "../commands/command.js";
import { settingsFor } from "../commands/options/settings.js";
import type { PreparedCommand, Sinks, StagedCommand } from "../commands/staged-command.js";
import type { JobSetup } from "../engine/job-runner.js";
import { ownerNamed } from "../engine/option-homes.js";
import { fileOf } from "../io/sources.js";
import { ON_THE_CPU } from "../jobs/adapter-use.js";
import type { Job, JobOptions, Sharing, Spread } from "../jobs/job.js";
import type { Result } from "../jobs/result.js";
import type { Stage, Stages } from "../jobs/stage.js";
import type { BackendInfo } from "../kernels/backend.js";
import { Access, type Limits, type Stamps } from "./access.js";
import { type Request, stagedCommandNamed } from "./request.js";
import { type Outcome, Tasks } from "./tasks.js";

/** One process's reading of a request. */
export interface Participant {
  readonly command: StagedCommand;
  readonly access: Access;
  /** What the engine needs to start the job. */
  readonly setup: JobSetup;
  /** Opens the inputs. */
  prepare(job: CommandJob): Promise<Preparation>;
}

export interface Preparation extends PreparedCommand<Result> {
  /** Of every file that was opened or looked for. */
  readonly stamps: Stamps;
}

interface Surroundings extends Pick<JobOptions, "signal" | "onProgress"> {
  readonly warnings?: readonly string[];
  /** A worker's. */
  readonly limits?: Limits;
}

/** Checks a request's options against its command's declaration. */
export function participantIn(request: Request, surroundings: Surroundings): Participant {
  const { input, options, directory, memory } = request;
  const { signal, onProgress, limits } = surroundings;
  const command = stagedCommandNamed(request.command);
  const warnings = [...(surroundings.warnings ?? [])];
  const settings = settingsFor(command.options, options, ownerNamed(command.name), warnings);
  const { tileSize, cog }: JobOptions = settings;
  const commandLine = (): string => commandLineOfCall(command.name, input, options);
  const access = new Access(directory, limits);
  // Scenes are opened by their tasks, which may run elsewhere, and yet no output may replace one.
  for (const scene of Array.isArray(input) ? input : [])
    access.kept.add(resolve(directory, fileOf(scene) ?? ""));
  return {
    command,
    access,
    setup: { signal, onProgress, tileSize, cog, warnings, commandLine, shared: { files: access, memory } },
    async prepare(job) {
      const prepared = await command.prepare(job, input as never, settings);
      prepared.opener.checkAllApplied();
      return { ...prepared, stamps: access.takeStamps() };
    },
  };
}

/** Outputs that go nowhere. A job has the same stages for them as for real ones. */
export function discarded(names: readonly (keyof Sinks)[]): Sinks {
  const nothing = async (): Promise<void> => {};
  return Object.fromEntries(
    names.map((name) => [name, { write: nothing, commit: nothing, discard: nothing }]),
  );
}

/** Where a process gets a task's outcome from. */
export type OutcomeSource = (tasks: Tasks, task: number) => Promise<Outcome>;

/** Cuts a job's stages into tasks, and counts where those were done. */
export class SharedJob implements Sharing {
  /** The back end of each task so far. */
  readonly #backends: BackendInfo[] = [];
  /** The adapters on which some task ran a kernel. */
  readonly #usedAdapters = new Set<string>();
  #resumed = 0;
  readonly #seen = new Map<string, number>();

  /** `recorded` serves the small stages that a method runs on the spot, such as the variogram of a map's plots. */
  constructor(
    private readonly job: Job,
    private readonly access: Access,
    private readonly recorded: OutcomeSource,
  ) {
    job.sharing = this;
  }

  /** The tasks of an adapter on which none of them ran a kernel count as the CPU's. */
  get spread(): Spread {
    const shares = new Map<string, BackendInfo & { tasks: number }>();
    for (const held of this.#backends) {
      const backend = this.#usedAdapters.has(held.adapter) ? held : ON_THE_CPU;
      const tasks = (shares.get(backend.adapter)?.tasks ?? 0) + 1;
      shares.set(backend.adapter, { ...backend, tasks });
    }
    return { tasks: this.#backends.length, resumed: this.#resumed, backends: [...shares.values()] };
  }

  /** Call it once for each stage, in order. */
  tasksOf(stage: Stage, job = this.job): Tasks {
    return new Tasks(job, stage, this.access, this.#seen);
  }

  runRecorded(job: Job, stage: Stage): Promise<void> {
    const tasks = this.tasksOf(stage, job);
    return tasks.merge((task) => this.recorded(tasks, task));
  }

  /** Has every stage merged in turn, and returns the command's result. */
  async finish(
    stages: Stages<Result>,
    mergeStage: (tasks: Tasks, number: number) => Promise<void>,
  ): Promise<Result> {
    for (let number = 0; ; number++) {
      const next = await stages.next();
      if (next.done) return next.value;
      await mergeStage(this.tasksOf(next.value), number);
    }
  }

  /** Enters an outcome in the result's `spread`. */
  count({ backend, leftAdapterIdle }: Outcome, resumed = false): void {
    const { job } = this;
    if (job.backend.info.kind === "gpu" && backend.kind === "cpu")
      job.warnings.push("Some tiles were computed by processes that use the CPU.");
    this.#backends.push(backend);
    if (!leftAdapterIdle) this.#usedAdapters.add(backend.adapter);
    if (resumed) this.#resumed++;
  }
}

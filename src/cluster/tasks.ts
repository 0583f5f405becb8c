import { kernelsOnAdapter } from "../jobs/adapter-use.js";
import type { Job } from "../jobs/job.js";
import { inFlight, mergeParts } from "../jobs/plan.js";
import type { Stage } from "../jobs/stage.js";
import type { BackendInfo } from "../kernels/backend.js";
import { clamp } from "../numerics/numbers.js";
import { Access, type Stamps } from "./access.js";
import { digestOf } from "./encoding.js";

/** All that one task leaves behind. Its fields are stored in shards. */
export interface Outcome {
  /** One for each of its tiles. */
  readonly parts: readonly unknown[];
  /** What the stage's counts grew by. */
  readonly tally: Readonly<Record<string, number>>;
  readonly warnings: readonly string[];
  /** That of the process which ran it. */
  readonly backend: BackendInfo;
  /** Whether it ran no kernel on an adapter. The first release did not say. */
  readonly leftAdapterIdle?: boolean;
  /** Of the inputs that it opened itself, as a task for one of many scenes does. */
  readonly stamps: Stamps;
}

/** Several tiles keep a worker's threads busy, but a stage should still make this many tasks. */
const MAX_TILES_PER_TASK = 4;
const LEAST_TASKS = 8;

/** A stage, cut into numbered tasks of a few consecutive tiles each. */
export class Tasks {
  /** The same in every process that cuts the same tiles for the same work. */
  readonly id: string;
  readonly count: number;
  readonly #size: number;

  /** `seen` counts the job's stages so far by their digests, which tells apart two that are alike. This one is added. */
  constructor(
    readonly job: Job,
    readonly stage: Stage,
    private readonly access: Access,
    seen: Map<string, number>,
  ) {
    const { name, tiles, key = tiles, largeTiles } = stage;
    this.#size = largeTiles ? 1 : clamp(Math.floor(tiles.length / LEAST_TASKS), 1, MAX_TILES_PER_TASK);
    this.count = Math.ceil(tiles.length / this.#size);
    const digest = digestOf([name, tiles.length, this.#size, key]);
    const earlier = seen.get(digest) ?? 0;
    seen.set(digest, earlier + 1);
    this.id = digestOf([digest, earlier]);
  }

  /**
   * Runs a task's tiles. What they count and warn of is moved from the job into the outcome, to take effect wherever
   * that is merged. So only one task may run at a time.
   */
  async run(task: number): Promise<Outcome> {
    const { job, stage } = this;
    const counts = this.#counts();
    const countsBefore = { ...counts };
    const warningsBefore = job.warnings.length;
    const kernelsBefore = kernelsOnAdapter(job);
    const tiles = stage.tiles.slice(task * this.#size, (task + 1) * this.#size);
    const parts: unknown[] = [];
    for await (const [part] of inFlight(job, tiles, stage.runTile, stage.underWay)) parts.push(part);

    const tally = Object.fromEntries(
      Object.keys(counts).map((name) => [name, counts[name] - countsBefore[name]]),
    );
    Object.assign(counts, countsBefore);
    const warnings = job.warnings.splice(warningsBefore);
    const leftAdapterIdle = kernelsOnAdapter(job) === kernelsBefore;
    return {
      parts,
      tally,
      warnings,
      backend: job.backend.info,
      leftAdapterIdle,
      stamps: this.access.takeStamps(),
    };
  }

  /** Merges the whole stage. It asks for each task's outcome in turn. */
  merge(outcomeOf: (task: number) => Promise<Outcome>): Promise<void> {
    return mergeParts(this.job, this.stage, this.#parts(outcomeOf));
  }

  async *#parts(outcomeOf: (task: number) => Promise<Outcome>): AsyncGenerator<[unknown, unknown]> {
    const { job, stage } = this;
    const counts = this.#counts();
    for (let task = 0; task < this.count; task++) {
      job.signal?.throwIfAborted();
      const { parts, tally, warnings } = await outcomeOf(task);
      for (const [name, count] of Object.entries(tally)) counts[name] += count;
      job.warnings.push(...warnings);
      for (const [k, part] of parts.entries()) yield [part, stage.tiles[task * this.#size + k]];
    }
  }

  #counts(): Record<string, number> {
    return (this.stage.tally ?? {}) as Record<string, number>;
  }
}

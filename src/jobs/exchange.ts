import type { BackendInfo } from "../kernels/backend.js";
import { inFlight, type Job, mergeParts } from "./job.js";

export interface Sharing {
  /** Counts that `run` adds to. It may change nothing else outside itself, besides the job's warnings. */
  readonly tally?: object;
  /** Plain data that tell this plan from any other of the job, whatever its outputs. The default is the tiles. */
  readonly key?: unknown;
  /** Each tile is a task of its own, for being large. */
  readonly alone?: boolean;
  /** More plans of this stage follow that do not depend on this one, and then a call of `endStage`. */
  readonly more?: boolean;
  /** How many tiles are under way at once. */
  readonly underWay?: number;
}

/** A plan whose parts are plain data, so that another process can compute them. */
export interface SharedPlan<Tile = unknown, Part = unknown> extends Sharing {
  readonly stage: string;
  readonly tiles: readonly Tile[];
  run(tile: Tile): Promise<Part>;
}

/** Where the tasks of a job were done. */
export interface Spread {
  readonly tasks: number;
  /** Those that an earlier run had finished. */
  readonly resumed: number;
  readonly backends: readonly (BackendInfo & { readonly tasks: number })[];
}

/**
 * Stands between a job and its shared plans. Every process runs the same job on the same parts, and so meets the same
 * plans in the same order: a plan's number and a tile's number are all that they need to tell each other.
 */
export interface Exchange {
  /** The budget that the plans follow, which must be the same in every process. */
  readonly memory: number;
  parts<Tile, Part>(job: Job, plan: SharedPlan<Tile, Part>): AsyncIterable<[Part, Tile]>;
  endStage?(stage: string): void;
  readonly spread: Spread;
}

/** Yields each tile's part in order, wherever it was computed. A shared plan must not run within another's tile. */
export async function* sharedParts<Tile, Part>(
  job: Job,
  plan: SharedPlan<Tile, Part>,
): AsyncGenerator<[Part, Tile]> {
  yield* job.exchange?.parts(job, plan) ?? inFlight(job, plan.tiles, plan.run, plan.underWay);
  if (!plan.more) job.exchange?.endStage?.(plan.stage);
}

/** As `runPlan`, for a plan that other processes may take part in. */
export function sharePlan<Tile, Part>(
  job: Job,
  stage: string,
  tiles: readonly Tile[],
  run: (tile: Tile) => Promise<Part>,
  merge: (part: Part, tile: Tile) => void | Promise<void>,
  sharing: Sharing = {},
): Promise<void> {
  return mergeParts(job, stage, tiles.length, sharedParts(job, { stage, tiles, run, ...sharing }), merge);
}

/** The job for work within one tile, which stays in this process and shows no progress of its own. */
export function withinTile(job: Job): Job {
  return {
    ...job,
    get backend() {
      return job.backend;
    },
    exchange: undefined,
    onProgress: undefined,
  };
}

/** The job with only one tile under way at a time, for tiles that each take much of the budget. */
export function oneAtATime(job: Job): Job {
  return { ...job, backend: { ...job.backend, threads: 0 } };
}

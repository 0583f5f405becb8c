import type { Job, SharedPlan, Sharing } from "./job.js";
import { inFlight, mergeParts } from "./plan.js";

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

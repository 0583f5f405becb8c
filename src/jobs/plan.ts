import type { Backend } from "../kernels/backend.js";
import { periodicYield } from "./event-loop.js";
import type { Job } from "./job.js";
import type { Pass, Stages } from "./stage.js";

type Pace = Pick<Job, "signal"> & { readonly backend: Pick<Backend, "threads"> };

/**
 * Yields each item's result in order. By default one more is under way than the back end has threads: one is prepared
 * or saved while the others are computed.
 */
export async function* inFlight<Item, Part>(
  { backend, signal }: Pace,
  items: readonly Item[],
  run: (item: Item) => Promise<Part>,
  underWay = backend.threads + 1,
): AsyncGenerator<[Part, Item]> {
  const parts: Promise<Part>[] = [];
  const pause = periodicYield(signal);
  try {
    for (let done = 0; done < items.length; done++) {
      while (parts.length < underWay && done + parts.length < items.length) {
        signal?.throwIfAborted();
        parts.push(run(items[done + parts.length]));
        parts.at(-1)?.catch(() => {}); // It is awaited below; until then a failure must not count as unhandled.
      }
      yield [await (parts.shift() as Promise<Part>), items[done]];
      await pause();
      signal?.throwIfAborted();
    }
  } finally {
    // Nothing may still be running, or holding buffers, when the caller hears of a failure.
    await Promise.allSettled(parts);
  }
}

/** Merges a pass's parts, wherever they come from, and reports the progress. */
export async function mergeParts<Tile, Part>(
  { onProgress }: Pick<Job, "onProgress">,
  pass: Pass<Tile, Part>,
  parts: AsyncIterable<[Part, Tile]>,
): Promise<void> {
  const report = (merged: number): void => {
    const { done, total } = pass.progressAt?.(merged) ?? { done: merged, total: pass.tiles.length };
    onProgress?.({ stage: pass.label, done, total });
  };
  try {
    let merged = 0;
    report(merged);
    for await (const [part, tile] of parts) {
      await pass.merge(part, tile);
      merged++;
      report(merged);
    }
  } finally {
    pass.end?.();
  }
}

/** Runs and merges every tile in this process. */
export function runPass<Tile, Part>(
  job: Pace & Pick<Job, "onProgress">,
  pass: Pass<Tile, Part>,
): Promise<void> {
  return mergeParts(job, pass, inFlight(job, pass.tiles, pass.runTile, pass.underWay));
}

/** `runPass`, for a pass that needs only these four things. */
export function runPlan<Tile, Part>(
  job: Pace & Pick<Job, "onProgress">,
  label: string,
  tiles: readonly Tile[],
  runTile: (tile: Tile) => Promise<Part>,
  merge: (part: Part, tile: Tile) => void | Promise<void>,
): Promise<void> {
  return runPass(job, { label, tiles, runTile, merge });
}

/**
 * Runs a computation's stages here and now, and returns its outcome. In a job that processes share, each of them makes
 * this call, and gets the parts that the first one recorded. So all fit the same model, whatever their back ends.
 */
export async function runStages<Outcome>(job: Job, stages: Stages<Outcome>): Promise<Outcome> {
  let next = await stages.next();
  while (!next.done) {
    await (job.sharing ? job.sharing.runRecorded(job, next.value) : runPass(job, next.value));
    next = await stages.next();
  }
  return next.value;
}

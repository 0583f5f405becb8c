import type { Backend } from "../kernels/backend.js";
import { periodicYield } from "./event-loop.js";
import type { Job } from "./job.js";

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

/** Runs independent tiles and merges their results in plan order, so that rounding never depends on timing. */
export function runPlan<Tile, Part>(
  job: Pace & Pick<Job, "onProgress">,
  stage: string,
  tiles: readonly Tile[],
  run: (tile: Tile) => Promise<Part>,
  merge: (part: Part, tile: Tile) => void | Promise<void>,
): Promise<void> {
  return mergeParts(job, stage, tiles.length, inFlight(job, tiles, run), merge);
}

export async function mergeParts<Tile, Part>(
  { onProgress }: Pick<Job, "onProgress">,
  stage: string,
  total: number,
  parts: AsyncIterable<[Part, Tile]>,
  merge: (part: Part, tile: Tile) => void | Promise<void>,
): Promise<void> {
  let done = 0;
  onProgress?.({ stage, done, total });
  for await (const [part, tile] of parts) {
    await merge(part, tile);
    onProgress?.({ stage, done: ++done, total });
  }
}

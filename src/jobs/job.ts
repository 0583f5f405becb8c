import type { Backend, CpuBackend } from "../kernels/backend.js";
import type { Exchange } from "./exchange.js";
import type { PixelCache } from "./scan.js";
import type { TileToEncode } from "../workers/threads.js";

export interface Progress {
  /** What is being done, such as "variogram". A job passes through several stages. */
  readonly stage: string;
  readonly done: number;
  readonly total: number;
}

export interface JobOptions {
  readonly signal?: AbortSignal;
  readonly onProgress?: (progress: Progress) => void;
  /** The longest side of a tile, in pixels; for points, the size of a block. Results do not depend on it. */
  readonly tileSize?: number;
  /** @internal */
  readonly exchange?: Exchange;
}

/** What a method needs from its surroundings. */
export interface Job extends JobOptions {
  /** It may change once, at `expectArithmetic`. */
  readonly backend: Backend;
  /** Redoes in f64 what single precision could not settle. */
  readonly cpu: CpuBackend;
  readonly pixels: PixelCache;
  /** Compresses a tile of an output, on a worker. */
  encodeTile(tile: TileToEncode): Promise<Uint8Array>;
  /** Says that the job is long and bound by arithmetic, where even a software adapter beats the CPU. */
  expectArithmetic(): Promise<void>;
  /** Whether the whole job will be run again, on the CPU, after this error. */
  startsOverAfter?(error: unknown): boolean;
  /** The budget, in bytes, for whatever must be held whole. */
  readonly memory: number;
  /** What one tile may take. The engine lowers the bytes when an allocation fails, and the rows for a striped file. */
  readonly tileLimits: { bytes: number; rows: number };
  /** Methods append to it. */
  readonly warnings: string[];
}

type Pace = Pick<Job, "signal"> & { readonly backend: Pick<Backend, "threads"> };

const BREATHING_INTERVAL_MS = 50;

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
  const pause = breather(signal);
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

/** Lets timers and signal handlers run in the midst of CPU work, and then honours a cancellation. */
export async function breathe(signal?: AbortSignal): Promise<void> {
  // In Node, two tasks that take turns through timers starve the phase of the event loop that delivers Ctrl-C.
  await new Promise((resolve) => (globalThis.setImmediate ?? setTimeout)(resolve));
  signal?.throwIfAborted();
}

/** A function for long loops to call often. It breathes whenever it is time to. */
export function breather(signal?: AbortSignal): () => Promise<void> {
  let breathed = performance.now();
  return async () => {
    if (performance.now() - breathed < BREATHING_INTERVAL_MS) return;
    await breathe(signal);
    breathed = performance.now();
  };
}

/** The side of the square tiles that fit the job's memory, at most `preferred`. */
export function tileSide(
  job: Pick<Job, "tileSize" | "tileLimits">,
  bytesPerPixel: number,
  preferred: number,
): number {
  return Math.min(
    job.tileSize ?? preferred,
    job.tileLimits.rows,
    Math.floor(Math.sqrt(job.tileLimits.bytes / bytesPerPixel)),
  );
}

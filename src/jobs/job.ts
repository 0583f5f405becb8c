import type { TileToEncode } from "../data/pixels.js";
import type { Backend, BackendInfo, CpuBackend } from "../kernels/backend.js";
import type { PixelCache } from "./pixel-cache.js";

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
  /** A message as the result should have it. On the command line, options become flags. */
  readonly phrase: (message: string) => string;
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

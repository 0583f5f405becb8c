import type { TileToEncode } from "../data/pixels.js";
import type { Backend, BackendInfo, CpuBackend } from "../kernels/backend.js";
import type { PixelCache } from "./pixel-cache.js";
import type { Stage } from "./stage.js";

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
  /** Whether the GeoTIFFs that it writes are cloud-optimized. */
  readonly cog?: boolean;
}

/** What a method needs from its surroundings. */
export interface Job extends JobOptions {
  readonly backend: Backend;
  /** Redoes in f64 what single precision could not solve. */
  readonly cpu: CpuBackend;
  readonly pixels: PixelCache;
  /** Compresses a tile of an output, on a worker. */
  encodeTile(tile: TileToEncode): Promise<Uint8Array>;
  /** Whether the whole job will be run again, on the CPU, after this error. */
  startsOverAfter?(error: unknown): boolean;
  /** The budget, in bytes, for whatever must be held whole. */
  readonly memory: number;
  /** What one tile may take. The engine lowers the bytes when an allocation fails, and the rows for a striped file. */
  readonly tileLimits: { bytes: number; rows: number };
  /** The command line that does the same, for a report. */
  readonly commandLine?: () => string;
  /** Methods append to it. */
  readonly warnings: string[];
  /** A message as the result should have it. On the command line, options become flags. */
  readonly phrase: (message: string) => string;
  /** Present if other processes take part. The tiles must then depend on nothing that differs between machines. */
  sharing?: Sharing;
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

/** The job for work within one tile, which stays in this process and shows no progress of its own. */
export function withinTile(job: Job): Job {
  return { ...job, sharing: undefined, onProgress: undefined };
}

/** The job for a trial whose outcome must be the same on every back end. It runs in f64, and its warnings are not the job's. */
export function onTheCpu(job: Job): Job {
  return { ...withinTile(job), backend: job.cpu, warnings: [] };
}

/** Where the tasks of a job were done. */
export interface Spread {
  readonly tasks: number;
  /** Those that an earlier run had finished. */
  readonly resumed: number;
  readonly backends: readonly (BackendInfo & { readonly tasks: number })[];
}

/** What a method may know of the other processes that take part in its job. */
export interface Sharing {
  /** Merges the parts of a stage from the job's record. Those that the record lacks are computed here. */
  runRecorded(job: Job, stage: Stage): Promise<void>;
  readonly spread: Spread;
}

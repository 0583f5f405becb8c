// What the methods of simulation have in common. Each makes a window of some realizations at a time.
import type { Grid, Window } from "../../data/grid.js";
import type { GridPart } from "../../data/region.js";
import type { Job } from "../../jobs/job.js";
import type { Stages } from "../../jobs/stage.js";
import type { Size } from "../../kernels/fft-size.js";
import type { TransformTask } from "../../kernels/simulation.js";
import type { Model } from "../../model/model.js";
import { clamp } from "../../numerics/numbers.js";
import type { CellData } from "./conditioning.js";
import type { StandardSecondary } from "./standard-secondary.js";

export interface SimulationTally {
  systems: number;
  redoneInF64: number;
  reduced: number;
  orderCorrected: number;
}

export interface SimulationSetup {
  readonly grid: Grid;
  readonly data: CellData;
  /** In standard units, with a mean of 0. */
  readonly model: Model;
  readonly neighbors: number;
  readonly secondary: StandardSecondary | null;
  readonly seed: number;
  /** A cell's system is counted once, with the first realization, however often it is solved. */
  readonly tally: SimulationTally;
}

/** What windows and batches are sized for. */
export interface Demand {
  /** Of the realizations. */
  readonly count: number;
  /** The bytes that are kept for each cell of a window while its realizations pass. */
  readonly keptBytes: number;
}

/** The size of an FFT, and a bound on the covariance's error at any lag within the grid, as a share of the sill. */
export interface EmbeddingInfo {
  readonly size: Size;
  readonly error: number;
}

/** How the work is cut up. The values do not depend on it. */
export interface Tiling {
  readonly windowSize: Size;
  /** How many realizations are made together. */
  readonly batch: number;
  /** How many batches fit in memory at once, where that may be fewer than the back end could take. */
  readonly underWay?: number;
}

/** Consecutive realizations of a window, in standard units. */
export interface StandardFields {
  readonly fields: Float64Array[];
  /** What each cell's draw is still to be scaled and shifted by. */
  readonly local?: TransformTask["local"];
}

export interface FieldSource extends Tiling {
  readonly embedding?: EmbeddingInfo;
  /** Does what these windows share, before any is made. */
  prepare?(windows: readonly Window[]): Stages;
  /** `first` is a multiple of the batch. A window's batches should follow each other. */
  generate(part: GridPart, first: number, count: number): Promise<StandardFields>;
}

/** Outputs are written in squares of this side, so windows of its multiples leave none waiting half full. */
export const WINDOW_UNIT = 256;
/** A batch is held in several forms at once. */
const BYTES_PER_VALUE = 48;
/** It must also fit one binding as f32. */
const MAX_BATCH_VALUES = 2 ** 24;
const MAX_BATCH = 64;
/** Among processes, the work is divided into at least this many tiles if there are enough realizations. */
const SHARED_TILES = 64;

/**
 * Whether the cells times the neighbours are at most 2²⁵. Up to there, a path is a shuffle of the whole grid, and a
 * conditional field is embedded whole. That decides what a seed gives, so it stays as released.
 */
export function isSmallJob({ grid, neighbors }: Pick<SimulationSetup, "grid" | "neighbors">): boolean {
  return grid.width * grid.height * neighbors <= 2 ** 25;
}

/** Even a back end with one thread has two tiles under way. */
export function tileBytesOf({ tileLimits, memory }: Job): number {
  return Math.min(tileLimits.bytes, memory / 2);
}

/** How many values of realizations one tile may hold. */
export function valuesPerTile(job: Job): number {
  return Math.min(MAX_BATCH_VALUES, tileBytesOf(job) / BYTES_PER_VALUE);
}

/** An even number of realizations, up to `fitting`, that leaves a tile for each thread or process. */
export function batchSize(
  { backend, sharing }: Pick<Job, "backend" | "sharing">,
  { count }: Demand,
  fitting: number,
  windows: number,
): number {
  const largest = clamp(2 * Math.floor(fitting / 2), 2, MAX_BATCH);
  const batches = Math.max(
    Math.ceil(count / largest),
    Math.ceil((sharing ? SHARED_TILES : backend.threads) / windows),
  );
  return 2 * Math.ceil(count / batches / 2);
}

export function windowCount(grid: Size, { width, height }: Size): number {
  return Math.ceil(grid.width / width) * Math.ceil(grid.height / height);
}

/** The lengths that a window may have along a side of the grid, up to a limit. */
export function windowSides(side: number, limit: number): number[] {
  const multiples = Array.from(
    { length: Math.floor(Math.min(side, limit) / WINDOW_UNIT) },
    (_, k) => (k + 1) * WINDOW_UNIT,
  );
  const lengths = [32, 64, 128, ...multiples].filter((length) => length < side && length <= limit);
  return side <= limit || lengths.length === 0 ? [...lengths, Math.min(side, limit)] : lengths;
}

/** Keeps what the batches of the latest window share. They are told by the very object that stands for the window. */
export function keptForLatest<Key extends object, Shared>(
  make: (key: Key) => Promise<Shared>,
): (key: Key) => Promise<Shared> {
  let latest: { readonly key: Key; readonly shared: Promise<Shared> } | null = null;
  return (key) => {
    if (latest?.key === key) return latest.shared;
    const own = { key, shared: make(key) };
    latest = own;
    // A worker may be asked for a failed tile again.
    own.shared.catch(() => {
      if (latest === own) latest = null;
    });
    return own.shared;
  };
}

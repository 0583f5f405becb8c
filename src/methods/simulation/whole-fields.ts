// Stationary fields of a grid that one FFT can take.
import { wholeWindow, type Window } from "../../data/grid.js";
import type { GridPart } from "../../data/region.js";
import { cropPatch } from "../../data/raster.js";
import type { Job } from "../../jobs/job.js";
import { inFlight } from "../../jobs/plan.js";
import type { Stages } from "../../jobs/stage.js";
import type { Size } from "../../kernels/fft-size.js";
import { clamp } from "../../numerics/numbers.js";
import { circulantEmbedding, type Covariance } from "./circulant-embedding.js";
import type { CellData } from "./conditioning.js";
import {
  batchSize,
  type Demand,
  type EmbeddingInfo,
  type Tiling,
  valuesPerTile,
  WINDOW_UNIT,
  windowCount,
} from "./field-source.js";

/** What unconditional fields are wanted for. They cover the data's window, which holds the grid. */
export interface StationaryRequest extends Demand {
  readonly grid: Size;
  readonly data: CellData;
  readonly covariance: Covariance;
  readonly seed: number;
}

/** Unconditional fields with a variance of 1. Each FFT gives a pair: its real part and its imaginary part. */
export interface StationaryFields extends Tiling {
  readonly embedding: EmbeddingInfo;
  /** Finds the fields at these rows of the data, if that cannot wait. Their values at the others then mean nothing. */
  findAtData?(needed: readonly number[]): Stages;
  /** For each realization, its window and its values at the data. */
  generate(
    part: Pick<GridPart, "window">,
    first: number,
    count: number,
  ): Promise<Record<"fields" | "atData", Float64Array[]>>;
}

const LARGE_FIELD_CELLS = 2 ** 18;
/** Each window makes the whole fields again, so most of the memory budget goes to having few. */
const KEPT_SHARE = 3 / 4;
/** A batch is held as the FFT gives it, and as it is finished. */
const BYTES_PER_VALUE = 16;

/** The whole grid if it has at most that many cells, and otherwise strips of it. */
function stripsOf({ width, height }: Size, cells: number): Size {
  const rows = Math.floor(cells / width);
  if (rows >= height) return { width, height };
  if (rows === 0) return { width: Math.max(1, Math.floor(cells)), height: 1 };
  return { width, height: rows < WINDOW_UNIT ? rows : rows - (rows % WINDOW_UNIT) };
}

export async function wholeFields(job: Job, request: StationaryRequest): Promise<StationaryFields> {
  const { grid, data, covariance, seed, keptBytes } = request;
  const extent = data.window;
  const embedding = await circulantEmbedding(job, covariance, extent);
  const cells = extent.width * extent.height;
  const dataCells = data.columns.map(
    (column, i) => (data.rows[i] - extent.row) * extent.width + column - extent.column,
  );
  const windowSize = stripsOf(grid, (KEPT_SHARE * job.memory) / keptBytes);
  const fitting = valuesPerTile(job) / (cells + dataCells.length);
  const batch = batchSize(job, request, fitting, windowCount(grid, windowSize));
  const partOf = (values: Float64Array, window: Window): Float64Array =>
    window.width * window.height === cells ? values : cropPatch({ ...extent, values }, window).values;
  return {
    embedding,
    windowSize,
    batch,
    underWay: clamp(Math.floor(job.memory / (BYTES_PER_VALUE * batch * cells)), 1, job.backend.threads + 1),
    async generate({ window }, first, count) {
      const pairs = Math.ceil(count / 2);
      const task = {
        ...embedding,
        crop: wholeWindow(extent),
        seed,
        firstPair: first / 2,
        pairs,
        alone: count === 1,
      };
      // Large fields come in few batches, which would not divide evenly among the threads.
      const isDivided =
        job.backend.threads > 1 && embedding.size.width * embedding.size.height >= LARGE_FIELD_CELLS;
      const tasks = isDivided
        ? Array.from({ length: pairs }, (_, k) => ({ ...task, firstPair: task.firstPair + k, pairs: 1 }))
        : [task];
      const made: Float64Array[] = [];
      for await (const [part] of inFlight(job, tasks, (own) => job.backend.spectralFields(own, job.signal)))
        made.push(...part);
      const wanted = made.slice(0, count);
      return {
        fields: wanted.map((values) => partOf(values, window)),
        atData: wanted.map((values) => dataCells.map((cell) => values[cell])),
      };
    },
  };
}

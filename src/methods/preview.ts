import type { Layer } from "../core/band.js";
import { type Grid, scaleTransform, splitWindow, wholeWindow } from "../core/grid.js";
import { type Job, runPlan, tileSide } from "../core/job.js";
import type { Points } from "../core/points.js";
import type { Patch } from "../core/raster.js";
import type { Subject } from "./subject.js";

/** A band that is small enough to show in a page. */
export interface Preview {
  readonly grid: Grid;
  readonly values: Float64Array;
}

const MAX_SIDE = 640;

/** Averages patches into a preview as they pass, so that an output need not be kept or read again. */
export class PreviewBuilder {
  readonly #factor: number;
  readonly #grid: Grid;
  readonly #sums: Float64Array;
  readonly #counts: Float64Array;

  constructor(grid: Grid) {
    const factor = Math.ceil(Math.max(grid.width, grid.height) / MAX_SIDE);
    const [width, height] = [grid.width, grid.height].map((size) => Math.ceil(size / factor));
    this.#factor = factor;
    this.#grid = { width, height, transform: scaleTransform(grid, [factor, factor]), crs: grid.crs };
    this.#sums = new Float64Array(width * height);
    this.#counts = new Float64Array(width * height);
  }

  add({ column, row, width, height, values }: Patch): void {
    const cellOf = Int32Array.from({ length: width }, (_, x) => (column + x) / this.#factor);
    for (let y = 0, from = 0; y < height; y++) {
      const start = Math.floor((row + y) / this.#factor) * this.#grid.width;
      for (let x = 0; x < width; x++, from++) {
        if (Number.isNaN(values[from])) continue;
        this.#sums[start + cellOf[x]] += values[from];
        this.#counts[start + cellOf[x]]++;
      }
    }
  }

  finish(): Preview {
    return { grid: this.#grid, values: this.#sums.map((sum, i) => sum / this.#counts[i]) };
  }
}

export async function previewOf(
  job: Pick<Job, "signal" | "onProgress" | "tileLimits">,
  layer: Layer,
): Promise<Preview> {
  const builder = new PreviewBuilder(layer.grid);
  const side = tileSide(job, 64, 1024);
  const tiles = splitWindow(wholeWindow(layer.grid), side, side);
  await runPlan(
    { ...job, backend: { threads: 1 } },
    "preview",
    tiles,
    (window) => layer.read(window, job.signal),
    (patch) => builder.add(patch),
  );
  return builder.finish();
}

/** What a report shows of the data. */
export async function pictureOf(job: Job, subject: Subject): Promise<Preview | Points> {
  return subject.kind === "raster" ? previewOf(job, subject.layers[0]) : subject.points;
}

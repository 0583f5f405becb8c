// A secondary image at the cells of a simulation's grid, which may be too many to hold.
import type { Layer } from "../../data/band.js";
import { type Grid, splitWindow, transformOf, wholeWindow, type Window } from "../../data/grid.js";
import type { Job } from "../../jobs/job.js";
import { runPlan } from "../../jobs/plan.js";
import { indicesWhere } from "../../kernels/kriging.js";
import { mergeMoments, NO_MOMENTS } from "../../numerics/moments.js";
import { sampleLayers } from "../prediction/pixel-lookup.js";

const WINDOW_SIDE = 512;
const SAMPLED_CELLS = 2 ** 18;
/** The share of the memory budget that the kept cells may take. */
const KEPT_SHARE = 1 / 16;

/** The column and then the row of each cell of a window. */
export function placesIn({ column, row, width, height }: Window): Int32Array {
  const places = new Int32Array(2 * width * height);
  for (let y = 0, at = 0; y < height; y++) {
    for (let x = 0; x < width; x++) {
      places[at++] = column + x;
      places[at++] = row + y;
    }
  }
  return places;
}

/**
 * Gives each cell the pixel under its centre. A sequential simulation's window also needs cells from all over the grid,
 * but only those of its path's high levels. So every 2ⁿth cell is kept, and the others are read when they are asked for.
 */
export class SecondaryCells {
  readonly windows: readonly Window[];
  /** These two are known once `survey` is done. The sample is even over the grid. */
  moments = NO_MOMENTS;
  readonly sample: Float64Array;
  readonly #spacing: number;
  readonly #keptWidth: number;
  readonly #kept: Float64Array;

  constructor(
    private readonly job: Job,
    private readonly layer: Layer,
    private readonly grid: Grid,
  ) {
    const cells = grid.width * grid.height;
    const room = (KEPT_SHARE * job.memory) / Float64Array.BYTES_PER_ELEMENT;
    this.windows = splitWindow(wholeWindow(grid), WINDOW_SIDE, WINDOW_SIDE);
    this.sample = new Float64Array(Math.ceil(cells / Math.ceil(cells / SAMPLED_CELLS)));
    this.#spacing = 2 ** Math.max(0, Math.ceil(Math.log2(cells / room) / 2));
    this.#keptWidth = Math.ceil(grid.width / this.#spacing);
    this.#kept = new Float64Array(this.#keptWidth * Math.ceil(grid.height / this.#spacing));
  }

  /** Reads every cell once. */
  survey(): Promise<void> {
    const { job, grid, sample } = this;
    const stride = Math.ceil((grid.width * grid.height) / SAMPLED_CELLS);
    const read = (window: Window): Promise<Float64Array> => this.#read(placesIn(window));
    return runPlan(job, "secondary", this.windows, read, async (values, { column, row, width, height }) => {
      this.moments = mergeMoments(this.moments, await job.cpu.moments(values));
      for (let y = row, i = 0; y < row + height; y++) {
        for (let x = column; x < column + width; x++, i++) {
          const cell = y * grid.width + x;
          const kept = this.#keptIndex(x, y);
          if (cell % stride === 0) sample[cell / stride] = values[i];
          if (kept >= 0) this.#kept[kept] = values[i];
        }
      }
    });
  }

  /** NaN where the image has no value. `places` has each cell's column, and then its row. */
  async at(places: Int32Array): Promise<Float64Array> {
    const values = new Float64Array(places.length / 2);
    const unread = indicesWhere(values.length, (i) => {
      const kept = this.#keptIndex(places[2 * i], places[2 * i + 1]);
      if (kept >= 0) values[i] = this.#kept[kept];
      return kept < 0;
    });
    const rest = new Int32Array(2 * unread.length);
    for (let k = 0; k < rest.length; k++) rest[k] = places[2 * unread[k >> 1] + (k & 1)];
    const read = await this.#read(rest);
    for (let k = 0; k < unread.length; k++) values[unread[k]] = read[k];
    return values;
  }

  /** −1 for a cell that is not kept. */
  #keptIndex(column: number, row: number): number {
    const spacing = this.#spacing;
    const isInside = column >= 0 && column < this.grid.width && row >= 0 && row < this.grid.height;
    if (!isInside || ((column | row) & (spacing - 1)) !== 0) return -1;
    return (row / spacing) * this.#keptWidth + column / spacing;
  }

  async #read(places: Int32Array): Promise<Float64Array> {
    const [left, xPerColumn, xPerRow, top, yPerColumn, yPerRow] = transformOf(this.grid);
    const x = new Float64Array(places.length / 2);
    const y = new Float64Array(x.length);
    for (let i = 0; i < x.length; i++) {
      const column = places[2 * i] + 0.5;
      const row = places[2 * i + 1] + 0.5;
      x[i] = left + column * xPerColumn + row * xPerRow;
      y[i] = top + column * yPerColumn + row * yPerRow;
    }
    const [values] = await sampleLayers([this.layer], { x, y }, this.job.signal);
    return values;
  }
}

// A secondary image at the cells of a simulation's grid, which may be too many to hold.
import type { Layer } from "../../data/band.js";
import {
  type Grid,
  type Patch,
  splitWindow,
  transformOf,
  wholeWindow,
  type Window,
} from "../../data/grid.js";
import type { Positions } from "../../data/points.js";
import type { Job } from "../../jobs/job.js";
import { runPlan } from "../../jobs/plan.js";
import { mergeMoments, NO_MOMENTS } from "../../numerics/moments.js";
import { pixelsUnder, sampleLayers } from "../prediction/pixel-lookup.js";

const WINDOW_SIDE = 512;
const SAMPLED_CELLS = 2 ** 18;
/** The share of the memory budget that the kept cells may take. */
const KEPT_SHARE = 1 / 16;

/** A window is read whole if it has at most this many pixels for each cell that is wanted of it. */
const MOST_PIXELS_PER_CELL = 8;

/** The column and then the row of each cell of a window, or of those with the given numbers in it. */
export function placesIn({ column, row, width, height }: Window, cells?: readonly number[]): Int32Array {
  const places = new Int32Array(2 * (cells?.length ?? width * height));
  for (let i = 0; 2 * i < places.length; i++) {
    const cell = cells ? cells[i] : i;
    const y = Math.floor(cell / width);
    places[2 * i] = column + cell - y * width;
    places[2 * i + 1] = row + y;
  }
  return places;
}

/** The map coordinates of cells' centres. Those of a cell outside the grid are NaN. */
function centresOf(grid: Grid, places: Int32Array): Positions {
  const [left, xPerColumn, xPerRow, top, yPerColumn, yPerRow] = transformOf(grid);
  const x = new Float64Array(places.length / 2);
  const y = new Float64Array(x.length);
  for (let i = 0; i < x.length; i++) {
    const column = places[2 * i] < 0 ? NaN : places[2 * i] + 0.5;
    const row = places[2 * i + 1] + 0.5;
    x[i] = left + column * xPerColumn + row * xPerRow;
    y[i] = top + column * yPerColumn + row * yPerRow;
  }
  return { x, y };
}

/** The image's column under each of the grid's columns, and its row under each row. They are −1 beyond its edges. */
type PixelLines = Readonly<Record<"columns" | "rows", Int32Array>>;

/** Null unless both grids are upright, since only then does a pixel's column not depend on the cell's row. */
function pixelLinesOf(grid: Grid, image: Grid): PixelLines | null {
  const isUpright = [grid, image]
    .map(transformOf)
    .every((transform) => transform[2] === 0 && transform[4] === 0);
  if (!isUpright) return null;
  const pixelsOf = (width: number, height: number): Float64Array[] =>
    pixelsUnder(image, centresOf(grid, placesIn(wholeWindow({ width, height }))));
  const within = (pixels: Float64Array, length: number): Int32Array =>
    Int32Array.from(pixels, (pixel) => (pixel >= 0 && pixel < length ? pixel : -1));
  return {
    columns: within(pixelsOf(grid.width, 1)[0], image.width),
    rows: within(pixelsOf(1, grid.height)[1], image.height),
  };
}

/** The least window that holds the pixels under some cells. Null if there are none. */
function windowUnder({ columns, rows }: PixelLines, places: Int32Array): Window | null {
  let left = 2 ** 30;
  let top = left;
  let right = -1;
  let bottom = -1;
  for (let at = 0; at < places.length; at += 2) {
    if (places[at] < 0) continue;
    const column = columns[places[at]];
    const row = rows[places[at + 1]];
    if (column < 0 || row < 0) continue;
    left = Math.min(left, column);
    right = Math.max(right, column);
    top = Math.min(top, row);
    bottom = Math.max(bottom, row);
  }
  return right < 0 ? null : { column: left, row: top, width: right - left + 1, height: bottom - top + 1 };
}

function pickPixels({ columns, rows }: PixelLines, places: Int32Array, patch: Patch): Float64Array {
  const { column: left, row: top, width, values: pixels } = patch;
  const values = new Float64Array(places.length / 2);
  for (let i = 0; i < values.length; i++) {
    const column = places[2 * i] < 0 ? -1 : columns[places[2 * i]];
    const row = column < 0 ? -1 : rows[places[2 * i + 1]];
    values[i] = row < 0 ? NaN : pixels[(row - top) * width + column - left];
  }
  return values;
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
  readonly #lines: PixelLines | null;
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
    this.#lines = pixelLinesOf(grid, layer.grid);
    this.#spacing = 2 ** Math.max(0, Math.ceil(Math.log2(cells / room) / 2));
    this.#keptWidth = Math.ceil(grid.width / this.#spacing);
    this.#kept = new Float64Array(this.#keptWidth * Math.ceil(grid.height / this.#spacing));
  }

  /** Reads every cell once. */
  survey(): Promise<void> {
    const { job } = this;
    const read = (window: Window): Promise<Float64Array> => this.#read(placesIn(window));
    return runPlan(job, "secondary", this.windows, read, async (values, window) => {
      this.moments = mergeMoments(this.moments, await job.cpu.moments(values));
      this.#keep({ ...window, values });
    });
  }

  /**
   * NaN where the image has no value. `places` has each cell's column and then its row. A column of −1 stands for a cell
   * that is not wanted, and all others lie in the grid.
   */
  async at(places: Int32Array): Promise<Float64Array> {
    const spacing = this.#spacing;
    const isKept = (at: number): boolean =>
      places[at] >= 0 && ((places[at] | places[at + 1]) & (spacing - 1)) === 0;
    const unkept = places.slice();
    for (let at = 0; at < places.length; at += 2) if (isKept(at)) unkept[at] = -1;
    const values = await this.#read(unkept);
    for (let at = 0; at < places.length; at += 2)
      if (isKept(at))
        values[at / 2] = this.#kept[(places[at + 1] / spacing) * this.#keptWidth + places[at] / spacing];
    return values;
  }

  /** Takes a window's share of the sample, and of the kept cells. */
  #keep({ column, row, width, height, values }: Patch): void {
    const { grid, sample } = this;
    const stride = Math.ceil((grid.width * grid.height) / SAMPLED_CELLS);
    const spacing = this.#spacing;
    for (let y = 0; y < height; y++) {
      const first = (row + y) * grid.width + column;
      for (let k = Math.ceil(first / stride); k * stride < first + width; k++)
        sample[k] = values[y * width + k * stride - first];
      if ((row + y) % spacing !== 0) continue;
      const start = ((row + y) / spacing) * this.#keptWidth;
      for (let k = Math.ceil(column / spacing); k * spacing < column + width; k++)
        this.#kept[start + k] = values[y * width + k * spacing - column];
    }
  }

  async #read(places: Int32Array): Promise<Float64Array> {
    const { layer, grid, job } = this;
    const lines = this.#lines;
    const under = lines && windowUnder(lines, places);
    if (lines && !under) return new Float64Array(places.length / 2).fill(NaN);
    if (lines && under && under.width * under.height <= (MOST_PIXELS_PER_CELL * places.length) / 2)
      return pickPixels(lines, places, await layer.read(under, job.signal));
    const [values] = await sampleLayers([layer], centresOf(grid, places), job.signal);
    return values;
  }
}

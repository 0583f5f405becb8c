// A band at any scale, reading only what is asked for.
import { type BandChoice, type Layer, selectBand } from "../data/band.js";
import { boundsOf, type Grid, intersect, pixelLocator, wholeWindow } from "../data/grid.js";
import { overviewsOf } from "../data/overviews.js";
import type { Box } from "../data/polygons.js";
import { createRaster } from "../data/create-raster.js";
import type { Raster } from "../data/raster.js";
import type { Job } from "../jobs/job.js";
import { previewOf } from "../methods/preview.js";
import { checkSize } from "../methods/variable.js";

/** The longest side that is read whole for a picture. A larger image needs an overview. */
const MOST_DIRECT = 2816;
/** The side of the sample that a stretch is taken from. */
const SAMPLE_SIDE = 300;

function sideOf({ width, height }: Grid): number {
  return Math.max(width, height);
}

export class Pyramid {
  /** The finest comes first. */
  private constructor(readonly levels: readonly Layer[]) {}

  /** Takes the file's own overviews. Without any that are small enough, it makes one in a pass over the pixels. */
  static async of(job: Job, raster: Raster, band: BandChoice): Promise<Pyramid> {
    checkSize(raster);
    const levels = [raster, ...overviewsOf(raster)].map((level) => selectBand(level, band));
    const coarsest = levels[levels.length - 1];
    if (sideOf(coarsest.grid) <= MOST_DIRECT) return new Pyramid(levels);
    const { grid, values } = await previewOf(job, coarsest, MOST_DIRECT);
    const overview = createRaster({ ...grid, bands: [Float32Array.from(values)] });
    return new Pyramid([...levels, selectBand(overview, 1)]);
  }

  /** The values at the centres of `side` × `side` cells over a box, with north up. */
  async read([xmin, ymin, xmax, ymax]: Box, side: number): Promise<Float64Array> {
    const across = (xmax - xmin) / side;
    const down = (ymax - ymin) / side;
    const pixelsInCell = ({ grid }: Layer): number => {
      const [left, bottom, right, top] = boundsOf(grid);
      return Math.sqrt((across * down * grid.width * grid.height) / ((right - left) * (top - bottom)));
    };
    // An overview's size is rounded, so its pixels may be a little larger than they are meant to be.
    const level = this.levels.findLast((layer) => pixelsInCell(layer) > 0.9) ?? this.levels[0];
    const locator = pixelLocator(level.grid);
    const [columns, rows] = [0, 1].map((axis) =>
      [xmin, xmax].flatMap((x) => [ymin, ymax].map((y) => Math.floor(locator(x, y, axis)))),
    );
    const column = Math.min(...columns);
    const row = Math.min(...rows);
    const under = {
      column,
      row,
      width: Math.max(...columns) - column + 1,
      height: Math.max(...rows) - row + 1,
    };
    const window = intersect(under, wholeWindow(level.grid));
    const cells = new Float64Array(side * side).fill(NaN);
    if (!window) return cells;
    const { values } = await level.read(window);
    for (let j = 0; j < side; j++) {
      const y = ymax - (j + 0.5) * down;
      for (let i = 0; i < side; i++) {
        const x = xmin + (i + 0.5) * across;
        const u = Math.floor(locator(x, y, 0)) - window.column;
        const v = Math.floor(locator(x, y, 1)) - window.row;
        const isInside = u >= 0 && u < window.width && v >= 0 && v < window.height;
        if (isInside) cells[j * side + i] = values[v * window.width + u];
      }
    }
    return cells;
  }

  sample(): Promise<Float64Array> {
    return this.read(boundsOf(this.levels[0].grid), SAMPLE_SIDE);
  }

  /** Of the full-size image. */
  async valueAt(x: number, y: number): Promise<number> {
    const [value] = await this.read([x, y, x, y], 1);
    return value;
  }
}

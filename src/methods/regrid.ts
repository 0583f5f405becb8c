import {
  type GeoTransform,
  type Grid,
  intersect,
  locate,
  pixelLocator,
  splitWindow,
  transformOf,
  wholeWindow,
  type Window,
} from "../data/grid.js";
import { underGrid } from "../data/longitude-views.js";
import { copyPatch, type Raster } from "../data/raster.js";
import { cropRaster, relabelRaster, viewOf } from "../data/raster-views.js";
import { type Job, tileSide } from "../jobs/job.js";
import type { RasterResult, Result } from "../jobs/result.js";
import type { ResamplingMethod } from "../kernels/regridding.js";
import type { Vector } from "../numerics/geometry.js";
import type { Statistics } from "./describe.js";

/** Positions within a source window this small keep about four decimals in f32. */
const SOURCE_SIDE = 512;
/** Cubic convolution reaches this many pixels to either side. */
const MARGIN = 2;
/** In pixels. Positions that differ by less are the same. */
const TOLERANCE = 1e-6;

/** Where the corners of a window of `from` lie in the pixels of `to`, as the least window that holds them. */
function footprint(from: Grid, { column, row, width, height }: Window, to: Grid): Window {
  const locator = pixelLocator(to);
  const corners = [column, column + width].flatMap((x) => [row, row + height].map((y) => locate(from, x, y)));
  const columns = corners.map(([x, y]) => locator(x, y, 0));
  const rows = corners.map(([x, y]) => locator(x, y, 1));
  const left = Math.floor(Math.min(...columns) + TOLERANCE);
  const right = Math.ceil(Math.max(...columns) - TOLERANCE);
  const top = Math.floor(Math.min(...rows) + TOLERANCE);
  const bottom = Math.ceil(Math.max(...rows) - TOLERANCE);
  return { column: left, row: top, width: right - left, height: bottom - top };
}

/** The cells of `lattice`, continued as far as needed to cover the raster. */
export function latticeOver(raster: Raster, lattice: Grid): Grid {
  const { grid } = underGrid(raster, lattice);
  const { column, row, width, height } = footprint(grid, wholeWindow(grid), lattice);
  const [, xPerColumn, xPerRow, , yPerColumn, yPerRow] = transformOf(lattice);
  const [x, y] = locate(lattice, column, row);
  return {
    width,
    height,
    transform: [x, xPerColumn, xPerRow, y, yPerColumn, yPerRow],
    crs: raster.grid.crs ?? lattice.crs,
  };
}

/** The raster on another grid of the same coordinate system, resampled as its windows are read (Dungan 1999, appendix A). */
export function regrid(job: Job, image: Raster, grid: Grid, method: ResamplingMethod): Raster {
  const source = underGrid(image, grid);
  const locator = pixelLocator(source.grid);
  const inSource = (column: number, row: number): Vector => {
    const [x, y] = locate(grid, column + 0.5, row + 0.5);
    return [locator(x, y, 0) - 0.5, locator(x, y, 1) - 0.5];
  };
  // Steps are measured across the grid, since one pixel's would carry the rounding of large coordinates.
  const [startX, startY] = inSource(0, 0);
  const stepTo = ([x, y]: Vector, pixels: number): Vector => [(x - startX) / pixels, (y - startY) / pixels];
  const across = stepTo(inSource(grid.width, 0), grid.width);
  const down = stepTo(inSource(0, grid.height), grid.height);

  // If the grid's pixels are the source's own, cropping is enough. An error in a step adds up across the grid.
  const column = Math.round(startX);
  const row = Math.round(startY);
  const startError = Math.max(Math.abs(startX - column), Math.abs(startY - row));
  const stepError = Math.max(...[across[0] - 1, across[1], down[0], down[1] - 1].map(Math.abs));
  const aligned = startError < TOLERANCE && stepError * (grid.width + grid.height) < TOLERANCE;
  const area = { column, row, width: grid.width, height: grid.height };
  const covered = intersect(area, wholeWindow(source.grid));
  if (aligned && covered?.width === grid.width && covered.height === grid.height)
    return relabelRaster(cropRaster(source, area), grid);

  return viewOf(source, grid, async (band, window, signal) => {
    const sourcePixelsPerPixel = Math.max(1, Math.hypot(...across) + Math.hypot(...down));
    const side = Math.max(1, Math.floor(tileSide(job, 256, SOURCE_SIDE) / sourcePixelsPerPixel));
    const result = { ...window, values: new Float64Array(window.width * window.height).fill(NaN) };
    for (const tile of splitWindow(window, side, side)) {
      const { column, row, width, height } = footprint(grid, tile, source.grid);
      const needed = {
        column: column - MARGIN,
        row: row - MARGIN,
        width: width + 2 * MARGIN,
        height: height + 2 * MARGIN,
      };
      const inside = intersect(needed, wholeWindow(source.grid));
      if (!inside) continue;
      const [x, y] = inSource(tile.column, tile.row);
      const patch = { ...inside, values: await source.read(band, inside, signal) };
      if (patch.values.every(Number.isNaN)) continue;
      const task = {
        source: patch,
        size: tile,
        origin: [x - inside.column, y - inside.row],
        across,
        down,
        method,
      } as const;
      copyPatch({ ...tile, values: await job.backend.warp(task, signal) }, result);
    }
    return result.values;
  });
}

export interface ResampleResult extends Result, RasterResult {
  readonly resampling: ResamplingMethod;
  readonly grid: { readonly width: number; readonly height: number; readonly transform: GeoTransform };
  readonly bands: readonly (Statistics & { readonly variable: string })[];
}

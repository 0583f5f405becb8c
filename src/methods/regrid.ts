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
import { copyPatch, type Raster } from "../data/raster.js";
import { cropRaster, relabelRaster, viewOf } from "../data/raster-views.js";
import { type Job, tileSide } from "../jobs/job.js";
import type { RasterResult, Result } from "../jobs/result.js";
import type { ResamplingMethod } from "../kernels/regridding.js";
import type { Vector } from "../numerics/geometry.js";
import type { Statistics } from "./describe.js";

/** Positions within a source window this small keep about four decimals in f32. */
const SOURCE_SIDE = 512;
const MARGIN = 2;

/** Where the corners of a window of `from` lie in the pixels of `to`, as the least window that holds them. */
function footprint(from: Grid, { column, row, width, height }: Window, to: Grid): Window {
  const locator = pixelLocator(to);
  const corners = [column, column + width].flatMap((x) => [row, row + height].map((y) => locate(from, x, y)));
  const [[left, right], [top, bottom]] = [0, 1].map((axis) => {
    const places = corners.map(([x, y]) => locator(x, y, axis));
    return [Math.floor(Math.min(...places) + 1e-6), Math.ceil(Math.max(...places) - 1e-6)];
  });
  return { column: left, row: top, width: right - left, height: bottom - top };
}

/** The cells of `lattice`, continued as far as needed to cover the raster. */
export function latticeOver(raster: Raster, lattice: Grid): Grid {
  const { column, row, width, height } = footprint(raster.grid, wholeWindow(raster.grid), lattice);
  const [t, [x, y]] = [transformOf(lattice), locate(lattice, column, row)];
  return { width, height, transform: [x, t[1], t[2], y, t[4], t[5]], crs: raster.grid.crs ?? lattice.crs };
}

/** The raster on another grid of the same coordinate system, resampled as its windows are read (Dungan 1999, appendix A). */
export function regrid(job: Job, source: Raster, grid: Grid, method: ResamplingMethod): Raster {
  const locator = pixelLocator(source.grid);
  const inSource = (column: number, row: number): Vector => {
    const [x, y] = locate(grid, column + 0.5, row + 0.5);
    return [locator(x, y, 0) - 0.5, locator(x, y, 1) - 0.5];
  };
  // Steps are measured across the grid, since one pixel's would carry the rounding of large coordinates.
  const [start, ...ends] = [inSource(0, 0), inSource(grid.width, 0), inSource(0, grid.height)];
  const [across, down] = ends.map(([x, y], axis): Vector => [
    (x - start[0]) / [grid.width, grid.height][axis],
    (y - start[1]) / [grid.width, grid.height][axis],
  ]);

  const [column, row] = start.map(Math.round);
  const aligned = [start[0] - column, start[1] - row, across[0] - 1, across[1], down[0], down[1] - 1].every(
    (miss, k) => Math.abs(miss) * (k < 2 ? 1 : grid.width + grid.height) < 1e-6,
  );
  const area = { column, row, width: grid.width, height: grid.height };
  const covered = intersect(area, wholeWindow(source.grid));
  if (aligned && covered?.width === grid.width && covered.height === grid.height)
    return relabelRaster(cropRaster(source, area), grid);

  return viewOf(source, grid, async (band, window, signal) => {
    const side = Math.max(
      1,
      Math.floor(tileSide(job, 256, SOURCE_SIDE) / Math.max(1, Math.hypot(...across) + Math.hypot(...down))),
    );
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

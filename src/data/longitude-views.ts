// Two grids in longitude and latitude may count the same meridian as −170° and as 190°.
import { boundsOf, type Grid, intersect, isGeographic, transformOf } from "./grid.js";
import { copyPatch, type Raster } from "./raster.js";
import { relabelRaster, viewOf } from "./raster-views.js";

/** In pixels. */
const TOLERANCE = 1e-3;

function middleOf(grid: Grid): number {
  const [west, , east] = boundsOf(grid);
  return (west + east) / 2;
}

/** Whether some of a grid has longitudes that an image in degrees would count with 360° more or less. */
export function crossesSeamOf(image: Grid, grid: Grid): boolean {
  if (!isGeographic(image)) return false;
  const [west, , east] = boundsOf(grid);
  const [, step] = transformOf(image);
  const middle = middleOf(image);
  return Math.max(middle - west, east - middle) > 180 + TOLERANCE * Math.abs(step);
}

function movedEast(grid: Grid, degrees: number): Grid {
  const t = transformOf(grid);
  return { ...grid, transform: [t[0] + degrees, t[1], t[2], t[3], t[4], t[5]] };
}

/** The image with a copy of itself `period` columns to each side. */
function repeated(image: Raster, period: number): Raster {
  const { width, height } = image.grid;
  const [, step] = transformOf(image.grid);
  const grid = { ...movedEast(image.grid, -period * step), width: width + 2 * period };
  return viewOf(image, grid, async (band, window, signal) => {
    const whole = { ...window, values: new Float64Array(window.width * window.height).fill(NaN) };
    for (const column of [0, 2 * period, period]) {
      const part = intersect(window, { column, row: 0, width, height });
      if (!part) continue;
      const values = await image.read(band, { ...part, column: part.column - column }, signal);
      copyPatch({ ...part, values }, whole);
    }
    return whole.values;
  });
}

/** An image with its longitudes counted as a grid counts them. One that goes round the globe continues across its seam. */
export function underGrid(image: Raster, grid: Grid): Raster {
  if (!crossesSeamOf(image.grid, grid)) return image;
  const turns = Math.round((middleOf(grid) - middleOf(image.grid)) / 360);
  const moved = turns === 0 ? image : relabelRaster(image, movedEast(image.grid, 360 * turns));
  const [, step, xPerRow, , yPerColumn] = transformOf(image.grid);
  const period = 360 / Math.abs(step);
  const canRepeat = xPerRow === 0 && yPerColumn === 0 && Math.abs(period - Math.round(period)) < TOLERANCE;
  return canRepeat && crossesSeamOf(moved.grid, grid) ? repeated(moved, Math.round(period)) : moved;
}

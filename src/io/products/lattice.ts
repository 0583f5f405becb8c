import { type Grid, locate, pixelLocator, type Window } from "../../data/grid.js";
import type { Raster } from "../../data/raster.js";
import { viewOf } from "../../data/raster-views.js";
import { haveSamePixels } from "../../data/stack.js";
import { VariogridError } from "../../errors/errors.js";
import { shellFile } from "../../errors/shell.js";

function isWhole(value: number): boolean {
  return Math.abs(value - Math.round(value)) < 1e-3;
}

/**
 * A band on another grid of the same product, which starts at the same corner. Finer pixels are averaged, unless they
 * are flags. Otherwise each cell takes the pixel under its centre.
 */
export function onLattice(source: Raster, grid: Grid, isFlags: boolean): Raster {
  if (haveSamePixels(source.grid, grid)) return source;
  const inSource = (column: number, row: number, axis: number): number =>
    pixelLocator(source.grid)(...locate(grid, column, row), axis);
  const ratio = inSource(grid.width, 0, 0) / grid.width;
  const isAligned = Math.hypot(inSource(0, 0, 0), inSource(0, 0, 1)) < 1e-3;
  const isCovered =
    ratio * grid.width < source.grid.width + 1e-3 && ratio * grid.height < source.grid.height + 1e-3;
  if (!isAligned || !isCovered || !(isWhole(ratio) || isWhole(1 / ratio)))
    throw new VariogridError(
      "bad-data",
      `The pixels of ${source.name} do not nest with those of the other bands. Take it by itself, or bring it onto their grid: ` +
        `variogrid resample ${shellFile(source.name)} --like OTHER_BAND --out aligned.tif`,
    );
  const span = ratio > 1 && !isFlags ? Math.round(ratio) : 1;
  const firstUnder = (cell: number): number => (span > 1 ? cell * span : Math.floor((cell + 0.5) * ratio));

  return viewOf(source, grid, async (band, { column, row, width, height }, signal) => {
    const left = firstUnder(column);
    const top = firstUnder(row);
    const under: Window = {
      column: left,
      row: top,
      width: firstUnder(column + width - 1) + span - left,
      height: firstUnder(row + height - 1) + span - top,
    };
    const pixels = await source.read(band, under, signal);
    const values = new Float64Array(width * height);
    for (let y = 0; y < height; y++) {
      for (let x = 0; x < width; x++) {
        const first = (firstUnder(row + y) - top) * under.width + firstUnder(column + x) - left;
        let total = 0;
        for (let j = 0; j < span; j++)
          for (let i = 0; i < span; i++) total += pixels[first + j * under.width + i];
        values[y * width + x] = total / (span * span);
      }
    }
    return values;
  });
}

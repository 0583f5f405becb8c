import { VariogridError } from "../errors/errors.js";
import { option } from "../errors/option-names.js";
import { calibrate, type Calibration } from "./calibration.js";
import { type Blocks, type Decoding, decodingOf, withDecoding } from "./decoding.js";
import { cropGrid, type Grid, wholeWindow, type Window } from "./grid.js";
import { markMasked, overlayMask } from "./masking.js";
import { checkRead, type Raster } from "./raster.js";

/** The same source on another grid, or read in another way. A caller's raster may be a class, so it is not spread. */
export function viewOf(source: Raster, grid: Grid, read: Raster["read"]): Raster {
  const { name, bandCount, bandNames, warnings, path, rowsKept } = source;
  const view: Raster = {
    name,
    grid,
    bandCount,
    bandNames,
    warnings,
    path,
    rowsKept,
    async read(band, window, signal) {
      checkRead(view, band, window);
      return read(band, window, signal);
    },
  };
  return view;
}

/** The same pixels, placed by another grid of the same size. */
export function relabelRaster(source: Raster, grid: Grid): Raster {
  const view = viewOf(source, grid, (band, window, signal) => source.read(band, window, signal));
  return withDecoding(view, decodingOf(source));
}

/** The same blocks, placed relative to the corner of `area`. The first may then start outside it. */
function cropBlocks(blocks: Blocks, area: Window): Blocks {
  const { first } = blocks;
  const column = (first.column - area.column) % first.width;
  const row = (first.row - area.row) % first.height;
  return { ...blocks, first: { ...first, column, row } };
}

export function cropRaster(source: Raster, area: Window): Raster {
  const inSource = (window: Window): Window => ({
    ...window,
    column: window.column + area.column,
    row: window.row + area.row,
  });
  const view = viewOf(source, cropGrid(source.grid, area), (band, window, signal) =>
    source.read(band, inSource(window), signal),
  );
  const { blocks, recipe } = decodingOf(source);
  return withDecoding(view, {
    blocks: blocks ? cropBlocks(blocks, area) : null,
    recipe: (band, window, context) => recipe(band, inSource(window), context),
  });
}

export function calibrateRaster(source: Raster, given: Calibration): Raster {
  // Whether a caller's values were once f32 is not known, so both forms of each marker count.
  const nodata = [...new Set(given.nodata.flatMap((value) => [value, Math.fround(value)]))];
  const calibration = { ...given, nodata };
  const view = viewOf(source, source.grid, async (band, window, signal) =>
    calibrate(await source.read(band, window, signal), calibration, false),
  );
  const { blocks, recipe } = decodingOf(source);
  return withDecoding(view, {
    blocks,
    recipe: async (...request) => ({ kind: "calibrated", source: await recipe(...request), calibration }),
  });
}

/** Each pixel is nodata if the mask's pixel under its centre is one of `classes` or, without those, anything but 0. */
export function maskRaster(source: Raster, mask: Raster, classes?: readonly number[]): Raster {
  const { grid } = source;
  const { footprint, lookupFor } = overlayMask(grid, mask.grid, classes);
  const { column, row, width, height } = footprint(wholeWindow(grid));
  if (column < 0 || row < 0 || column + width > mask.grid.width || row + height > mask.grid.height) {
    throw new VariogridError(
      "bad-data",
      `${mask.name} does not cover ${source.name}. Give a mask that does, or a ${option("window")} inside it.`,
    );
  }

  const view = viewOf(source, grid, async (band, window, signal) => {
    const area = footprint(window);
    const [values, flags] = await Promise.all([
      source.read(band, window, signal),
      mask.read(1, area, signal),
    ]);
    markMasked(values, flags, lookupFor(window, area), NaN);
    return values;
  });
  const recipe: Decoding["recipe"] = async (band, window, context) => {
    const area = footprint(window);
    const [values, flags] = await Promise.all([
      decodingOf(source).recipe(band, window, context),
      decodingOf(mask).recipe(1, area, context),
    ]);
    return { kind: "masked", source: values, flags, lookup: lookupFor(window, area) };
  };
  return withDecoding(view, { blocks: decodingOf(source).blocks, recipe });
}

import { calibrate, type Calibration } from "./calibration.js";
import { type Blocks, decodingOf, type QuantityRecipe, recipeOf, withDecoding } from "./decoding.js";
import { cropGrid, type Grid, type Window } from "./grid.js";
import { checkRead, type Raster } from "./raster.js";

/** The same source on another grid, or read in another way. A caller's raster may be a class, so it is not spread. */
export function viewOf(source: Raster, grid: Grid, read: Raster["read"]): Raster {
  const { name, bandCount, bandNames, warnings, path, catalog, rowsKept } = source;
  const view: Raster = {
    name,
    grid,
    bandCount,
    bandNames,
    warnings,
    path,
    catalog,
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
  const { blocks } = decodingOf(source);
  const recipe: QuantityRecipe = (quantity, window, context) =>
    recipeOf(source, quantity, inSource(window), context);
  return withDecoding(view, {
    blocks: blocks ? cropBlocks(blocks, area) : null,
    recipe,
    formulaRecipe: recipe,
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

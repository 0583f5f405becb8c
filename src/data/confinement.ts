// Views of a raster that leave some of its pixels out. A formula is worked out first, so that each is applied only once.
import { VariogridError } from "../errors/errors.js";
import { option } from "../errors/option-names.js";
import { type Area, keepRuns } from "./area.js";
import { decodingOf, type QuantityRecipe, readQuantity, recipeOf, withDecoding } from "./decoding.js";
import type { Formula } from "./formula.js";
import { cellsUnder, intersect, wholeWindow, type Window, windowAround } from "./grid.js";
import type { MaskRule } from "./mask-rule.js";
import { markMasked, overlayMask, whereItFails } from "./masking.js";
import { copyPatch, type Raster } from "./raster.js";
import { viewOf } from "./raster-views.js";

/** Within an area's extent, pixels are skipped in cells of whole blocks with at least this side. */
const LEAST_CELL_SIDE = 128;

function sieved(source: Raster, read: Raster["read"], recipe: QuantityRecipe): Raster {
  const { blocks } = decodingOf(source);
  return withDecoding(viewOf(source, source.grid, read), { blocks, recipe, formulaRecipe: recipe });
}

/** Each pixel is nodata if the rule leaves out the mask's pixel under its centre. Only pixels of `needed` may be read. */
export function maskRaster(
  source: Raster,
  mask: Raster,
  rule: MaskRule = {},
  needed = wholeWindow(source.grid),
): Raster {
  const { footprint, lookupFor } = overlayMask(source.grid, mask.grid, rule);
  const { column, row, width, height } = footprint(needed);
  if (column < 0 || row < 0 || column + width > mask.grid.width || row + height > mask.grid.height) {
    throw new VariogridError(
      "bad-data",
      `${mask.name} does not cover ${source.name}. Give a mask that does, or a ${option("window")} inside it.`,
    );
  }
  const read: Raster["read"] = async (band, window, signal) => {
    const under = footprint(window);
    const [values, flags] = await Promise.all([
      source.read(band, window, signal),
      mask.read(1, under, signal),
    ]);
    markMasked(values, flags, lookupFor(window, under), NaN);
    return values;
  };
  return sieved(source, read, async (quantity, window, context) => {
    const under = footprint(window);
    const [values, flags] = await Promise.all([
      recipeOf(source, quantity, window, context),
      recipeOf(mask, 1, under, context),
    ]);
    return { kind: "masked", source: values, flags, lookup: lookupFor(window, under) };
  });
}

/** Each pixel is nodata unless the condition on the raster's bands holds there. */
export function filterRaster(source: Raster, condition: Formula): Raster {
  const read: Raster["read"] = async (band, window, signal) => {
    const [values, flags] = await Promise.all([
      source.read(band, window, signal),
      readQuantity(source, condition, window, signal),
    ]);
    markMasked(values, flags, whereItFails(window.width), NaN);
    return values;
  };
  return sieved(source, read, async (quantity, window, context) => {
    const [values, flags] = await Promise.all([
      recipeOf(source, quantity, window, context),
      recipeOf(source, condition, window, context),
    ]);
    return { kind: "masked", source: values, flags, lookup: whereItFails(window.width) };
  });
}

/** The parts of a window that hold all its pixels inside an area. Each is a row of neighbouring cells of the lattice. */
function partsInside(area: Area, lattice: Window, window: Window): Window[] {
  const needed = intersect(window, area.extent);
  if (!needed) return [];
  const cells = cellsUnder(lattice, needed).map((cell) => intersect(cell, needed) as Window);
  const met = cells.filter((cell) => area.runsIn(cell).length > 0);
  if (met.length === cells.length) return [needed];
  const parts: Window[] = [];
  for (const cell of met) {
    const last = parts.at(-1);
    const follows = last?.row === cell.row && last.column + last.width === cell.column;
    if (follows) parts[parts.length - 1] = windowAround([last, cell]);
    else parts.push(cell);
  }
  return parts;
}

/** Each pixel outside the area is nodata, and the blocks that lie wholly outside are not read. */
export function confineRaster(source: Raster, area: Area): Raster {
  const block = decodingOf(source).blocks?.first ?? { column: 0, row: 0, width: 1, height: 1 };
  const cellSide = (side: number): number => side * Math.ceil(LEAST_CELL_SIDE / side);
  const lattice = { ...block, width: cellSide(block.width), height: cellSide(block.height) };

  const read: Raster["read"] = async (band, window, signal) => {
    const whole = { ...window, values: new Float64Array(window.width * window.height) };
    for (const part of partsInside(area, lattice, window))
      copyPatch({ ...part, values: await source.read(band, part, signal) }, whole);
    keepRuns(whole.values, area.runsIn(window));
    return whole.values;
  };
  return sieved(source, read, async (quantity, window, context) => {
    const parts = partsInside(area, lattice, window).map(async (part) => ({
      window: part,
      recipe: await recipeOf(source, quantity, part, context),
    }));
    return { kind: "confined", window, parts: await Promise.all(parts), runs: area.runsIn(window) };
  });
}

import { VariogridError } from "../errors/errors.js";
import { option } from "../errors/option-names.js";
import { calibrate, type Calibration } from "./calibration.js";
import { type Decoding, decodingOf, withDecoding } from "./decoding.js";
import { cropGrid, type Grid, locate, pixelLocator, type Window } from "./grid.js";
import { markMasked, type MaskLookup } from "./masking.js";
import { checkRead, type Raster } from "./raster.js";

/** The same source on another grid, or read in another way. A caller's raster may be a class, so it is not spread. */
export function viewOf(source: Raster, grid: Grid, read: Raster["read"]): Raster {
  const { name, bandCount, bandNames, warnings, path, rowsKept } = source;
  const view: Raster = {
    ...{ name, grid, bandCount, bandNames, warnings, path, rowsKept },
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

export function cropRaster(source: Raster, area: Window): Raster {
  const inSource = (window: Window): Window => ({
    ...window,
    column: window.column + area.column,
    row: window.row + area.row,
  });
  const view = viewOf(source, cropGrid(source.grid, area), (band, window, signal) =>
    source.read(band, inSource(window), signal),
  );
  const { blocks, order } = decodingOf(source);
  const first = blocks && {
    ...blocks.first,
    column: (blocks.first.column - area.column) % blocks.first.width,
    row: (blocks.first.row - area.row) % blocks.first.height,
  };
  return withDecoding(view, {
    blocks: blocks && first && { ...blocks, first },
    order: (band, window, ordering) => order(band, inSource(window), ordering),
  });
}

export function calibrateRaster(source: Raster, given: Calibration): Raster {
  // Whether a caller's values were once f32 is not known, so both forms of each marker count.
  const nodata = [...new Set(given.nodata.flatMap((value) => [value, Math.fround(value)]))];
  const calibration = { ...given, nodata };
  const view = viewOf(source, source.grid, async (band, window, signal) =>
    calibrate(await source.read(band, window, signal), calibration, false),
  );
  const { blocks, order } = decodingOf(source);
  return withDecoding(view, {
    blocks,
    order: async (...request) => ({ kind: "calibrated", source: await order(...request), calibration }),
  });
}

/** Each pixel is nodata if the mask's pixel under its centre is one of `classes` or, without those, anything but 0. */
export function maskRaster(source: Raster, mask: Raster, classes?: readonly number[]): Raster {
  const { grid } = source;
  const locator = pixelLocator(mask.grid);
  const under = (column: number, row: number): number[] =>
    [0, 1].map((axis) => locator(...locate(grid, column + 0.5, row + 0.5), axis));
  const footprint = ({ column, row, width, height }: Window): Window => {
    const corners = [column, column + width - 1].flatMap((x) => [under(x, row), under(x, row + height - 1)]);
    const [[left, right], [top, bottom]] = [0, 1].map((axis) =>
      [Math.min, Math.max].map((end) => Math.floor(end(...corners.map((corner) => corner[axis] + 1e-6)))),
    );
    return { column: left, row: top, width: right - left + 1, height: bottom - top + 1 };
  };
  const all = footprint({ column: 0, row: 0, width: grid.width, height: grid.height });
  if (
    Math.min(
      all.column,
      all.row,
      mask.grid.width - all.column - all.width,
      mask.grid.height - all.row - all.height,
    ) < 0
  )
    throw new VariogridError(
      "bad-data",
      `${mask.name} does not cover ${source.name}. Give a mask that does, or a ${option("window")} inside it.`,
    );
  const [start, right, below] = [under(0, 0), under(grid.width, 0), under(0, grid.height)];
  const [acrossX, acrossY] = right.map((end, axis) => (end - start[axis]) / grid.width);
  const [downX, downY] = below.map((end, axis) => (end - start[axis]) / grid.height);

  const lookupFor = (window: Window, area: Window): MaskLookup => {
    const [x, y] = under(window.column, window.row);
    return {
      width: window.width,
      maskWidth: area.width,
      first: [x + 1e-6 - area.column, y + 1e-6 - area.row],
      across: [acrossX, acrossY],
      down: [downX, downY],
      classes,
    };
  };
  const view = viewOf(source, grid, async (band, window, signal) => {
    const area = footprint(window);
    const [values, flags] = await Promise.all([
      source.read(band, window, signal),
      mask.read(1, area, signal),
    ]);
    markMasked(values, flags, lookupFor(window, area), NaN);
    return values;
  });
  const order: Decoding["order"] = async (band, window, ordering) => {
    const area = footprint(window);
    const [values, flags] = await Promise.all([
      decodingOf(source).order(band, window, ordering),
      decodingOf(mask).order(1, area, ordering),
    ]);
    return { kind: "masked", source: values, flags, lookup: lookupFor(window, area) };
  };
  return withDecoding(view, { blocks: decodingOf(source).blocks, order });
}

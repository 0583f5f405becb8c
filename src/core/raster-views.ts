import { calibrate, type Calibration } from "./calibration.js";
import { VariogridError } from "./errors.js";
import { cropGrid, type Grid, locate, pixelLocator, type Window } from "./grid.js";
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

export function cropRaster(source: Raster, area: Window): Raster {
  return viewOf(source, cropGrid(source.grid, area), (band, window, signal) =>
    source.read(band, { ...window, column: window.column + area.column, row: window.row + area.row }, signal),
  );
}

export function calibrateRaster(source: Raster, calibration: Calibration): Raster {
  // Whether a caller's values were once f32 is not known, so both forms of each marker count.
  const nodata = [...new Set(calibration.nodata.flatMap((value) => [value, Math.fround(value)]))];
  return viewOf(source, source.grid, async (band, window, signal) =>
    calibrate(await source.read(band, window, signal), { ...calibration, nodata }, false),
  );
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
      `${mask.name} does not cover ${source.name}. Give a mask that does, or a --window inside it.`,
    );
  const [start, right, below] = [under(0, 0), under(grid.width, 0), under(0, grid.height)];
  const [acrossX, acrossY] = right.map((end, axis) => (end - start[axis]) / grid.width);
  const [downX, downY] = below.map((end, axis) => (end - start[axis]) / grid.height);

  return viewOf(source, grid, async (band, window, signal) => {
    const area = footprint(window);
    const [values, flags] = await Promise.all([
      source.read(band, window, signal),
      mask.read(1, area, signal),
    ]);
    const [left, top] = under(window.column, window.row).map(
      (at, axis) => at + 1e-6 - [area.column, area.row][axis],
    );
    for (let j = 0, k = 0; j < window.height; j++) {
      for (let i = 0; i < window.width; i++, k++) {
        const x = Math.min(area.width - 1, (left + i * acrossX + j * downX) | 0);
        const flag = flags[Math.min(area.height - 1, (top + i * acrossY + j * downY) | 0) * area.width + x];
        if (classes ? classes.includes(flag) : flag !== 0) values[k] = NaN;
      }
    }
    return values;
  });
}

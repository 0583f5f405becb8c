import { axesOf, type Grid, wholeWindow, type Window } from "../../data/grid.js";
import type { Positions } from "../../data/points.js";
import { VariogridError } from "../../errors/errors.js";
import type { Job } from "../../jobs/job.js";
import { indicesWhere } from "../../kernels/kriging.js";
import { formatCount } from "../../numerics/numbers.js";
import type { Plots } from "../prediction/plots.js";
import { pixelsUnder } from "../prediction/pixel-lookup.js";

/** The data as the grid sees them: one at the centre of each cell that holds any, inside the grid or near it. */
export interface CellData {
  readonly columns: Float64Array;
  readonly rows: Float64Array;
  /** The mean of each cell's plots, for each set of values that was given. */
  readonly values: readonly Float64Array[];
  /** The grid and the data's cells together. */
  readonly window: Window;
  /** Plots that share a cell with an earlier one, and plots too far outside to be used. */
  readonly merged: number;
  readonly dropped: number;
}

/** Data outside the grid enlarge an FFT field, so they are taken from at most this many cells away. */
const MAX_MARGIN = 512;

export function noCellData(grid: Grid): CellData {
  const none = new Float64Array();
  return {
    columns: none,
    rows: none,
    values: [none, none],
    window: wholeWindow(grid),
    merged: 0,
    dropped: 0,
  };
}

/** Moves the plots to the centres of their cells. `margins` are the columns and rows beyond which a plot has no influence. */
export function dataOnCells(
  job: Job,
  plots: Plots,
  sets: readonly Float64Array[],
  grid: Grid,
  margins: readonly number[],
): CellData {
  const [plotColumns, plotRows] = pixelsUnder(grid, plots.map);
  const [columnMargin, rowMargin] = margins.map((margin) => Math.min(margin, MAX_MARGIN));
  const cellsOutside = (index: number, length: number): number => Math.max(0, -index, index + 1 - length);
  const near = indicesWhere(
    plots.x.length,
    (i) =>
      cellsOutside(plotColumns[i], grid.width) <= columnMargin &&
      cellsOutside(plotRows[i], grid.height) <= rowMargin,
  );
  if (near.length === 0) {
    throw new VariogridError(
      "bad-data",
      `No point of ${plots.name} is on the grid or within the model's range of it. ` +
        "Check that they share a coordinate system.",
    );
  }
  const cells = new Map<string, number[]>();
  for (const i of near) {
    const key = `${plotColumns[i]} ${plotRows[i]}`;
    const members = cells.get(key);
    if (members) members.push(i);
    else cells.set(key, [i]);
  }
  const meansOf = (values: Float64Array): Float64Array =>
    Float64Array.from(cells.values(), (members) =>
      members.reduce((mean, i, k) => mean + (values[i] - mean) / (k + 1), 0),
    );
  const columns = meansOf(plotColumns);
  const rows = meansOf(plotRows);
  const left = columns.reduce((least, column) => Math.min(least, column), 0);
  const top = rows.reduce((least, row) => Math.min(least, row), 0);
  const right = columns.reduce((most, column) => Math.max(most, column + 1), grid.width);
  const bottom = rows.reduce((most, row) => Math.max(most, row + 1), grid.height);

  const merged = near.length - cells.size;
  if (merged > 0)
    job.warnings.push(
      `${formatCount(merged)} plots share a cell with another. Each cell has the mean of its plots.`,
    );
  const dropped = plots.x.length - near.length;
  if (dropped > 0)
    job.warnings.push(`${formatCount(dropped)} plots are too far outside the grid to condition it.`);
  return {
    columns,
    rows,
    values: sets.map(meansOf),
    window: { column: left, row: top, width: right - left, height: bottom - top },
    merged,
    dropped,
  };
}

/** Ground coordinates of cells, from the first cell's centre. */
export function placesOf(grid: Grid, columns: Float64Array, rows: Float64Array): Positions {
  const { column, row } = axesOf(grid);
  const x = new Float64Array(columns.length);
  const y = new Float64Array(columns.length);
  for (let i = 0; i < x.length; i++) {
    x[i] = columns[i] * column[0] + rows[i] * row[0];
    y[i] = columns[i] * column[1] + rows[i] * row[1];
  }
  return { x, y };
}

/** The data that lie in a window: the row of each among the data, and its cell in the window. */
export function dataWithin({ columns, rows }: CellData, window: Window): { datum: number; cell: number }[] {
  const within = [];
  for (let datum = 0; datum < columns.length; datum++) {
    const x = columns[datum] - window.column;
    const y = rows[datum] - window.row;
    if (x >= 0 && x < window.width && y >= 0 && y < window.height)
      within.push({ datum, cell: y * window.width + x });
  }
  return within;
}

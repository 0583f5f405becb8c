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

/** `margins` are the columns and rows beyond which a datum no longer matters. */
export function dataOnCells(
  job: Job,
  plots: Plots,
  sets: readonly Float64Array[],
  grid: Grid,
  margins: readonly number[],
): CellData {
  const pixels = pixelsUnder(grid, plots.map);
  const outside = (i: number, axis: number): number =>
    Math.max(0, -pixels[axis][i], pixels[axis][i] + 1 - [grid.width, grid.height][axis]);
  const within = (limit: number): number[] =>
    indicesWhere(plots.x.length, (i) =>
      margins.every((margin, axis) => outside(i, axis) <= Math.min(margin, limit)),
    );
  const near = within(MAX_MARGIN);
  if (near.length === 0) {
    throw new VariogridError(
      "bad-data",
      `No point of ${plots.name} is on the grid or within the model's range of it. Check that they share a coordinate system.`,
    );
  }
  const cells = new Map<string, number[]>();
  for (const i of near) {
    const key = `${pixels[0][i]} ${pixels[1][i]}`;
    const members = cells.get(key) ?? [];
    if (members.push(i) === 1) cells.set(key, members);
  }
  const meansOf = (values: Float64Array): Float64Array =>
    Float64Array.from(cells.values(), (members) =>
      members.reduce((mean, i, k) => mean + (values[i] - mean) / (k + 1), 0),
    );
  const [columns, rows] = pixels.map(meansOf);
  const [column, row] = [columns, rows].map((axis) => axis.reduce((least, at) => Math.min(least, at), 0));
  const [right, bottom] = [columns, rows].map((axis, k) =>
    axis.reduce((most, at) => Math.max(most, at + 1), [grid.width, grid.height][k]),
  );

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
    window: { column, row, width: right - column, height: bottom - row },
    merged,
    dropped,
  };
}

/** Ground coordinates of cells, from the first cell's centre. */
export function placesOf(grid: Grid, columns: Float64Array, rows: Float64Array): Positions {
  const { column, row } = axesOf(grid);
  const [x, y] = [new Float64Array(columns.length), new Float64Array(columns.length)];
  for (let i = 0; i < x.length; i++) {
    x[i] = columns[i] * column[0] + rows[i] * row[0];
    y[i] = columns[i] * column[1] + rows[i] * row[1];
  }
  return { x, y };
}

/** Each datum's cell in the grid, or −1 if it is outside. */
export function cellsOf({ columns, rows }: CellData, { width, height }: Grid): Int32Array {
  return Int32Array.from(columns, (column, i) =>
    column >= 0 && column < width && rows[i] >= 0 && rows[i] < height ? rows[i] * width + column : -1,
  );
}

// A pyramid of a scene's own pixels. Level k has one valid pixel for each aligned square of 2ᵏ that holds any.
import { intersect, type Patch, type Window } from "../data/grid.js";

/** Its window is in blocks, and may reach beyond the scene. Its arrays are row by row. */
export interface Level extends Window {
  readonly level: number;
  /** The valid pixels in each block. The other arrays mean nothing where there are none. */
  readonly counts: Float64Array;
  /** Where in the scene each block's pixel is, and its value. */
  readonly columns: Int32Array;
  readonly rows: Int32Array;
  readonly values: Float64Array;
}

export function emptyLevel(level: number, { column, row, width, height }: Window): Level {
  const size = width * height;
  return {
    level,
    column,
    row,
    width,
    height,
    counts: new Float64Array(size),
    columns: new Int32Array(size),
    rows: new Int32Array(size),
    values: new Float64Array(size),
  };
}

/** The blocks that hold a window of pixels, or of the blocks so many levels down. */
export function blocksOver({ column, row, width, height }: Window, levels: number): Window {
  const left = column >> levels;
  const top = row >> levels;
  return {
    column: left,
    row: top,
    width: ((column + width - 1) >> levels) - left + 1,
    height: ((row + height - 1) >> levels) - top + 1,
  };
}

export function levelOfPixels({ column, row, width, height, values }: Patch): Level {
  const counts = new Float64Array(values.length);
  const columns = new Int32Array(values.length);
  const rows = new Int32Array(values.length);
  for (let y = 0, at = 0; y < height; y++) {
    for (let x = 0; x < width; x++, at++) {
      counts[at] = Number.isNaN(values[at]) ? 0 : 1;
      columns[at] = column + x;
      rows[at] = row + y;
    }
  }
  return { level: 0, column, row, width, height, counts, columns, rows, values };
}

/**
 * Each block takes the pixel of its emptiest quarter that has one, and so prefers the rim of a gap, which screens what lies
 * behind it. Between equals it takes the one nearer to its centre.
 */
export function coarsen(fine: Level): Level {
  const coarse = emptyLevel(fine.level + 1, blocksOver(fine, 1));
  const { counts, columns, rows, values } = coarse;
  const side = 2 ** coarse.level;
  const least = new Float64Array(counts.length).fill(Infinity);
  for (let y = 0, from = 0; y < fine.height; y++) {
    const row = (fine.row + y) >> 1;
    const middleY = (row + 0.5) * side - 0.5;
    const start = (row - coarse.row) * coarse.width - coarse.column;
    for (let x = 0; x < fine.width; x++, from++) {
      const count = fine.counts[from];
      if (count === 0) continue;
      const column = (fine.column + x) >> 1;
      const to = start + column;
      counts[to] += count;
      if (count > least[to]) continue;
      const middleX = (column + 0.5) * side - 0.5;
      const offered = (fine.columns[from] - middleX) ** 2 + (fine.rows[from] - middleY) ** 2;
      if (count === least[to] && offered >= (columns[to] - middleX) ** 2 + (rows[to] - middleY) ** 2)
        continue;
      least[to] = count;
      columns[to] = fine.columns[from];
      rows[to] = fine.rows[from];
      values[to] = fine.values[from];
    }
  }
  return coarse;
}

/** A level and those above it, up to and with `last`. */
export function levelsFrom(first: Level, last: number): Level[] {
  const levels = [first];
  for (let level = first.level; level < last; level++) levels.push(coarsen(levels[levels.length - 1]));
  return levels;
}

/** Copies the blocks that both have. */
export function copyLevel(source: Level, target: Level): Level {
  const shared = intersect(source, target);
  if (!shared) return target;
  for (const name of ["counts", "columns", "rows", "values"] as const) {
    for (let row = shared.row; row < shared.row + shared.height; row++) {
      const from = blockAt(source, shared.column, row);
      target[name].set(source[name].subarray(from, from + shared.width), blockAt(target, shared.column, row));
    }
  }
  return target;
}

/** The index of a block, given its column and row among the blocks. */
export function blockAt(level: Window, column: number, row: number): number {
  return (row - level.row) * level.width + column - level.column;
}

import type { PointBlock } from "../../data/points.js";
import { RUN_POINTS } from "../../kernels/binning.js";

interface Interval {
  readonly min: number;
  readonly max: number;
}

/** Points that lie close together, with their bounding box. */
export interface Block extends PointBlock {
  readonly bounds: { readonly x: Interval; readonly y: Interval };
}

/** A sort key is a whole number: a place along a side, in this many steps, and then the row. */
const PLACES = 2 ** 20;
const ROWS = 2 ** 32;

function intervalOf(coordinates: Float64Array, rows: Uint32Array): Interval {
  let min = Infinity;
  let max = -Infinity;
  for (let k = 0; k < rows.length; k++) {
    if (coordinates[rows[k]] < min) min = coordinates[rows[k]];
    if (coordinates[rows[k]] > max) max = coordinates[rows[k]];
  }
  return { min, max };
}

/** Plain numbers sort many times as fast as rows with a function that compares them. */
function sortAlong(coordinates: Float64Array, { min, max }: Interval, rows: Uint32Array): void {
  const keys = new Float64Array(rows.length);
  for (let k = 0; k < rows.length; k++) {
    const share = (coordinates[rows[k]] - min) / (max - min) || 0;
    keys[k] = Math.floor(share * PLACES) * ROWS + rows[k];
  }
  keys.sort();
  // A Uint32Array keeps the remainder by 2³², which is the row.
  rows.set(keys);
}

function pick(column: Float64Array, rows: Uint32Array): Float64Array {
  const picked = new Float64Array(rows.length);
  for (let k = 0; k < rows.length; k++) picked[k] = column[rows[k]];
  return picked;
}

/**
 * Halves the points across their longer side, again and again, as a k-d tree does. The parts that hold at most `size`
 * points are the blocks. Within a block the halving goes on, so that each run of `RUN_POINTS` is compact too.
 */
export function splitIntoBlocks({ x, y, values }: PointBlock, size: number): Block[] {
  const blocks: Block[] = [];
  const split = (rows: Uint32Array, isInBlock: boolean): void => {
    const bounds = { x: intervalOf(x, rows), y: intervalOf(y, rows) };
    const fits = rows.length <= size;
    if (!fits || rows.length > RUN_POINTS) {
      const isWide = bounds.x.max - bounds.x.min >= bounds.y.max - bounds.y.min;
      sortAlong(isWide ? x : y, isWide ? bounds.x : bounds.y, rows);
      const unit = rows.length > RUN_POINTS ? RUN_POINTS : 1;
      const middle = unit * Math.round(rows.length / unit / 2);
      split(rows.subarray(0, middle), fits);
      split(rows.subarray(middle), fits);
    }
    if (fits && !isInBlock) {
      const picked = values.map((column) => pick(column, rows));
      blocks.push({ x: pick(x, rows), y: pick(y, rows), values: picked, bounds });
    }
  };
  const everyRow = new Uint32Array(x.length).map((_, row) => row);
  split(everyRow, false);
  return blocks;
}

/** The distance between two blocks' bounding boxes. */
export function gapBetween(a: Block, b: Block): number {
  const gap = (first: Interval, second: Interval): number =>
    Math.max(0, first.min - second.max, second.min - first.max);
  return Math.hypot(gap(a.bounds.x, b.bounds.x), gap(a.bounds.y, b.bounds.y));
}

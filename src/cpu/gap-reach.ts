import type { Patch } from "../data/grid.js";
import type { Vector } from "../numerics/geometry.js";

/** For each pixel, the rows to the nearest valid one in its column. */
function rowsToValid({ width, values }: Patch): Float32Array {
  const rows = new Float32Array(values.length);
  for (let at = 0; at < rows.length; at++) {
    const above = at < width ? Infinity : rows[at - width] + 1;
    rows[at] = Number.isNaN(values[at]) ? above : 0;
  }
  for (let at = rows.length - width - 1; at >= 0; at--) rows[at] = Math.min(rows[at], rows[at + width] + 1);
  return rows;
}

/** A 1 for each pixel that has a valid one within `distance`. A column's nearest reaches a run of pixels in each row. */
export function withinReach(patch: Patch, distance: number, [pixelWidth, pixelHeight]: Vector): Uint8Array {
  const { width, height } = patch;
  const rows = rowsToValid(patch);
  const square = (distance * (1 + 1e-9)) ** 2;
  const halfRunAt = (at: number): number => {
    const left = square - (rows[at] * pixelHeight) ** 2;
    return left >= 0 ? Math.floor(Math.sqrt(left) / pixelWidth) : -1;
  };
  const reached = new Uint8Array(width * height);
  for (let start = 0; start < reached.length; start += width) {
    let run = -1;
    for (let at = start; at < start + width; at++) {
      run = Math.max(run - 1, halfRunAt(at));
      if (run >= 0) reached[at] = 1;
    }
    run = -1;
    for (let at = start + width - 1; at >= start; at--) {
      run = Math.max(run - 1, halfRunAt(at));
      if (run >= 0) reached[at] = 1;
    }
  }
  return reached;
}

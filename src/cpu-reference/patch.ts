import type { Patch } from "../data/grid.js";

/** The value at a column and row of the raster. Outside the patch it is nodata. */
export function valueAt(patch: Patch, column: number, row: number): number {
  const x = column - patch.column;
  const y = row - patch.row;
  const inside = x >= 0 && x < patch.width && y >= 0 && y < patch.height;
  return inside ? patch.values[y * patch.width + x] : NaN;
}

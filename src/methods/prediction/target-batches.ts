import { type Grid, splitWindow, transformOf, wholeWindow, type Window } from "../../data/grid.js";
import type { Positions } from "../../data/points.js";
import type { Locations } from "./coordinate-system.js";
import type { TargetSet } from "./targets.js";

/** Places to predict at. A coordinate or a covariate may be NaN. */
export interface Batch extends Locations {
  readonly covariates: readonly Float64Array[];
  /** For plots that are being validated: their own errors, which add to the variances. */
  readonly errors?: Float64Array;
}

/** A window of a map's grid. Its arrays are row by row. */
export interface Cells {
  readonly grid: Grid;
  readonly window: Window;
  /** The cells that have a 0 here are left as NaN. */
  readonly wanted?: Uint8Array;
}

/** A tile of a map. The covariates of the cells that are wanted are not NaN. */
export interface CellBatch extends Cells {
  readonly covariates: readonly Float64Array[];
}

/** Tiles of a grid, or runs of a table's rows as windows one row high. */
export function planTargets(targets: TargetSet, side: number): Window[] {
  if (targets.kind === "grid") return splitWindow(wholeWindow(targets.grid), side, side);
  return splitWindow(wholeWindow({ width: targets.places.x.length, height: 1 }), side * side, 1);
}

/** A window's pixels in Z order within squares of 8, so that runs of up to 64 are close together. */
export function compactOrder({ width, height }: Window): Uint32Array {
  const order = new Uint32Array(width * height);
  const across = width - (width % 8);
  const down = height - (height % 8);
  // In Z order, the even bits of an index give the column, and the odd bits the row.
  const evenBits = (bits: number): number => (bits & 1) | ((bits >> 1) & 2) | ((bits >> 2) & 4);
  const offsets = Int32Array.from({ length: 64 }, (_, k) => evenBits(k >> 1) * width + evenBits(k));
  let at = 0;
  for (let y = 0; y < down; y += 8) {
    for (let x = 0; x < across; x += 8) {
      for (let k = 0; k < 64; k++) order[at++] = y * width + x + offsets[k];
    }
  }
  // What is left over: the strip on the right by rows, and then the strip at the bottom by columns.
  for (let y = 0; y < down; y++) {
    for (let x = across; x < width; x++) order[at++] = y * width + x;
  }
  for (let x = 0; x < width; x++) {
    for (let y = down; y < height; y++) order[at++] = y * width + x;
  }
  return order;
}

/** The map coordinates of pixel centres, given as indices into a window. Without indices, it is all of them. */
export function centresOf(grid: Grid, window: Window, indices?: ArrayLike<number>): Positions {
  const [x0, xPerColumn, xPerRow, y0, yPerColumn, yPerRow] = transformOf(grid);
  const x = new Float64Array(indices?.length ?? window.width * window.height);
  const y = new Float64Array(x.length);
  for (let i = 0; i < x.length; i++) {
    const index = indices ? indices[i] : i;
    const down = Math.floor(index / window.width);
    const column = window.column + index - down * window.width + 0.5;
    const row = window.row + down + 0.5;
    x[i] = x0 + column * xPerColumn + row * xPerRow;
    y[i] = y0 + column * yPerColumn + row * yPerRow;
  }
  return { x, y };
}

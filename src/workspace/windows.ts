// Between a window of an image's pixels and its corners on the map.
import { type Grid, locate, pixelLocator, type Window } from "../data/grid.js";
import type { Vector } from "../numerics/geometry.js";
import { clamp } from "../numerics/numbers.js";

type Lattice = Omit<Grid, "crs">;

/** The first corner comes again at the end. */
export function cornersOf({ column, row, width, height }: Window, lattice: Lattice): Vector[] {
  const grid = { ...lattice, crs: null };
  const right = column + width;
  const bottom = row + height;
  const corners = [
    locate(grid, column, row),
    locate(grid, right, row),
    locate(grid, right, bottom),
    locate(grid, column, bottom),
  ];
  return [...corners, corners[0]];
}

/** The pixels between some corners, to the nearest of their edges. */
export function windowBetween(corners: readonly (readonly number[])[], lattice: Lattice): Window {
  const locator = pixelLocator({ ...lattice, crs: null });
  const span = (axis: number, side: number): number[] => {
    const edges = corners.map(([x, y]) => clamp(Math.round(locator(x, y, axis)), 0, side));
    return [Math.min(...edges), Math.max(...edges)];
  };
  const [column, right] = span(0, lattice.width);
  const [row, bottom] = span(1, lattice.height);
  return { column, row, width: right - column, height: bottom - row };
}

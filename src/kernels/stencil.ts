// The neighbours that a cell has in an image on its own lattice are the same steps away, wherever the cell is.
import type { ImageSource, Lattice } from "./kriging.js";

/** The steps from a cell's own pixel to all within the radius, the nearest first. Ties are in the image's order. */
export interface Stencil {
  /** As differences of indices into the image. */
  readonly steps: Int32Array;
  readonly distances: Float64Array;
  /** Of the image with its margins. */
  readonly width: number;
  /** The index of the pixel under the first cell. */
  readonly firstPixel: number;
}

/** Most tiles of a job have one of a few stencils. */
const MOST_KEPT = 8;
const kept = new Map<string, Stencil>();

export function stencilOf(
  { margins, radius }: ImageSource,
  cells: Lattice,
  distanceTolerance: number,
): Stencil {
  const key = [margins, radius, cells.across, cells.down, cells.width, distanceTolerance].join();
  const stencil = kept.get(key) ?? makeStencil(margins, radius, cells, distanceTolerance);
  if (kept.size === MOST_KEPT && !kept.has(key)) kept.clear();
  kept.set(key, stencil);
  return stencil;
}

function makeStencil(
  [columns, rows]: ImageSource["margins"],
  radius: number,
  { across, down, width: cellsAcross }: Lattice,
  distanceTolerance: number,
): Stencil {
  const width = cellsAcross + 2 * columns;
  const within: { step: number; distance: number }[] = [];
  for (let row = -rows; row <= rows; row++) {
    for (let column = -columns; column <= columns; column++) {
      const distance = Math.hypot(column * across[0] + row * down[0], column * across[1] + row * down[1]);
      if (distance <= radius + distanceTolerance) within.push({ step: row * width + column, distance });
    }
  }
  within.sort((a, b) => a.distance - b.distance);
  // Distances that only rounding tells apart become equal.
  for (let k = 1; k < within.length; k++) {
    if (within[k].distance - within[k - 1].distance <= distanceTolerance)
      within[k].distance = within[k - 1].distance;
  }
  within.sort((a, b) => a.distance - b.distance || a.step - b.step);
  return {
    steps: Int32Array.from(within, ({ step }) => step),
    distances: Float64Array.from(within, ({ distance }) => distance),
    width,
    firstPixel: rows * width + columns,
  };
}

/** The index in the image of the pixel under a cell. */
export function pixelUnder({ width, firstPixel }: Stencil, cells: Lattice, cell: number): number {
  return firstPixel + Math.floor(cell / cells.width) * width + (cell % cells.width);
}

import type { Vector } from "../numerics/geometry.js";
import { type Grid, locate, pixelLocator, type Window } from "./grid.js";
import type { Samples } from "./pixels.js";

/** Which of a mask's pixels lies under each pixel of a window, and what it means. */
export interface MaskLookup {
  /** The window's width. */
  readonly width: number;
  /** The width of the part of the mask that was read. */
  readonly maskWidth: number;
  /** The window's pixel (i, j) lies at first + i · across + j · down in that part. */
  readonly first: Vector;
  readonly across: Vector;
  readonly down: Vector;
  /** The mask's values that leave a pixel out. Without them, all but 0 do. */
  readonly classes?: readonly number[];
}

/** How a mask lies under an image whose grid may be another. */
export interface MaskOverlay {
  /** The mask's pixels that lie under the centres of a window's pixels. */
  footprint(window: Window): Window;
  lookupFor(window: Window, footprint: Window): MaskLookup;
}

/** In the mask's pixels. A centre on the edge between two of them goes to the later one, however it was rounded. */
const EDGE_NUDGE = 1e-6;

export function overlayMask(grid: Grid, maskGrid: Grid, classes?: readonly number[]): MaskOverlay {
  const locator = pixelLocator(maskGrid);
  const centreInMask = (column: number, row: number): Vector => {
    const [x, y] = locate(grid, column + 0.5, row + 0.5);
    return [locator(x, y, 0), locator(x, y, 1)];
  };
  const [startX, startY] = centreInMask(0, 0);
  const meanStep = ([x, y]: Vector, pixels: number): Vector => [(x - startX) / pixels, (y - startY) / pixels];
  const across = meanStep(centreInMask(grid.width, 0), grid.width);
  const down = meanStep(centreInMask(0, grid.height), grid.height);

  return {
    footprint({ column, row, width, height }) {
      const corners = [column, column + width - 1].flatMap((x) => [
        centreInMask(x, row),
        centreInMask(x, row + height - 1),
      ]);
      const columns = corners.map(([x]) => Math.floor(x + EDGE_NUDGE));
      const rows = corners.map(([, y]) => Math.floor(y + EDGE_NUDGE));
      const left = Math.min(...columns);
      const top = Math.min(...rows);
      return {
        column: left,
        row: top,
        width: Math.max(...columns) - left + 1,
        height: Math.max(...rows) - top + 1,
      };
    },
    lookupFor(window, footprint) {
      const [x, y] = centreInMask(window.column, window.row);
      const first: Vector = [x + EDGE_NUDGE - footprint.column, y + EDGE_NUDGE - footprint.row];
      return { width: window.width, maskWidth: footprint.width, first, across, down, classes };
    },
  };
}

/** For a mask on the window's own pixels, in which 0 marks nodata. */
export function zeroIsMissing(width: number): MaskLookup {
  return { width, maskWidth: width, first: [0, 0], across: [1, 0], down: [0, 1], classes: [0] };
}

/** Writes `marker` over the samples that the mask leaves out. */
export function markMasked(samples: Samples, flags: Float64Array, lookup: MaskLookup, marker: number): void {
  const { width, maskWidth, classes } = lookup;
  const [left, top] = lookup.first;
  const [acrossX, acrossY] = lookup.across;
  const [downX, downY] = lookup.down;
  const maskHeight = flags.length / maskWidth;
  // Flags come in long runs, so the last one's meaning is kept.
  let lastFlag = NaN;
  let isLeftOut = false;
  for (let j = 0, k = 0; k < samples.length; j++) {
    for (let i = 0; i < width; i++, k++) {
      const x = Math.min(maskWidth - 1, (left + i * acrossX + j * downX) | 0);
      const y = Math.min(maskHeight - 1, (top + i * acrossY + j * downY) | 0);
      const flag = flags[y * maskWidth + x];
      if (flag !== lastFlag) isLeftOut = classes ? classes.includes(flag) : flag !== 0;
      lastFlag = flag;
      if (isLeftOut) samples[k] = marker;
    }
  }
}

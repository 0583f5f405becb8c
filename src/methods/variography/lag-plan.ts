import { equalPartSize, intersect, splitWindow, wholeWindow, type Window } from "../../data/grid.js";
import type { Job } from "../../jobs/job.js";
import { EDGE_TOLERANCE } from "../../kernels/binning.js";
import { fftLength, type Size } from "../../kernels/fft-size.js";
import type { LagBox } from "../../kernels/lags.js";
import { pixelArea, type PixelAxes, pixelSizes } from "../../numerics/geometry.js";

/** The pairs that start in `head` and end in `tail`. Heads do not overlap, so each pair is in one tile. */
export interface LagTile {
  readonly head: Window;
  readonly tail: Window;
}

/** Long lags are cut into boxes, so that neither a tile nor the table of sums grows with the lag. */
export interface BoxPlan {
  readonly lags: LagBox;
  readonly tiles: readonly LagTile[];
}

/** A single-precision FFT gives the pair counts of this many pixels to about ±0.1, so they round exactly. */
const MAX_HEAD_PIXELS = 2 ** 19;
const MAX_HEAD_SIDE = 4096;
const MIN_HEAD_ROWS = 64;
/** Four complex f32 fields of this size, after rounding up to a fast length, fit a 128 MiB binding. */
const MAX_PADDED_PIXELS = 3.2e6;
const BYTES_PER_PADDED_PIXEL = 128;

/** How many columns and rows a lag of length `maxLag` can span inside the grid. */
export function lagReach(grid: Size, axes: PixelAxes, maxLag: number): [columns: number, rows: number] {
  const [width, height] = pixelSizes(axes);
  const steps = (other: number): number =>
    Math.floor((maxLag * (1 + EDGE_TOLERANCE) * other) / pixelArea(axes));
  return [Math.min(grid.width - 1, steps(height)), Math.min(grid.height - 1, steps(width))];
}

/** Cuts the half plane of lags into boxes, and for each box the pixels that pairs may start at into tiles. */
export function planLags(
  job: Job,
  grid: Size,
  [columns, rows]: readonly [number, number],
  heads: Window = wholeWindow(grid),
): BoxPlan[] {
  const padded = Math.min(MAX_PADDED_PIXELS, job.tileLimits.bytes / BYTES_PER_PADDED_PIXEL);
  const side = job.tileSize ?? MAX_HEAD_SIDE;
  const all = { column: -columns, row: 0, width: 2 * columns + 1, height: rows + 1 };
  const boxWidth = equalPartSize(all.width, Math.min(2 * side + 1, Math.floor(0.6 * Math.sqrt(padded))));
  const boxHeight = equalPartSize(all.height, Math.min(side + 1, Math.floor(0.45 * Math.sqrt(padded))));

  return splitWindow(all, boxWidth, boxHeight).flatMap((lags) => {
    // The pixels from which some lag of the box stays inside the grid.
    const starts = intersect(sweep(wholeWindow(grid), opposite(lags)), heads);
    if (!starts) return [];
    const size = headSize(starts, lags, padded, {
      width: side,
      height: Math.min(side, Math.max(MIN_HEAD_ROWS, job.tileLimits.rows - lags.height)),
    });
    const tiles = splitWindow(starts, size.width, size.height).flatMap((head) => {
      const tail = intersect(sweep(head, lags), wholeWindow(grid));
      return tail ? [{ head, tail }] : [];
    });
    return [{ lags, tiles }];
  });
}

/** Every pixel that a lag of the box leads to from the window. */
function sweep(window: Window, lags: LagBox): Window {
  return {
    column: window.column + lags.column,
    row: window.row + lags.row,
    width: window.width + lags.width - 1,
    height: window.height + lags.height - 1,
  };
}

function opposite({ column, row, width, height }: LagBox): LagBox {
  return { column: 1 - column - width, row: 1 - row - height, width, height };
}

/** The head size that covers the area with the fewest padded pixels in all. */
function headSize(area: Size, lags: LagBox, maxPadded: number, most: Size): Size {
  let best = { width: 1, height: 1, cost: Infinity };
  for (let across = Math.ceil(area.width / most.width); across <= area.width; across++) {
    const width = Math.ceil(area.width / across);
    const tallest = Math.min(
      most.height,
      MAX_HEAD_PIXELS / width,
      maxPadded / (width + lags.width) - lags.height,
    );
    if (tallest < 1) continue;
    const height = equalPartSize(area.height, Math.floor(tallest));
    // A head that spans the area has neighbours on neither side, so one margin serves for both.
    const margin = across === 1 ? Math.ceil(lags.width / 2) : lags.width - 1;
    const padded = fftLength(width + margin) * fftLength(height + lags.height - 1);
    const cost = across * Math.ceil(area.height / height) * padded;
    if (cost < best.cost) best = { width, height, cost };
    if (width < 64) break;
  }
  return best;
}

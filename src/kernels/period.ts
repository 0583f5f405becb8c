// Periodic arrays of a function of lags, or of frequencies.
import type { Size } from "./fft-size.js";

/** The size of a periodic array. Its sides are even. */
export interface Period extends Size {
  /**
   * Whether the array is its own mirror image along each axis. Only the lags from 0 to half of each side are then
   * stored, which is a quarter of them.
   */
  readonly folded?: boolean;
}

export function storedSize({ width, height, folded }: Period): Size {
  return folded ? { width: width / 2 + 1, height: height / 2 + 1 } : { width, height };
}

/** The lag of a column or a row, by the shorter way around. */
export function wrappedLag(index: number, length: number): number {
  return 2 * index > length ? index - length : index;
}

/** Where a lag of at most half of each side is stored. */
export function indexOfLag({ width, height, folded }: Period, dx: number, dy: number): number {
  if (folded) return Math.abs(dy) * (width / 2 + 1) + Math.abs(dx);
  return (dy < 0 ? dy + height : dy) * width + (dx < 0 ? dx + width : dx);
}

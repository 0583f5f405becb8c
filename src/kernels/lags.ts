import type { Window } from "../data/grid.js";

/**
 * A rectangle of lag vectors in pixels. As a window, its columns are dx and its rows are dy. Each unordered
 * pair is taken once, so dy is never negative.
 */
export type LagBox = Window;

/**
 * What is summed over a pair whose ends hold (a, b) and (a′, b′). With one variable, b is a.
 * - `difference`: (a′ − a)(b′ − b)
 * - `root`: √|a′ − a|
 * - `product`: (a b′ + a′ b) / 2, of values that the caller has centred
 */
export type PairTerm = "difference" | "root" | "product";

export const PAIR_TERMS: readonly PairTerm[] = ["difference", "root", "product"];

/** `term` is an index into PAIR_TERMS, as it is in the shaders. */
export function pairTerm(term: number, a: number, b: number, otherA: number, otherB: number): number {
  if (term === 0) return (otherA - a) * (otherB - b);
  if (term === 1) return Math.sqrt(Math.abs(otherA - a));
  return (a * otherB + otherA * b) / 2;
}

/** Totals for each lag of a box, row by row. Tables of different tiles merge by addition. */
export interface LagSums {
  /** Whole numbers, exact up to 2^53. */
  readonly counts: Float64Array;
  readonly sums: Float64Array;
  /** The back end's estimate of how far each sum can be off. Infinity if even the count is in doubt. */
  readonly errors: Float64Array;
}

export function emptyLagSums({ width, height }: LagBox): LagSums {
  const size = width * height;
  return { counts: new Float64Array(size), sums: new Float64Array(size), errors: new Float64Array(size) };
}

/** Visits the lags of a box that are flagged in `wanted`. */
export function forEachLag(
  box: LagBox,
  wanted: Uint8Array,
  visit: (index: number, dx: number, dy: number) => void,
): void {
  for (let y = 0, index = 0; y < box.height; y++) {
    for (let x = 0; x < box.width; x++, index++) {
      if (wanted[index]) visit(index, box.column + x, box.row + y);
    }
  }
}

/** The head pixels whose partner at the lag lies inside `tail`, as half-open ranges; they may be empty. */
export function pairedRange(
  head: Window,
  tail: Window,
  dx: number,
  dy: number,
): { left: number; right: number; top: number; bottom: number } {
  const left = Math.max(head.column, tail.column - dx);
  const top = Math.max(head.row, tail.row - dy);
  return {
    left,
    right: Math.max(left, Math.min(head.column + head.width, tail.column + tail.width - dx)),
    top,
    bottom: Math.max(top, Math.min(head.row + head.height, tail.row + tail.height - dy)),
  };
}

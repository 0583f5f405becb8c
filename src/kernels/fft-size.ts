import type { Window } from "../data/grid.js";
import type { LagBox } from "./lags.js";

export interface Size {
  readonly width: number;
  readonly height: number;
}

/** The smallest length of the form 4 · 2^a · 3^b · 5^c that is at least `minimum`. */
export function fftLength(minimum: number): number {
  for (let length = 4 * Math.max(1, Math.ceil(minimum / 4)); ; length += 4) {
    let rest = length;
    for (const prime of [2, 3, 5]) while (rest % prime === 0) rest /= prime;
    if (rest === 1) return length;
  }
}

/**
 * The least size at which the circular correlation of two windows, each placed at the origin, has no wrap-around
 * at the lags of the box. The lag (dx, dy) is then found at (dx + head.column − tail.column) modulo the width,
 * and likewise for rows.
 */
export function correlationSize(head: Window, tail: Window, lags: LagBox): Size {
  const along = (start: "column" | "row", extent: "width" | "height"): number => {
    const first = lags[start] + head[start] - tail[start];
    const last = first + lags[extent] - 1;
    return Math.max(last + head[extent], tail[extent] - first, head[extent], tail[extent]);
  };
  return { width: along("column", "width"), height: along("row", "height") };
}

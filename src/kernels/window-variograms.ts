// The variograms of many windows at once.
import type { Pixels } from "../data/pixels.js";
import type { LagBox } from "./lags.js";

/** Each window's own pairs, at every lag of the box that belongs to a group. */
export interface WindowVariogramsTask {
  readonly windows: readonly Pixels[];
  /** It reaches as far to the left as to the right, and starts at dy = 0. */
  readonly lags: LagBox;
  /** For each lag of the box: its group, or −1, and its length on the ground. */
  readonly groups: Int32Array;
  readonly lengths: Float64Array;
  readonly groupCount: number;
}

/** A window's count of valid pixels, their mean, and the sum of their squared deviations from it. */
export const WINDOW_MOMENTS = 3;

export interface WindowVariograms {
  /** `WINDOW_MOMENTS` for each window. */
  readonly moments: Float64Array;
  /** For each window and then each group: the pairs, the sum of their lengths, and that of their squared differences. */
  readonly counts: Float64Array;
  readonly distances: Float64Array;
  readonly sums: Float64Array;
  /** 1 for each window that single precision cannot vouch for. */
  readonly declined: Uint8Array;
}

export function emptyWindowVariograms({ windows, groupCount }: WindowVariogramsTask): WindowVariograms {
  const size = windows.length * groupCount;
  return {
    moments: new Float64Array(WINDOW_MOMENTS * windows.length),
    counts: new Float64Array(size),
    distances: new Float64Array(size),
    sums: new Float64Array(size),
    declined: new Uint8Array(windows.length),
  };
}

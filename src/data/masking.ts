import type { Vector } from "../numerics/geometry.js";
import type { Samples } from "./pixels.js";

/** Which of a mask's pixels lies under each pixel of a window, and what it means. */
export interface MaskLookup {
  /** Of the window. */
  readonly width: number;
  /** Of the mask's pixels that were read. */
  readonly maskWidth: number;
  /** Pixel (i, j) lies at first + i · across + j · down among those. */
  readonly first: Vector;
  readonly across: Vector;
  readonly down: Vector;
  /** The mask's values that leave a pixel out. Without them, all but 0 do. */
  readonly classes?: readonly number[];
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

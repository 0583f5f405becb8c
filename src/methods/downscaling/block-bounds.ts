import { clamp } from "../../numerics/numbers.js";
import type { Bounds } from "../prediction/distribution.js";

/** What keeping the bounds changed, in coarse pixels. */
export interface BoundsTally {
  /** Those whose fine pixels were moved. */
  bounded: number;
  /** Of these, the ones whose own mean was out of bounds, and so could not be kept. */
  flattened: number;
}

/**
 * The nearest values within bounds that have the same mean are clamp(value + shift), for one shift. Each round gives
 * what the clamping took to the values that can still move that way, so the shift grows until nothing is left.
 */
function shiftInto(block: Float64Array, low: number, high: number): number {
  let shift = 0;
  for (let round = 0; round <= 2 * block.length; round++) {
    let taken = 0;
    for (const value of block) taken += value - clamp(value + shift, low, high);
    let movable = 0;
    for (const value of block) movable += Number(taken > 0 ? value + shift < high : value + shift > low);
    const next = shift + taken / movable;
    if (movable === 0 || next === shift) break;
    shift = next;
  }
  return shift;
}

/** Brings a fine image within bounds, in place, and keeps the mean of the fine pixels of each coarse one. */
export function keepWithin(
  values: Float64Array,
  { width, factor }: { width: number; factor: number },
  [least, greatest]: Bounds,
  tally: BoundsTally,
): void {
  const low = least ?? -Infinity;
  const high = greatest ?? Infinity;
  const offsets = Array.from(
    { length: factor * factor },
    (_, k) => Math.floor(k / factor) * width + (k % factor),
  );
  for (let top = 0; top < values.length; top += factor * width) {
    for (let corner = top; corner < top + width; corner += factor) {
      if (!offsets.some((offset) => values[corner + offset] < low || values[corner + offset] > high))
        continue;
      const places = offsets.map((offset) => corner + offset).filter((i) => !Number.isNaN(values[i]));
      const block = Float64Array.from(places, (i) => values[i]);
      const mean = block.reduce((total, value) => total + value) / block.length;
      const isFlat = mean < low || mean > high;
      const shift = isFlat ? 0 : shiftInto(block, low, high);
      for (const i of places) values[i] = clamp(isFlat ? mean : values[i] + shift, low, high);
      tally.bounded++;
      tally.flattened += Number(isFlat);
    }
  }
}

import type { Taps } from "../kernels/scene-kernels.js";
import { clamp } from "../numerics/numbers.js";

/** Four outputs along one axis of a separable convolution, which share every load of a pixel. */
export interface TapBlock {
  /** The lines of the source's window that lie under any of them. */
  readonly firstLine: number;
  readonly lines: number;
  /** Where their weights start in the table, in fours: one four for each line. */
  readonly firstWeight: number;
}

/** The weights of the blocks of some axes. */
export class TapTable {
  readonly #patterns: Float32Array[] = [];
  #fours = 0;

  /** Cuts an axis into blocks. The source has `length` lines, from `origin` on. */
  blocksOf(taps: Taps, weights: Float64Array, origin: number, length: number): TapBlock[] {
    const { starts, count } = taps;
    const blocks: TapBlock[] = [];
    for (let output = 0; output < starts.length; output += 4) {
      let lowest = Infinity;
      let highest = -Infinity;
      for (let i = output; i < Math.min(output + 4, starts.length); i++) {
        lowest = Math.min(lowest, starts[i]);
        highest = Math.max(highest, starts[i]);
      }
      const firstLine = clamp(lowest - origin, 0, length);
      const lines = clamp(highest + count - origin, 0, length) - firstLine;
      // At a whole ratio, all the blocks that are clear of the edges have the same weights.
      const last = blocks.at(-1);
      const repeats = last?.lines === lines && repeatsLast(taps, output, firstLine - last.firstLine);
      const firstWeight = repeats
        ? last.firstWeight
        : this.#add(patternOf(taps, weights, output, origin + firstLine, lines));
      blocks.push({ firstLine, lines, firstWeight });
    }
    return blocks;
  }

  weights(): Float32Array {
    const weights = new Float32Array(4 * this.#fours);
    let at = 0;
    for (const pattern of this.#patterns) {
      weights.set(pattern, at);
      at += pattern.length;
    }
    return weights;
  }

  #add(pattern: Float32Array): number {
    const first = this.#fours;
    this.#patterns.push(pattern);
    this.#fours += pattern.length / 4;
    return first;
  }
}

/** Whether the four outputs from `output` on are the four before them, moved by `step` lines. */
function repeatsLast({ starts, phases }: Taps, output: number, step: number): boolean {
  if (output + 4 > starts.length) return false;
  for (let i = output; i < output + 4; i++) {
    if (starts[i] !== starts[i - 4] + step || phases[i] !== phases[i - 4]) return false;
  }
  return true;
}

/** For each line from the raster's `first` on, the weight of each of the four outputs from `output` on. */
function patternOf(
  { starts, phases, count }: Taps,
  weights: Float64Array,
  output: number,
  first: number,
  lines: number,
): Float32Array {
  const pattern = new Float32Array(4 * lines);
  for (let i = output; i < Math.min(output + 4, starts.length); i++) {
    const start = starts[i] - first;
    for (let line = Math.max(0, start); line < Math.min(lines, start + count); line++) {
      pattern[4 * line + i - output] = weights[phases[i] * count + line - start];
    }
  }
  return pattern;
}

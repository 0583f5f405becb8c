import type { Taps } from "./scene-kernels.js";

/** One axis of a separable convolution, for four outputs at a time, which then share every load of a pixel. */
export interface TapBlocks {
  readonly blocks: number;
  /** For each block: its first source line, how many lines it spans, and where its weights start, in fours. */
  readonly spans: Uint32Array;
  /** For each line of each span, the weight of each of the four outputs. */
  readonly weights: Float64Array;
  /** For each output, the sum of its weights inside the source. */
  readonly totals: Float64Array;
}

/** The source has `length` lines, from `origin` on. */
export function tapBlocksOf(
  { starts, phases, count }: Taps,
  taps: Float64Array,
  origin: number,
  length: number,
): TapBlocks {
  const blocks = Math.ceil(starts.length / 4);
  const spans = new Uint32Array(3 * blocks);
  const inside = (line: number): number => Math.min(length, Math.max(0, line - origin));
  let size = 0;
  for (let block = 0; block < blocks; block++) {
    const own = starts.subarray(4 * block, 4 * block + 4);
    const first = inside(Math.min(...own));
    spans.set([first, inside(Math.max(...own) + count) - first, size], 3 * block);
    size += spans[3 * block + 1];
  }
  const [weights, totals] = [new Float64Array(4 * Math.max(1, size)), new Float64Array(starts.length)];
  starts.forEach((start, output) => {
    const shift = spans[3 * (output >> 2) + 2] - spans[3 * (output >> 2)];
    for (let line = inside(start), end = inside(start + count); line < end; line++)
      totals[output] += weights[4 * (shift + line) + (output & 3)] =
        taps[phases[output] * count + line + origin - start];
  });
  return { blocks, spans, weights, totals };
}

/** Σ weight under each output, where no pixel is nodata. */
export function wholeWeights(across: TapBlocks, down: TapBlocks): Float64Array {
  const [x, y] = [across.totals, down.totals];
  const weights = new Float64Array(x.length * y.length);
  for (let j = 0, to = 0; j < y.length; j++) for (let i = 0; i < x.length; i++) weights[to++] = x[i] * y[j];
  return weights;
}

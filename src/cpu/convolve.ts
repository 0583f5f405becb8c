import type { ConvolveTask, WeightedSums } from "../core/legacy.js";
import { hasNodata } from "../core/raster.js";
import { type TapBlocks, tapBlocksOf, wholeWeights } from "../core/tap-blocks.js";
import { maskOf, pad } from "./pad.js";

/** Convolves each of `count` lines, and returns the outputs transposed. Two lines and four outputs share their loads. */
function alongLines(
  values: Float64Array,
  count: number,
  { blocks, spans, weights, totals }: TapBlocks,
): Float64Array {
  const length = values.length / count;
  const sums = new Float64Array(4 * blocks * count);
  for (let band = 0; band < count; band += 16) {
    for (let block = 0; block < blocks; block++) {
      for (let line = band; line < Math.min(count, band + 16); line += 2) {
        const next = Math.min(line + 1, count - 1) - line;
        let a0 = 0, a1 = 0, a2 = 0, a3 = 0, b0 = 0, b1 = 0, b2 = 0, b3 = 0; // prettier-ignore
        let at = (line * length + spans[3 * block]) | 0;
        const gap = (next * length) | 0;
        for (
          let k = (4 * spans[3 * block + 2]) | 0, end = (at + spans[3 * block + 1]) | 0;
          at < end;
          at++, k += 4
        ) {
          const a = values[at];
          const b = values[at + gap];
          a0 += a * weights[k];
          b0 += b * weights[k];
          a1 += a * weights[k + 1];
          b1 += b * weights[k + 1];
          a2 += a * weights[k + 2];
          b2 += b * weights[k + 2];
          a3 += a * weights[k + 3];
          b3 += b * weights[k + 3];
        }
        const to = 4 * block * count + line;
        sums[to] = a0;
        sums[to + next] = b0;
        sums[to + count] = a1;
        sums[to + count + next] = b1;
        sums[to + 2 * count] = a2;
        sums[to + 2 * count + next] = b2;
        sums[to + 3 * count] = a3;
        sums[to + 3 * count + next] = b3;
      }
    }
  }
  return sums.subarray(0, totals.length * count);
}

function applyStencils({ source, x, y }: ConvolveTask, stencils: Float64Array): WeightedSums {
  const { values, width, height } = source;
  const outputs = x.starts.length * y.starts.length;
  const result = { sums: new Float64Array(outputs), weights: new Float64Array(outputs) };
  for (let j = 0, to = 0; j < y.starts.length; j++) {
    const top = y.starts[j] - source.row;
    for (let i = 0; i < x.starts.length; i++, to++) {
      const left = x.starts[i] - source.column;
      let sum = 0;
      let weight = 0;
      for (let row = Math.max(0, -top); row < Math.min(y.count, height - top); row++) {
        const first = ((y.phases[j] * x.phaseCount + x.phases[i]) * y.count + row) * x.count;
        for (let tap = Math.max(0, -left), end = Math.min(x.count, width - left); tap < end; tap++) {
          const value = values[(top + row) * width + left + tap];
          if (Number.isNaN(value)) continue;
          sum += stencils[first + tap] * value;
          weight += stencils[first + tap];
        }
      }
      result.sums[to] = sum;
      result.weights[to] = weight;
    }
  }
  return result;
}

export function convolve(task: ConvolveTask): WeightedSums {
  const { source, x, y, weights } = task;
  if (!weights.separable) return applyStencils(task, weights.stencils);
  const across = tapBlocksOf(x, weights.x, source.column, source.width);
  const down = tapBlocksOf(y, weights.y, source.row, source.height);
  const blur = (values: Float64Array): Float64Array =>
    alongLines(alongLines(values, source.height, across), x.starts.length, down);
  if (!hasNodata(source.values)) return { sums: blur(source.values), weights: wholeWeights(across, down) };
  return { sums: blur(pad(source, source.values, source)), weights: blur(maskOf(source.values)) };
}

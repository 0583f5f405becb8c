import type { MeansTask, WeightedMeans } from "../kernels/scene-kernels.js";
import { convolve } from "./convolve.js";
import { sampleMoments } from "./sample-moments.js";

/** Σ weight · value / Σ weight over the valid pixels, wherever Σ weight is above 0 and reaches the least that is asked. */
export function weightedMeans({ source, filters, withValues }: MeansTask): WeightedMeans[] {
  return filters.map((filter) => {
    const { sums, weights } = convolve({ ...filter, source });
    const { columns, rows, columnClasses, least } = filter.coverage;
    const width = filter.x.starts.length;
    const values = new Float64Array(sums.length).fill(NaN);
    const valid: number[] = [];
    let dropped = 0;
    for (let output = 0; output < values.length; output++) {
      if (!(weights[output] > 0)) continue;
      const needed = least[rows[Math.floor(output / width)] * columnClasses + columns[output % width]];
      if (weights[output] >= needed) {
        values[output] = sums[output] / weights[output];
        valid.push(values[output]);
      } else {
        dropped++;
      }
    }
    return { values: withValues ? values : new Float64Array(), moments: sampleMoments(valid), dropped };
  });
}

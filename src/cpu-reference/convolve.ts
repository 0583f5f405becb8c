import { widen } from "../data/pixels.js";
import type { ConvolveTask, Filter, WeightedSums } from "../kernels/scene-kernels.js";
import { valueAt } from "./patch.js";

/** The weight that output (i, j) gives to the pixel `across` columns and `down` rows from its first one. */
function weightOf({ x, y, weights }: Filter, i: number, j: number, across: number, down: number): number {
  if (weights.separable) {
    return weights.x[x.phases[i] * x.count + across] * weights.y[y.phases[j] * y.count + down];
  }
  const stencil = y.phases[j] * x.phaseCount + x.phases[i];
  return weights.stencils[(stencil * y.count + down) * x.count + across];
}

/**
 * The two sums of a normalized convolution: Σ weight · value and Σ weight, over the valid pixels under each output.
 * A separable filter is applied as its whole stencil too.
 */
export function convolve(task: ConvolveTask): WeightedSums {
  const { x, y } = task;
  const source = widen(task.source);
  const width = x.starts.length;
  const height = y.starts.length;
  const sums = new Float64Array(width * height);
  const weights = new Float64Array(width * height);
  for (let j = 0; j < height; j++) {
    for (let i = 0; i < width; i++) {
      for (let down = 0; down < y.count; down++) {
        for (let across = 0; across < x.count; across++) {
          const value = valueAt(source, x.starts[i] + across, y.starts[j] + down);
          if (Number.isNaN(value)) continue;
          const weight = weightOf(task, i, j, across, down);
          sums[j * width + i] += weight * value;
          weights[j * width + i] += weight;
        }
      }
    }
  }
  return { sums, weights };
}

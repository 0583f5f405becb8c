import type { RefineTask } from "../kernels/regridding.js";
import { dot } from "../numerics/cholesky.js";

export function refine({ source, window, reach, factor, patterns, weights }: RefineTask): Float64Array {
  const side = 2 * reach + 1;
  const around = new Float64Array(side * side);
  const fine = new Float64Array(window.width * window.height * factor * factor);
  patterns.forEach((pattern, pixel) => {
    const x = pixel % window.width;
    const y = Math.floor(pixel / window.width);
    // Nodata has no weight, and is read as 0 because NaN would spoil the sum.
    for (let k = 0; k < around.length; k++)
      around[k] = source.values[(y + Math.floor(k / side)) * source.width + x + (k % side)] || 0;
    for (let phase = 0; phase < factor * factor; phase++) {
      const row = y * factor + Math.floor(phase / factor);
      const column = x * factor + (phase % factor);
      const to = row * window.width * factor + column;
      fine[to] = dot(around, 0, weights, (pattern * factor * factor + phase) * around.length, around.length);
    }
  });
  return fine;
}

import type { RefineTask } from "../kernels/regridding.js";

/** Each fine pixel is Σ weight · value over the square of coarse pixels around the one that holds it. */
export function refine({ source, window, reach, factor, patterns, weights }: RefineTask): Float64Array {
  const side = 2 * reach + 1;
  const width = window.width * factor;
  const height = window.height * factor;
  const fine = new Float64Array(width * height);
  for (let y = 0; y < height; y++) {
    for (let x = 0; x < width; x++) {
      const column = Math.floor(x / factor);
      const row = Math.floor(y / factor);
      const pattern = patterns[row * window.width + column];
      const stencil = (pattern * factor + (y % factor)) * factor + (x % factor);
      for (let down = 0; down < side; down++) {
        for (let across = 0; across < side; across++) {
          const value = source.values[(row + down) * source.width + column + across];
          if (Number.isNaN(value)) continue;
          fine[y * width + x] += weights[(stencil * side + down) * side + across] * value;
        }
      }
    }
  }
  return fine;
}

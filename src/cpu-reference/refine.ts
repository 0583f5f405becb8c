import { widen } from "../data/pixels.js";
import type { RefineTask, Trend } from "../kernels/regridding.js";

/** level + Σ slope · (value − centre), added in place. */
function addTrend(fine: Float64Array, { bands, level, slopes, centres }: Trend): void {
  const values = bands.map((band) => widen(band).values);
  for (let i = 0; i < fine.length; i++)
    fine[i] += values.reduce((total, band, k) => total + slopes[k] * (band[i] - centres[k]), level);
}

/** Each fine pixel is Σ weight · value over the square of coarse pixels around the one that holds it, plus the trend. */
export function refine({
  source,
  window,
  reach,
  factor,
  patterns,
  weights,
  trend,
}: RefineTask): Float64Array {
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
          const isCentre = down === reach && across === reach;
          if (Number.isNaN(value) && !isCentre) continue;
          fine[y * width + x] += weights[(stencil * side + down) * side + across] * value;
        }
      }
    }
  }
  if (trend) addTrend(fine, trend);
  return fine;
}

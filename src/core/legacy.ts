// Adapters for the kernels that still take whole patches in f64.
import type { Size } from "./fft-size.js";
import { emptyLagSums, type LagSums } from "./lags.js";
import { momentsOf } from "./moments.js";
import { type Pixels, widen } from "./pixels.js";
import type { Patch } from "./raster.js";
import type * as scene from "./scene-kernels.js";

export type { Taps, WeightedSums } from "./scene-kernels.js";
export type LagSumsTask = Omit<scene.LagSumsTask, "tiles" | "centres"> &
  Record<"head" | "tail", readonly Patch[]>;
export type ConvolveTask = scene.Filter & { readonly source: Patch };
export type SpectrumTask = { readonly source: Patch; readonly size: Size };
export type Spectrum = Omit<scene.Spectrum, "cross">;
type Kernel<Task, Result> = (task: Task, signal?: AbortSignal) => Result | Promise<Result>;

function centred(pixels: Pixels, centre: number): Patch {
  const patch = widen(pixels);
  for (let i = 0; i < patch.values.length; i++) patch.values[i] -= centre;
  return patch;
}

export function lagSumsBy(kernel: Kernel<LagSumsTask, LagSums>): scene.SceneKernels["fftLagSums"] {
  return async ({ tiles, centres, ...task }, signal) => {
    const total = emptyLagSums(task.lags);
    for (const tile of tiles) {
      const [head, tail] = [tile.head, tile.tail].map((end) =>
        end.map((pixels, i) => centred(pixels, task.term === "product" ? centres[i] : 0)),
      );
      if ([head, tail].some(([{ values }]) => values.every(Number.isNaN))) continue;
      const part = await kernel({ ...task, head, tail }, signal);
      for (const field of ["counts", "sums", "errors"] as const)
        part[field].forEach((value, i) => (total[field][i] += value));
    }
    return total;
  };
}

export function convolveBy(kernel: Kernel<ConvolveTask, scene.WeightedSums>): scene.SceneKernels["convolve"] {
  return async (task, signal) => kernel({ ...task, source: widen(task.source) }, signal);
}

export function meansBy(
  kernel: Kernel<ConvolveTask, scene.WeightedSums>,
): scene.SceneKernels["weightedMeans"] {
  return async (task, signal) => {
    const source = widen(task.source);
    const results: scene.WeightedMeans[] = [];
    for (const { coverage, ...filter } of task.filters) {
      const { sums, weights } = await kernel({ ...filter, source }, signal);
      const { columns, rows, columnClasses, least } = coverage;
      let dropped = 0;
      const values = sums.map((sum, i) => {
        const needed =
          least[rows[Math.floor(i / columns.length)] * columnClasses + columns[i % columns.length]];
        if (weights[i] > 0 && weights[i] >= needed) return sum / weights[i];
        if (weights[i] > 0) dropped++;
        return NaN;
      });
      results.push({
        values: task.withValues ? values : new Float64Array(),
        moments: momentsOf(values),
        dropped,
      });
    }
    return results;
  };
}

export function spectrumBy(kernel: Kernel<SpectrumTask, Spectrum>): scene.SceneKernels["spectrum"] {
  return async ({ tiles, size, centre, columnEnds, rowEnds }, signal) => {
    const [values, cross, mask] = [0, 1, 2].map(() => new Float64Array(columnEnds.length * rowEnds.length));
    for (const tile of tiles) {
      const source = centred(tile, centre);
      const { count, mean, squares } = momentsOf(source.values);
      if (count === 0) continue;
      const step = Math.sqrt(squares / count + mean * mean) || 1;
      const own = await kernel({ source, size }, signal);
      // |A + step · M|² gives the cross term.
      const raised = await kernel({ source: centred(tile, centre - step), size }, signal);
      for (let y = 0, j = 0, k = 0; y <= size.height / 2; y++) {
        if (y === rowEnds[j]) j++;
        const copies = y === 0 || y === size.height / 2 ? 1 : 2;
        for (let x = 0, i = 0; x < size.width; x++, k++) {
          if (x === columnEnds[i]) i++;
          const band = j * columnEnds.length + i;
          values[band] += copies * own.values[k];
          mask[band] += copies * own.mask[k];
          cross[band] +=
            (copies * (raised.values[k] - own.values[k] - step * step * own.mask[k])) / (2 * step);
        }
      }
    }
    return { values, cross, mask };
  };
}

import type { LagSums } from "../core/lags.js";
import { type Pixels, widen } from "../core/pixels.js";
import type { Patch } from "../core/raster.js";
import type { LagSumsTask } from "../core/scene-kernels.js";
import { termOfPair } from "./pair-term.js";
import { valueAt } from "./patch.js";

/** The two variables of one end of the pairs. With one variable, b is a. */
function variablesOf({ term, centres }: LagSumsTask, windows: readonly Pixels[]): { a: Patch; b: Patch } {
  const patches = windows.map((pixels, variable) => {
    const patch = widen(pixels);
    const centre = term === "product" ? centres[variable] : 0;
    return { ...patch, values: patch.values.map((value) => value - centre) };
  });
  return { a: patches[0], b: patches[1] ?? patches[0] };
}

/**
 * For each wanted lag h, N(h) and Σ term(z(x), z(x + h)) over the pixels x of each head whose partner x + h lies in the
 * tail, where neither is nodata. It visits every pair, and stands for the FFT route too.
 */
export function lagSums(task: LagSumsTask): LagSums {
  const { term, lags, wanted } = task;
  const counts = new Float64Array(wanted.length);
  const sums = new Float64Array(wanted.length);
  for (const tile of task.tiles) {
    const head = variablesOf(task, tile.head);
    const tail = variablesOf(task, tile.tail);
    const { column, row, width, height } = head.a;
    for (let lag = 0; lag < wanted.length; lag++) {
      if (!wanted[lag]) continue;
      const dx = lags.column + (lag % lags.width);
      const dy = lags.row + Math.floor(lag / lags.width);
      for (let y = row; y < row + height; y++) {
        // A sum for each row keeps the rounding of a large tile below that of the kernels under test.
        let rowSum = 0;
        for (let x = column; x < column + width; x++) {
          const headA = valueAt(head.a, x, y);
          const tailA = valueAt(tail.a, x + dx, y + dy);
          if (Number.isNaN(headA) || Number.isNaN(tailA)) continue;
          counts[lag]++;
          rowSum += termOfPair(term, headA, valueAt(head.b, x, y), tailA, valueAt(tail.b, x + dx, y + dy));
        }
        sums[lag] += rowSum;
      }
    }
  }
  return { counts, sums, errors: new Float64Array(wanted.length) };
}

import type { Patch, Window } from "../data/grid.js";
import { cubicWeight } from "../kernels/regridding.js";

/** For each of some fine columns or rows, the first of its four coarse ones and their weights. */
interface Taps {
  readonly starts: Int32Array;
  readonly weights: Float64Array;
}

/** `origin` is the first coarse column or row of the patch. */
function tapsOf(first: number, count: number, step: number, origin: number): Taps {
  const starts = new Int32Array(count);
  const weights = new Float64Array(4 * count);
  for (let i = 0; i < count; i++) {
    const start = Math.floor((first + i) / step);
    const fraction = (first + i - start * step) / step;
    starts[i] = start - origin;
    for (let k = 0; k < 4; k++) weights[4 * i + k] = cubicWeight(fraction + 1 - k);
  }
  return { starts, weights };
}

function interpolateRow(coarse: Float64Array, { starts, weights }: Taps, row: Float64Array): void {
  for (let x = 0; x < row.length; x++) {
    const at = starts[x];
    row[x] =
      weights[4 * x] * coarse[at] +
      weights[4 * x + 1] * coarse[at + 1] +
      weights[4 * x + 2] * coarse[at + 2] +
      weights[4 * x + 3] * coarse[at + 3];
  }
}

function addRows(rows: readonly Float64Array[], weights: Float64Array, to: Float64Array): void {
  const [a, b, c, d] = rows;
  const [weightA, weightB, weightC, weightD] = weights;
  for (let x = 0; x < to.length; x++)
    to[x] += weightA * a[x] + weightB * b[x] + weightC * c[x] + weightD * d[x];
}

/** Adds a `SmoothPart`'s patch to a window of a field. It interpolates along the coarse rows, and then down the columns. */
export function addSmoothPart(field: Float64Array, window: Window, patch: Patch, step: number): void {
  const { width, height } = window;
  const across = tapsOf(window.column, width, step, patch.column);
  const down = tapsOf(window.row, height, step, patch.row);
  const rows = Array.from({ length: 4 }, () => new Float64Array(width));
  let nextRow = down.starts[0];
  for (let y = 0; y < height; y++) {
    for (; nextRow < down.starts[y] + 4; nextRow++) {
      const [oldest] = rows.splice(0, 1);
      interpolateRow(patch.values.subarray(nextRow * patch.width), across, oldest);
      rows.push(oldest);
    }
    addRows(rows, down.weights.subarray(4 * y, 4 * y + 4), field.subarray(y * width, (y + 1) * width));
  }
}

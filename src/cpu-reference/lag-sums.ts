import type { Window } from "../data/grid.js";
import { type Pixels, widen } from "../data/pixels.js";
import type { LagSums, PairTerm } from "../kernels/lags.js";
import type { LagSumsTask } from "../kernels/scene-kernels.js";
import { formulaOf } from "./pair-term.js";

/** The two variables in the window at one end of the pairs. With one variable, b is a. */
interface End extends Window {
  readonly a: Float64Array;
  readonly b: Float64Array;
}

function endOf({ term, centres }: LagSumsTask, variables: readonly Pixels[]): End {
  const [a, b = a] = variables.map((pixels, k) => {
    const centre = term === "product" ? centres[k] : 0;
    return widen(pixels).values.map((value) => value - centre);
  });
  const { column, row, width, height } = variables[0];
  return { column, row, width, height, a, b };
}

function sumAtLag(
  term: PairTerm,
  head: End,
  tail: End,
  dx: number,
  dy: number,
): { count: number; sum: number } {
  const formula = formulaOf(term);
  let count = 0;
  let sum = 0;
  for (let y = 0; y < head.height; y++) {
    // A sum for each row keeps the rounding of a large tile below that of the kernels under test.
    let rowSum = 0;
    for (let x = 0; x < head.width; x++) {
      const tailX = head.column + x + dx - tail.column;
      const tailY = head.row + y + dy - tail.row;
      if (tailX < 0 || tailX >= tail.width || tailY < 0 || tailY >= tail.height) continue;
      const i = y * head.width + x;
      const j = tailY * tail.width + tailX;
      if (Number.isNaN(head.a[i]) || Number.isNaN(tail.a[j])) continue;
      count++;
      rowSum += formula(head.a[i], head.b[i], tail.a[j], tail.b[j]);
    }
    sum += rowSum;
  }
  return { count, sum };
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
    const head = endOf(task, tile.head);
    const tail = endOf(task, tile.tail);
    for (let lag = 0; lag < wanted.length; lag++) {
      if (!wanted[lag]) continue;
      const dx = lags.column + (lag % lags.width);
      const dy = lags.row + Math.floor(lag / lags.width);
      const { count, sum } = sumAtLag(term, head, tail, dx, dy);
      counts[lag] += count;
      sums[lag] += sum;
    }
  }
  return { counts, sums, errors: new Float64Array(wanted.length) };
}

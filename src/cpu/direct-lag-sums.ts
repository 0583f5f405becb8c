import type { LagSumsTask } from "../core/legacy.js";
import { breather } from "../core/job.js";
import { emptyLagSums, forEachLag, type LagSums, pairedRange, PAIR_TERMS, pairTerm } from "../core/lags.js";

/** Visits every pair. */
export async function directLagSums(task: LagSumsTask, signal?: AbortSignal): Promise<LagSums> {
  const result = emptyLagSums(task.lags);
  const lags: [index: number, dx: number, dy: number][] = [];
  forEachLag(task.lags, task.wanted, (...lag) => lags.push(lag));
  const pause = breather(signal);
  for (const [index, dx, dy] of lags) {
    [result.counts[index], result.sums[index]] = sumAtLag(task, dx, dy);
    await pause();
  }
  return result;
}

function sumAtLag(task: LagSumsTask, dx: number, dy: number): [count: number, sum: number] {
  const [[head], [tail]] = [task.head, task.tail];
  const [a, b = a] = task.head.map(({ values }) => values);
  const [otherA, otherB = otherA] = task.tail.map(({ values }) => values);
  const { left, right, top, bottom } = pairedRange(head, tail, dx, dy);
  const term = PAIR_TERMS.indexOf(task.term);
  let [count, sum] = [0, 0];
  for (let row = top; row < bottom; row++) {
    const start = (row - head.row) * head.width + left - head.column;
    const shift = (row + dy - tail.row) * tail.width + left + dx - tail.column - start;
    let rowSum = 0;
    for (let i = start, end = start + right - left; i < end; i++) {
      const value = pairTerm(term, a[i], b[i], otherA[i + shift], otherB[i + shift]);
      if (Number.isNaN(value)) continue;
      count++;
      rowSum += value;
    }
    sum += rowSum;
  }
  return [count, sum];
}

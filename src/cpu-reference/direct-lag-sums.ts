import type { LagSumsTask } from "../core/backend.js";
import { breathe } from "../core/job.js";
import {
  emptyLagSums,
  forEachLag,
  type LagSums,
  pairedRange,
  type PairTerm,
  pairTerm,
} from "../core/lags.js";

const PAIRS_BETWEEN_BREATHS = 1e8;

/** Visits every pair. */
export async function directLagSums(task: LagSumsTask, signal?: AbortSignal): Promise<LagSums> {
  const result = emptyLagSums(task.lags);
  const lags: [index: number, dx: number, dy: number][] = [];
  forEachLag(task.lags, task.wanted, (...lag) => lags.push(lag));
  let pairs = 0;
  for (const [index, dx, dy] of lags) {
    [result.counts[index], result.sums[index]] = sumAtLag(task, dx, dy);
    pairs += result.counts[index];
    if (pairs > PAIRS_BETWEEN_BREATHS) {
      pairs = 0;
      await breathe(signal);
    }
  }
  return result;
}

function sumAtLag(task: LagSumsTask, dx: number, dy: number): [count: number, sum: number] {
  const [[head], [tail]] = [task.head, task.tail];
  const last = task.head.length - 1;
  const { left, right, top, bottom } = pairedRange(head, tail, dx, dy);
  const totals = new Float64Array(2);
  for (let row = top; row < bottom; row++) {
    const h = (row - head.row) * head.width + left - head.column;
    const t = (row + dy - tail.row) * tail.width + left + dx - tail.column;
    const inHead = (variable: number): Float64Array =>
      task.head[variable].values.subarray(h, h + right - left);
    const inTail = (variable: number): Float64Array =>
      task.tail[variable].values.subarray(t, t + right - left);
    addRow(task.term, inHead(0), inHead(last), inTail(0), inTail(last), totals);
  }
  return [totals[0], totals[1]];
}

function addRow(
  term: PairTerm,
  a: Float64Array,
  b: Float64Array,
  otherA: Float64Array,
  otherB: Float64Array,
  totals: Float64Array,
): void {
  let count = 0;
  let sum = 0;
  for (let i = 0; i < a.length; i++) {
    const value = pairTerm(term, a[i], b[i], otherA[i], otherB[i]);
    if (Number.isNaN(value)) continue;
    count++;
    sum += value;
  }
  totals[0] += count;
  totals[1] += sum;
}

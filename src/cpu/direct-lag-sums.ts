import { yieldToEventLoop } from "../jobs/event-loop.js";
import { emptyLagSums, forEachLag, type LagSums, PAIR_TERMS, pairedRange } from "../kernels/lags.js";
import type { LagSumsTask, PixelPairs } from "../kernels/scene-kernels.js";
import { addressIn, isKnownEmpty, loadEnds } from "./images.js";
import { loadKernelModule, type KernelModule, VECTOR } from "./kernels.js";

/** The head is taken in bands of about this many pixels, which stay in the cache from one lag to the next. */
const BAND_PIXELS = 2 ** 13;
/** How long it works before it lets the event loop run. */
const TIME_SLICE_MS = 50;
const STEPS_BETWEEN_CLOCK_CHECKS = 64;

interface Lag {
  readonly index: number;
  readonly dx: number;
  readonly dy: number;
}

/** Visits every pair. */
export async function directLagSums(task: LagSumsTask, signal?: AbortSignal): Promise<LagSums> {
  const simd = await loadKernelModule();
  const lags: Lag[] = [];
  forEachLag(task.lags, task.wanted, (index, dx, dy) => lags.push({ index, dx, dy }));
  const totals = new Float64Array(2 * lags.length);
  let deadline = performance.now() + TIME_SLICE_MS;
  for (const tile of task.tiles) {
    if (isKnownEmpty(tile.head[0]) || isKnownEmpty(tile.tail[0])) continue;
    let next: number | null = 0;
    while (next !== null) {
      const first: number = next;
      next = simd.scope(() => addSteps(simd, task, tile, lags, totals, first, deadline));
      if (performance.now() < deadline) continue;
      await yieldToEventLoop(signal);
      deadline = performance.now() + TIME_SLICE_MS;
    }
  }

  const result = emptyLagSums(task.lags);
  lags.forEach(({ index }, i) => {
    result.counts[index] = totals[2 * i];
    result.sums[index] = totals[2 * i + 1];
  });
  return result;
}

/**
 * A step adds one lag of one band to that lag's count and sum. This takes steps until the deadline, and returns the
 * next one, or null when the tile is done. Where it stops makes no difference to the rounding.
 */
function addSteps(
  simd: KernelModule,
  task: LagSumsTask,
  tile: PixelPairs,
  lags: readonly Lag[],
  totals: Float64Array,
  first: number,
  deadline: number,
): number | null {
  const [a, b = a] = loadEnds(simd, tile, task.term === "product" ? task.centres : []);
  const { head, tail } = a;
  const term = PAIR_TERMS.indexOf(task.term);
  const bandRows = Math.ceil(BAND_PIXELS / head.width);
  const steps = Math.ceil(head.height / bandRows) * lags.length;
  const address = simd.copyIn(totals);
  let step = first;
  while (step < steps) {
    const { dx, dy } = lags[step % lags.length];
    const bandTop = head.row + bandRows * Math.floor(step / lags.length);
    const { left, right, top, bottom } = pairedRange(head, tail, dx, dy);
    const row = Math.max(top, bandTop);
    const height = Math.min(bottom, bandTop + bandRows) - row;
    if (height > 0) {
      simd.kernels.addPairs(
        term,
        addressIn(head, left, row),
        head.stride,
        b.head.address - head.address,
        addressIn(tail, left + dx, row + dy),
        tail.stride,
        b.tail.address - tail.address,
        right - left,
        height,
        address + (step % lags.length) * VECTOR,
      );
    }
    step++;
    if (step % STEPS_BETWEEN_CLOCK_CHECKS === 0 && performance.now() > deadline) break;
  }
  totals.set(simd.view(Float64Array, address, totals.length));
  return step < steps ? step : null;
}

import type { Pixels } from "../data/pixels.js";
import { periodicYield } from "../jobs/event-loop.js";
import { emptyLagSums, forEachLag, type LagSums, PAIR_TERMS, pairedRange } from "../kernels/lags.js";
import type { LagSumsTask } from "../kernels/scene-kernels.js";
import {
  emptyWindowVariograms,
  WINDOW_MOMENTS,
  type WindowVariograms,
  type WindowVariogramsTask,
} from "../kernels/window-variograms.js";
import { addLoadedTile } from "./fft-lag-sums.js";
import { addressIn, isKnownEmpty, type LoadedImage, loadImage } from "./images.js";
import { allocateZeros, DOUBLE, type KernelModule, loadKernelModule, VECTOR } from "./kernels.js";

/** Up to this many lags, visiting every pair is quicker than an FFT. */
const MOST_DIRECT_LAGS = 64;
/** A group whose sum by FFT may be off by more than this share of itself sends its window the direct way. */
const TOLERANCE = 1e-8;

export async function windowVariograms(
  task: WindowVariogramsTask,
  signal?: AbortSignal,
): Promise<WindowVariograms> {
  const simd = await loadKernelModule();
  const result = emptyWindowVariograms(task);
  const wanted = Uint8Array.from(task.groups, (group) => Number(group >= 0));
  const lagTask: LagSumsTask = { term: "difference", tiles: [], lags: task.lags, wanted, centres: [] };
  const isSmall = wanted.reduce((count, flag) => count + flag, 0) <= MOST_DIRECT_LAGS;
  const table = emptyLagSums(task.lags);
  const errors = new Float64Array(task.groupCount);

  /** Returns whether the sums are precise enough. */
  function measure(pixels: Pixels, window: number, isDirect: boolean): boolean {
    const image = loadImage(simd, pixels);
    if (image.validCount === 0) return true;
    result.moments.set(momentsOfImage(simd, image), WINDOW_MOMENTS * window);
    for (const column of [table.counts, table.sums, table.errors]) column.fill(0);
    if (isDirect) addDirectly(simd, lagTask, image, table);
    else addLoadedTile(simd, lagTask, [{ head: image, tail: image, loaded: [image] }], table);
    return gatherGroups(task, table, errors, window, result);
  }

  const pause = periodicYield(signal);
  for (const [window, pixels] of task.windows.entries()) {
    await pause();
    if (isKnownEmpty(pixels)) continue;
    if (!simd.scope(() => measure(pixels, window, isSmall))) simd.scope(() => measure(pixels, window, true));
  }
  return result;
}

/** Values are taken from the first valid one, so that a constant window has no spread at all. */
function momentsOfImage(simd: KernelModule, image: LoadedImage): number[] {
  const { address, width, height, validCount } = image;
  const stride = image.stride / DOUBLE;
  const values = simd.view(Float64Array, address, stride * height);
  let origin = NaN;
  let total = 0;
  for (let y = 0; y < height; y++) {
    for (let i = y * stride, end = i + width; i < end; i++) {
      if (Number.isNaN(origin)) origin = values[i];
      if (!Number.isNaN(values[i])) total += values[i] - origin;
    }
  }
  const mean = origin + total / validCount;
  let squares = 0;
  for (let y = 0; y < height; y++) {
    for (let i = y * stride, end = i + width; i < end; i++) {
      const deviation = values[i] - mean;
      if (!Number.isNaN(deviation)) squares += deviation * deviation;
    }
  }
  return [validCount, mean, squares];
}

function addDirectly(
  simd: KernelModule,
  { lags, wanted }: LagSumsTask,
  image: LoadedImage,
  table: LagSums,
): void {
  const term = PAIR_TERMS.indexOf("difference");
  const address = allocateZeros(simd, 2 * wanted.length);
  forEachLag(lags, wanted, (index, dx, dy) => {
    const { left, right, top, bottom } = pairedRange(image, image, dx, dy);
    if (left === right || top === bottom) return;
    const head = addressIn(image, left, top);
    const tail = addressIn(image, left + dx, top + dy);
    const totals = address + index * VECTOR;
    simd.kernels.addPairs(
      term,
      head,
      image.stride,
      0,
      tail,
      image.stride,
      0,
      right - left,
      bottom - top,
      totals,
    );
  });
  const totals = simd.view(Float64Array, address, 2 * wanted.length);
  for (let index = 0; index < wanted.length; index++) {
    table.counts[index] = totals[2 * index];
    table.sums[index] = totals[2 * index + 1];
  }
}

/** Replaces the window's totals, and returns whether they are within the tolerance. */
function gatherGroups(
  { groups, lengths, groupCount }: WindowVariogramsTask,
  table: LagSums,
  errors: Float64Array,
  window: number,
  result: WindowVariograms,
): boolean {
  const [counts, distances, sums] = [result.counts, result.distances, result.sums].map((totals) =>
    totals.subarray(window * groupCount, (window + 1) * groupCount).fill(0),
  );
  errors.fill(0);
  for (let lag = 0; lag < groups.length; lag++) {
    const group = groups[lag];
    if (group < 0) continue;
    counts[group] += table.counts[lag];
    distances[group] += table.counts[lag] * lengths[lag];
    sums[group] += table.sums[lag];
    errors[group] += table.errors[lag];
  }
  if (result.moments[WINDOW_MOMENTS * window + 2] === 0) {
    sums.fill(0);
    return true;
  }
  return errors.every((error, group) => error <= TOLERANCE * sums[group]);
}

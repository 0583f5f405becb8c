// How much of a task goes to the device at a time.
import type { Pixels } from "../data/pixels.js";
import type { Executor } from "./executor.js";

/** The share of the budget that is for the chunks that one session reads. */
const CHUNK_SHARE = 1 / 4;
/** The pool rounds a buffer's size up by an eighth at the most. */
const BEFORE_ROUNDING = 8 / 9;
/** What a texture holds at WebGPU's default limits. Software adapters read buffers through those. */
const MOST_MIRRORED_BYTES = 2 ** 27;
/** Shaders index with i32. */
const MOST_INDEXED_BYTES = 2 ** 31;
/** A software adapter is kept busy by buffers of this size, and larger ones only miss its caches. */
const SOFTWARE_BATCH_BYTES = 2 ** 23;
/** A shader that loops over a batch stays far below the 65,535 iterations at which llvmpipe silently stops. */
const MOST_IN_BATCH = 1024;

/** The bytes that a session's working buffers may take together. */
export function workingBytes(executor: Executor): number {
  return BEFORE_ROUNDING * (1 - CHUNK_SHARE) * executor.budget;
}

/** The bytes that one buffer may take, by the device's own limits. */
export function bindingBytes({ device, options }: Executor): number {
  const { maxStorageBufferBindingSize, maxBufferSize } = device.limits;
  const mirrored = options.software ? MOST_MIRRORED_BYTES : Infinity;
  return BEFORE_ROUNDING * Math.min(maxStorageBufferBindingSize, maxBufferSize, mirrored, MOST_INDEXED_BYTES);
}

/** How many tiles can share their dispatches, given what one takes of each buffer. It is never less than one. */
export function batchSize(executor: Executor, room: number, tileBytes: readonly number[]): number {
  const total = tileBytes.reduce((sum, bytes) => sum + bytes);
  const largest = executor.options.software ? SOFTWARE_BATCH_BYTES : bindingBytes(executor);
  const fitting = Math.min(room / total, largest / Math.max(...tileBytes), MOST_IN_BATCH);
  return Math.max(1, Math.floor(fitting));
}

/** Batches of nearly equal length, of which the first is the longest. */
export function inBatches<Item>(items: readonly Item[], most: number): Item[][] {
  const length = Math.ceil(items.length / Math.ceil(items.length / most));
  const batches: Item[][] = [];
  for (let first = 0; first < items.length; first += length) batches.push(items.slice(first, first + length));
  return batches;
}

/** The longest runs of items that fit. An item that does not fit by itself is a group of its own. */
export function inGroups<Item>(items: readonly Item[], fits: (group: readonly Item[]) => boolean): Item[][] {
  if (items.length > 0 && fits(items)) return [[...items]];
  const groups: Item[][] = [];
  for (const item of items) {
    const last = groups.at(-1);
    if (last && fits([...last, item])) last.push(item);
    else groups.push([item]);
  }
  return groups;
}

/** Whether one session has room for all the chunks under the windows. */
export function chunksFit(windows: readonly Pixels[], budget: number): boolean {
  let bytes = 0;
  for (const { samples } of new Set(windows.flatMap(({ chunks }) => chunks))) bytes += samples.byteLength;
  return bytes <= CHUNK_SHARE * budget;
}

// How the arrays of a task and of its result cross between threads.
import { intersect, type Window, windowAround } from "../data/grid.js";
import { type Chunk, createSamples, type Pixels, type Samples } from "../data/pixels.js";
import { copyWindow } from "../data/raster.js";

/** Fields whose arrays never change, and serve many tasks. */
const LASTING_FIELDS = ["sites", "system", "valueSets", "amplitudes"];
/** Smaller arrays are simply copied with their message. */
const LARGE_ARRAY_BYTES = 2 ** 18;
const LEAST_LASTING_BYTES = 4096;

function isContainer(data: unknown): data is object {
  return Array.isArray(data) || (data instanceof Object && Object.getPrototypeOf(data) === Object.prototype);
}

/** The distinct typed arrays, lists and records within plain data. */
function partsOf(data: unknown, found = new Set<object>()): Set<object> {
  if (ArrayBuffer.isView(data)) found.add(data);
  if (!isContainer(data) || found.has(data)) return found;
  found.add(data);
  for (const value of Object.values(data)) partsOf(value, found);
  return found;
}

function arraysOf(data: unknown): Samples[] {
  return [...partsOf(data)].filter((part): part is Samples => ArrayBuffer.isView(part));
}

export function bytesOf(data: unknown): number {
  return arraysOf(data).reduce((total, { byteLength }) => total + byteLength, 0);
}

export function isShared({ buffer }: ArrayBufferView): boolean {
  return !(buffer instanceof ArrayBuffer);
}

/** The buffers of a result's large arrays. A worker gives those away, and so must not use them again. */
export function ownBuffers(result: unknown): ArrayBuffer[] {
  const large = arraysOf(result).filter((array) => array.byteLength >= LARGE_ARRAY_BYTES && !isShared(array));
  return [...new Set(large.map(({ buffer }) => buffer as ArrayBuffer))];
}

const sentBefore = new WeakSet<Samples>();
const sharedCopies = new WeakMap<Samples, Samples>();

/** Null the first time that an array is sent. The second time, it is copied to shared memory, and then never again. */
function sharedCopyOf(array: Samples): Samples | null {
  if (!sentBefore.has(array)) {
    sentBefore.add(array);
    return null;
  }
  let copy = sharedCopies.get(array);
  if (!copy) {
    const Kind = array.constructor as new (buffer: SharedArrayBuffer) => Samples;
    copy = new Kind(new SharedArrayBuffer(array.byteLength));
    copy.set(array);
    sharedCopies.set(array, copy);
  }
  return copy;
}

/** Each chunk that is not in shared memory, cut down to what the task's windows need. Its moments stay those of all of it. */
function trimmedChunks(task: unknown): Map<object, Chunk> {
  const needed = new Map<Chunk, Window[]>();
  for (const part of partsOf(task)) {
    const pixels = part as Pixels;
    for (const chunk of pixels.chunks ?? []) {
      if (!isShared(chunk.samples)) needed.set(chunk, [...(needed.get(chunk) ?? []), pixels]);
    }
  }
  const trim = (chunk: Chunk, windows: readonly Window[]): Chunk => {
    const window = intersect(chunk, windowAround(windows)) as Window;
    const samples = createSamples(chunk.type, window.width * window.height);
    const within = { ...window, column: window.column - chunk.column, row: window.row - chunk.row };
    copyWindow(chunk.samples, chunk.width, within, samples);
    return { ...chunk, ...window, samples };
  };
  return new Map([...needed].map(([chunk, windows]) => [chunk, trim(chunk, windows)]));
}

/** A task in the form that costs least to send, and the buffers that are given away with it. The task stays as it is. */
export function pack(task: unknown, shareMemory: boolean): { packed: unknown; transfer: ArrayBuffer[] } {
  const trimmed = trimmedChunks(task);
  const transfer = [...trimmed.values()].map(({ samples }) => samples.buffer as ArrayBuffer);
  const copies = new Map<unknown, unknown>(trimmed);
  const packArray = (array: Samples, lasting: boolean): Samples => {
    if (isShared(array)) return array;
    const isWorthSharing = shareMemory && lasting && array.byteLength >= LEAST_LASTING_BYTES;
    const shared = isWorthSharing ? sharedCopyOf(array) : null;
    if (shared) return shared;
    // A message would carry the whole buffer behind a view.
    return array.buffer.byteLength > array.byteLength + 8 ? array.slice() : array;
  };
  const packContainer = (data: object, lasting: boolean): unknown => {
    if (Array.isArray(data)) return data.map((item) => packData(item, lasting));
    // A job has few arrays of amplitudes, and they are large, so even their first task shares them.
    const { amplitudes } = data as { amplitudes?: Samples };
    if (amplitudes) sentBefore.add(amplitudes);
    const entries = Object.entries(data).map(([name, value]) => [
      name,
      packData(value, lasting || LASTING_FIELDS.includes(name)),
    ]);
    return Object.fromEntries(entries);
  };
  // What the task holds twice is sent once, and is still one object when it arrives.
  const packData = (data: unknown, lasting: boolean): unknown => {
    if (!ArrayBuffer.isView(data) && !isContainer(data)) return data;
    if (!copies.has(data)) {
      const copy = ArrayBuffer.isView(data)
        ? packArray(data as Samples, lasting)
        : packContainer(data, lasting);
      copies.set(data, copy);
    }
    return copies.get(data);
  };
  return { packed: packData(task, false), transfer };
}

// Made-up data for benchmarks and tests.
import { type Patch, splitWindow, type Window } from "../data/grid.js";
import { type Chunk, createSamples, type Pixels, type SampleType, widen } from "../data/pixels.js";
import { cropPatch } from "../data/raster.js";
import type { Size } from "../kernels/fft-size.js";
import { momentsOf } from "../numerics/moments.js";

export type Random = () => number;

/** Uniform on [0, 1), from the Park-Miller generator. Good enough for test data, and the same everywhere. */
export function randomFrom(seed: number): Random {
  let state = 1 + ((seed * 2654435761) % 2147483646);
  return () => {
    state = (state * 48271) % 2147483647;
    return (state - 1) / 2147483646;
  };
}

export function gaussian(random: Random): number {
  return Math.sqrt(-2 * Math.log(1 - random())) * Math.cos(2 * Math.PI * random());
}

export function field(width: number, height: number, at: (x: number, y: number) => number): Float64Array {
  const values = new Float64Array(width * height);
  for (let i = 0; i < values.length; i++) values[i] = at(i % width, Math.floor(i / width));
  return values;
}

export function patchOf(window: Window, at: (x: number, y: number) => number): Patch {
  return {
    ...window,
    values: field(window.width, window.height, (x, y) => at(window.column + x, window.row + y)),
  };
}

export interface Storage {
  /** "narrowed", the default, is Float32 about an origin of each chunk's own, as f64 values go to WebGPU. */
  readonly type?: SampleType | "narrowed";
  /** For integers. */
  readonly nodata?: number;
  readonly scale?: number;
  readonly offset?: number;
  /** The default is one chunk for all. */
  readonly chunk?: Size;
}

/** A patch as chunks. Its values are rounded to what the type can hold. */
export function pixelsOf(patch: Patch, storage: Storage = {}): Pixels {
  const { column, row, width, height } = patch;
  const size = storage.chunk ?? patch;
  const chunks = splitWindow(patch, size.width, size.height).map((window) =>
    chunkOf(cropPatch(patch, window), storage),
  );
  return { column, row, width, height, chunks };
}

function chunkOf({ values, ...window }: Patch, storage: Storage): Chunk {
  const { type: wanted = "narrowed", nodata = NaN, scale = 1 } = storage;
  const type = wanted === "narrowed" ? "float32" : wanted;
  const moments = momentsOf(values);
  const isFarFromZero = moments.min > moments.max / 5 || moments.max < moments.min / 5;
  const origin = moments.count > 0 && isFarFromZero ? Math.fround(moments.min / 2 + moments.max / 2) : 0;
  const offset = wanted === "narrowed" ? origin : (storage.offset ?? 0);
  const samples = createSamples(type, values.length);
  const round = type.startsWith("float") ? Number : Math.round;
  for (let i = 0; i < values.length; i++)
    samples[i] = Number.isNaN(values[i]) ? nodata : round((values[i] - offset) / scale);
  const chunk = { ...window, type, samples, nodata, scale, offset, rounding: 0, moments };
  const kept = widen({ ...window, chunks: [chunk] }).values;
  if (wanted !== "narrowed") return { ...chunk, moments: momentsOf(kept) };
  return { ...chunk, rounding: momentsOf(kept.map((value, i) => (value - values[i]) ** 2)).mean };
}

/** A rough field of unit variance whose correlation is exp(−(|dx| + |dy|) / range). */
export function roughField(width: number, height: number, range: number, seed: number): Float64Array {
  const random = randomFrom(seed);
  const values = field(width, height, () => gaussian(random));
  // An AR(1) filter along the rows, and then down the columns.
  const correlation = Math.exp(-1 / range);
  const innovation = Math.sqrt(1 - correlation * correlation);
  for (let i = 0; i < values.length; i++) {
    if (i % width > 0) values[i] = correlation * values[i - 1] + innovation * values[i];
  }
  for (let i = width; i < values.length; i++)
    values[i] = correlation * values[i - width] + innovation * values[i];
  return values;
}

/** Whether a pixel lies under one of some ragged clouds, which cover about a fifth of any large area. */
export function isCloudy(x: number, y: number): boolean {
  return Math.sin(x / 23 + 2 * Math.sin(y / 41)) * Math.cos(y / 17 - x / 59) + 0.2 * Math.sin(x * y) > 0.5;
}

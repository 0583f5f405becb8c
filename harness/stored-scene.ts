// Made-up scenes as the chunks that a decoder would give.
import { intersect, type Patch, type Window } from "../src/data/grid.js";
import {
  type Chunk,
  type Pixels,
  SAMPLE_TYPES,
  type Samples,
  type SampleType,
  widen,
} from "../src/data/pixels.js";
import { cropPatch } from "../src/data/raster.js";
import type { Size } from "../src/kernels/fft-size.js";
import { momentsOf, NO_MOMENTS } from "../src/numerics/moments.js";
import { patchOf, type Surface } from "./fields.js";
import type { BackendKind } from "./kernel-case.js";

interface Storage {
  readonly type: SampleType;
  /** For integers: the samples of the scene's least and greatest values. If they fall, the scale is negative. */
  readonly ends?: readonly [number, number];
  /** For integers, in a scene that has nodata. */
  readonly marker?: number;
  /** Each chunk holds Float32 differences from its own mean. */
  readonly narrowed?: boolean;
  readonly only?: BackendKind;
}

/** Integers span their whole type, so that a wrong sign or width shows. */
const STORAGES = {
  uint8: { type: "uint8", ends: [0, 255], marker: 255 },
  int8: { type: "int8", ends: [127, -128], marker: -128 },
  uint16: { type: "uint16", ends: [65535, 0], marker: 0 },
  int16: { type: "int16", ends: [-32768, 32767], marker: -9999 },
  float32: { type: "float32" },
  narrowed: { type: "float32", narrowed: true },
  uint32: { type: "uint32", ends: [0, 2 ** 32 - 1], marker: 2 ** 32 - 1, only: "cpu" },
  int32: { type: "int32", ends: [2 ** 31 - 1, -(2 ** 31)], marker: -(2 ** 31), only: "cpu" },
  float64: { type: "float64", only: "cpu" },
} satisfies Record<string, Storage>;

export type StorageName = keyof typeof STORAGES;

export const STORAGE_NAMES = Object.keys(STORAGES) as StorageName[];

/** "cpu" for the types that single precision cannot hold. */
export function onlyFor(name: StorageName): BackendKind | undefined {
  const storage: Storage = STORAGES[name];
  return storage.only;
}

/** The storages that both back ends take, one after another. */
export function storageInTurn(turn: number): StorageName {
  const names = STORAGE_NAMES.filter((name) => !onlyFor(name));
  return names[turn % names.length];
}

/** Rows of such chunks start at every place within a word. */
export const ODD_CHUNKS: Size = { width: 67, height: 29 };
export const STRIPS: Size = { width: Infinity, height: 23 };

type Encoding = Pick<Chunk, "scale" | "offset" | "nodata">;

function integerEncoding([first, last]: readonly [number, number], marker: number, scene: Patch): Encoding {
  const { count, min, max } = momentsOf(scene.values);
  const scale = (max - min) / (last - first);
  return { scale, offset: min - first * scale, nodata: count < scene.values.length ? marker : NaN };
}

function integerSample(value: number, { scale, offset, nodata }: Encoding): number {
  if (Number.isNaN(value)) return nodata;
  const sample = Math.round((value - offset) / scale);
  if (sample !== nodata) return sample;
  return nodata > 0 ? sample - 1 : sample + 1;
}

/** In the middle of a buffer of other bytes, which a kernel must not take for pixels. */
function samplesAmidJunk(type: SampleType, values: Float64Array): Samples {
  const margin = 8;
  const words = Math.ceil((values.length * SAMPLE_TYPES[type].BYTES_PER_ELEMENT) / 4);
  const { buffer } = new Uint8Array(4 * words + 2 * margin).fill(0x5a);
  const samples = new SAMPLE_TYPES[type](buffer, margin, values.length);
  samples.set(values);
  return samples;
}

/** Beyond Float32's range, each chunk has a power of two for its scale. */
function narrowedEncoding(values: Float64Array): Encoding {
  const { min, max, mean } = momentsOf(values);
  const exponent = max > min ? Math.floor(Math.log2(max - min)) : 0;
  return {
    scale: Math.abs(exponent) > 100 ? 2 ** exponent : 1,
    offset: min === max ? min : mean,
    nodata: NaN,
  };
}

function encodeChunk({ type, narrowed }: Storage, integers: Encoding | null, patch: Patch): Chunk {
  const { values, ...window } = patch;
  const encoding = integers ?? (narrowed ? narrowedEncoding(values) : { scale: 1, offset: 0, nodata: NaN });
  const stored = values.map((value) =>
    integers ? integerSample(value, integers) : (value - encoding.offset) / encoding.scale,
  );
  const chunk = {
    ...window,
    ...encoding,
    type,
    samples: samplesAmidJunk(type, stored),
    rounding: 0,
    moments: NO_MOMENTS,
  };
  const decoded = widen({ ...window, chunks: [chunk] }).values;
  const rounding = narrowed ? momentsOf(decoded.map((value, i) => (value - values[i]) ** 2)).mean : 0;
  return { ...chunk, rounding, moments: momentsOf(decoded) };
}

/** Stores a surface in chunks, and returns the function that gives a window of it. Windows share their chunks. */
export function storeScene(
  size: Size,
  surface: Surface,
  name: StorageName,
  chunkSize: Size,
): (window: Window) => Pixels {
  const storage: Storage = STORAGES[name];
  const scene = patchOf({ column: 0, row: 0, ...size }, surface);
  const integers = storage.ends ? integerEncoding(storage.ends, storage.marker ?? NaN, scene) : null;
  const chunks: Chunk[] = [];
  for (let row = 0; row < size.height; row += chunkSize.height) {
    for (let column = 0; column < size.width; column += chunkSize.width) {
      const width = Math.min(chunkSize.width, size.width - column);
      const height = Math.min(chunkSize.height, size.height - row);
      chunks.push(encodeChunk(storage, integers, cropPatch(scene, { column, row, width, height })));
    }
  }
  return (window) => ({ ...window, chunks: chunks.filter((chunk) => intersect(chunk, window)) });
}

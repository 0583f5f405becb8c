import { mergeMoments, type Moments, NO_MOMENTS } from "../numerics/moments.js";
import { intersect, type Patch, type Window } from "./grid.js";
import type { Unmatched } from "./mask-rule.js";

export const SAMPLE_TYPES = {
  uint8: Uint8Array,
  int8: Int8Array,
  uint16: Uint16Array,
  int16: Int16Array,
  uint32: Uint32Array,
  int32: Int32Array,
  float32: Float32Array,
  float64: Float64Array,
} as const;

export type SampleType = keyof typeof SAMPLE_TYPES;

/** Pixels in the type that their source stores them in. */
export type Samples =
  Uint8Array | Int8Array | Uint16Array | Int16Array | Uint32Array | Int32Array | Float32Array | Float64Array;

/**
 * A rectangle of one variable, decoded once for all the tiles that need it. A true value is sample · scale + offset.
 * For a back end in single precision, the samples are of 8 or 16 bits, or Float32.
 */
export interface Chunk extends Window {
  readonly type: SampleType;
  /** Row by row. They start on a multiple of 4 bytes, and their buffer goes on to the next multiple after their end. */
  readonly samples: Samples;
  /** The one sample that marks nodata, or NaN if there is none. Floats mark nodata with NaN, and hold no infinity. */
  readonly nodata: number;
  /** It may be negative. All chunks of a variable have the same scale, unless their values lie beyond Float32's range. */
  readonly scale: number;
  readonly offset: number;
  /** The mean squared error of the true values, if they were narrowed to Float32. Otherwise 0. */
  readonly rounding: number;
  /** Of the valid true values, in double precision. */
  readonly moments: Moments;
  /** What its masks were to leave out, and did not meet. */
  readonly unmatched?: readonly Unmatched[];
}

/** A window of one variable. Its chunks do not overlap each other, cover all of it, and may reach beyond it. */
export interface Pixels extends Window {
  readonly chunks: readonly Chunk[];
}

export function sampleTypeOf(samples: ArrayLike<number>): SampleType | undefined {
  return (Object.keys(SAMPLE_TYPES) as SampleType[]).find((type) => samples instanceof SAMPLE_TYPES[type]);
}

/** An array whose buffer goes on to a multiple of 4 bytes, as a chunk's must. */
export function createSamples(type: SampleType, length: number): Samples {
  const Kind = SAMPLE_TYPES[type];
  return new Kind(new ArrayBuffer(4 * Math.ceil((length * Kind.BYTES_PER_ELEMENT) / 4)), 0, length);
}

/** The moments of all the chunks under some windows. Their range bounds the windows' values, and needs no pass over them. */
export function momentsAround(windows: readonly Pixels[]): Moments {
  const chunks = new Set(windows.flatMap(({ chunks }) => chunks));
  return [...chunks].reduce((total, { moments }) => mergeMoments(total, moments), NO_MOMENTS);
}

/** The true values, with NaN for nodata. This is the plain form, for the oracle and for small windows. */
export function widen({ chunks, column, row, width, height }: Pixels): Patch {
  const patch = { column, row, width, height, values: new Float64Array(width * height) };
  for (const chunk of chunks) {
    const shared = intersect(chunk, patch);
    if (!shared) continue;
    for (let y = shared.row; y < shared.row + shared.height; y++) {
      for (let x = shared.column; x < shared.column + shared.width; x++) {
        const sample = chunk.samples[(y - chunk.row) * chunk.width + x - chunk.column];
        const value = sample === chunk.nodata ? NaN : sample * chunk.scale + chunk.offset;
        patch.values[(y - row) * width + x - column] = value;
      }
    }
  }
  return patch;
}

/** A square tile of an output, row by row. */
export interface TileToEncode {
  readonly values: Float32Array | Float64Array;
  readonly side: number;
}

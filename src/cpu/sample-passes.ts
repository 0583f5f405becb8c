// The per-pixel passes of decoding. Each goes through its arrays in runs that stay in the processor's cache.
import { mergeMoments, type Moments, NO_MOMENTS } from "../core/moments.js";
import { type Chunk, SAMPLE_TYPES, type Samples } from "../core/pixels.js";
import type { DecodingModule } from "./decoding-module.js";

/** Samples with what turns them into true values. */
export type Stored = Pick<Chunk, "type" | "samples" | "nodata" | "scale" | "offset">;

const RUN_LENGTH = 2 ** 14;
const TYPE_NAMES = Object.keys(SAMPLE_TYPES);

/** Calls `pass` with each run of the samples, the address of a copy of it, and its first index. */
function inRuns(
  simd: DecodingModule,
  samples: Samples,
  pass: (run: Samples, address: number, first: number) => void,
): void {
  for (let first = 0; first < samples.length; first += RUN_LENGTH) {
    const run = samples.subarray(first, first + RUN_LENGTH);
    simd.scope(() => pass(run, simd.copyIn(run), first));
  }
}

/** Returns the address of a run's true values. */
function widenRun(simd: DecodingModule, stored: Stored, address: number, count: number): number {
  const { type, nodata, scale, offset } = stored;
  if (type === "float64" && Number.isNaN(nodata) && scale === 1 && offset === 0) return address;
  const values = simd.allocate(8 * count);
  simd.kernels.widen(TYPE_NAMES.indexOf(type), address, values, count, nodata, scale, offset);
  return values;
}

/** Turns infinities, and floats from `low` to `high`, into NaN. */
export function markMissingFloats(
  simd: DecodingModule,
  samples: Float32Array | Float64Array,
  [low, high]: readonly [number, number],
): void {
  const single = samples instanceof Float32Array;
  const mark = single ? simd.kernels.markMissingF32 : simd.kernels.markMissingF64;
  inRuns(simd, samples, (run, address) => {
    if (!mark(address, run.length, low, high)) return;
    run.set(single ? simd.view(Float32Array, address, run.length) : simd.view(Float64Array, address, run.length));
  });
}

/** Writes the true values, with NaN for nodata. `values` may be the samples themselves. */
export function widenInto(simd: DecodingModule, stored: Stored, values: Float64Array): void {
  inRuns(simd, stored.samples, ({ length }, address, first) => {
    values.set(simd.view(Float64Array, widenRun(simd, stored, address, length), length), first);
  });
}

/** Of the valid true values. */
export function momentsOfStored(simd: DecodingModule, stored: Stored): Moments {
  let total = NO_MOMENTS;
  inRuns(simd, stored.samples, ({ length }, address) => {
    const results = simd.allocate(40);
    simd.kernels.takeMoments(widenRun(simd, stored, address, length), length, results);
    const [count, mean, squares, min, max] = simd.view(Float64Array, results, 5);
    total = mergeMoments(total, { count, mean, squares, min, max });
  });
  return total;
}

/** Replaces each a by (a − b) / (a + b), or by NaN where a + b is 0. */
export function normalizedDifference(simd: DecodingModule, a: Float64Array, b: Float64Array): void {
  inRuns(simd, a, (run, address, first) => {
    simd.kernels.normalizedDifference(address, simd.copyIn(b.subarray(first, first + run.length)), run.length);
    run.set(simd.view(Float64Array, address, run.length));
  });
}

/** Writes (value − offset) / scale, and returns the sum of the squared errors of the true values. */
export function narrowInto(
  simd: DecodingModule,
  values: Float64Array,
  { samples, offset, scale }: Pick<Stored, "samples" | "offset" | "scale">,
): number {
  let squares = 0;
  inRuns(simd, values, ({ length }, address, first) => {
    const narrowed = simd.allocate(4 * length);
    squares += simd.kernels.narrow(address, narrowed, length, offset, 1 / scale);
    samples.set(simd.view(Float32Array, narrowed, length), first);
  });
  return squares * scale * scale;
}

// The per-pixel passes of decoding. Each goes through its arrays in runs that stay in the processor's cache.
import {
  CANCELLATION,
  evaluatorOf,
  type Formula,
  FORMULA_RUN,
  type Loop,
  termsOf,
  type Workspace,
} from "../data/formula.js";
import { type Chunk, SAMPLE_TYPES, type Samples } from "../data/pixels.js";
import { mergeMoments, type Moments, NO_MOMENTS } from "../numerics/moments.js";
import type { DecodingModule } from "./decoding-module.js";

/** Samples with what turns them into true values. */
export interface Stored extends Pick<Chunk, "type" | "samples" | "nodata" | "scale" | "offset"> {
  /** For floats that are still to be checked: the ranges that mean nodata, besides infinities. */
  readonly missing?: readonly (readonly [low: number, high: number])[];
}

const RUN_LENGTH = 2 ** 14;
/** The count, mean, squares, minimum and maximum. */
const MOMENT_COUNT = 5;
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

/** Turns what is missing in the copy of a run into NaN. Returns false only if it changed nothing. */
function markMissing(
  simd: DecodingModule,
  { type, missing = [] }: Stored,
  address: number,
  count: number,
): boolean {
  const mark = type === "float32" ? simd.kernels.markMissingF32 : simd.kernels.markMissingF64;
  let hasChanged = false;
  for (const [low, high] of missing) if (mark(address, count, low, high)) hasChanged = true;
  return hasChanged;
}

/** Writes the true values, with NaN for nodata. `values` may be the samples themselves. */
export function widenInto(simd: DecodingModule, stored: Stored, values: Float64Array): void {
  const { type, nodata, scale, offset } = stored;
  inRuns(simd, stored.samples, ({ length }, address, first) => {
    markMissing(simd, stored, address, length);
    const widened = simd.allocate(8 * length);
    simd.kernels.widenRow(TYPE_NAMES.indexOf(type), address, widened, length, nodata, scale, offset, 0);
    values.set(simd.view(Float64Array, widened, length), first);
  });
}

/** Turns the floats that are missing into NaN, and returns the moments of the valid true values. */
export function markAndSummarize(simd: DecodingModule, stored: Stored): Moments {
  const { type, nodata, scale, offset } = stored;
  let total = NO_MOMENTS;
  inRuns(simd, stored.samples, (run, address) => {
    if (markMissing(simd, stored, address, run.length)) {
      new Uint8Array(run.buffer, run.byteOffset, run.byteLength).set(
        simd.view(Uint8Array, address, run.byteLength),
      );
    }
    const results = simd.allocate(MOMENT_COUNT * Float64Array.BYTES_PER_ELEMENT);
    simd.kernels.takeMoments(TYPE_NAMES.indexOf(type), address, run.length, nodata, results);
    const [count, mean, squares, min, max] = simd.view(Float64Array, results, MOMENT_COUNT);
    if (count > 0) total = mergeMoments(total, { count, mean, squares, min, max });
  });
  if (total.count === 0) return total;
  const ends = [total.min * scale + offset, total.max * scale + offset];
  return {
    count: total.count,
    mean: total.mean * scale + offset,
    squares: total.squares * scale * scale,
    min: Math.min(...ends),
    max: Math.max(...ends),
  };
}

/** Runs in the module's memory, with SIMD for the usual operations. Nothing more may be allocated while it is in use. */
function workspaceIn(simd: DecodingModule, runCount: number): Workspace {
  const { kernels } = simd;
  const addresses = Array.from({ length: runCount }, () => simd.allocate(8 * FORMULA_RUN));
  const loopOf =
    (kernel: typeof kernels.compareRuns, setting = 0): Loop =>
    (a, b, into, length) =>
      kernel(a.byteOffset, b.byteOffset, into.byteOffset, length, setting);
  return {
    newRun: () => simd.view(Float64Array, addresses.pop() as number, FORMULA_RUN),
    loops: {
      add: loopOf(kernels.addRuns),
      addExactly: loopOf(kernels.addRunsExactly, CANCELLATION),
      subtract: loopOf(kernels.subtractRuns),
      multiply: loopOf(kernels.multiplyRuns),
      divide: loopOf(kernels.divideRuns),
      less: loopOf(kernels.compareRuns, 0),
      atMost: loopOf(kernels.compareRuns, 1),
    },
  };
}

/** Writes a formula's values, from the samples of each of `bandsOf`. Only a run of each band is widened at a time. */
export function evaluateInto(
  simd: DecodingModule,
  formula: Formula,
  bands: readonly Stored[],
  values: Float64Array,
): void {
  simd.scope(() => {
    const copy = simd.allocate(8 * FORMULA_RUN);
    const workspace = workspaceIn(simd, termsOf(formula).length);
    const evaluator = evaluatorOf(formula, workspace);
    const runs = bands.map(() => workspace.newRun());
    const copies = bands.map(({ type }) => simd.view<Samples>(SAMPLE_TYPES[type], copy, FORMULA_RUN));
    for (let first = 0; first < values.length; first += FORMULA_RUN) {
      const length = Math.min(FORMULA_RUN, values.length - first);
      for (const [k, stored] of bands.entries()) {
        const { type, samples, nodata, scale, offset } = stored;
        copies[k].set(samples.subarray(first, first + length));
        markMissing(simd, stored, copy, length);
        simd.kernels.widenRow(
          TYPE_NAMES.indexOf(type),
          copy,
          runs[k].byteOffset,
          length,
          nodata,
          scale,
          offset,
          0,
        );
      }
      values.set(evaluator(runs, length).subarray(0, length), first);
    }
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

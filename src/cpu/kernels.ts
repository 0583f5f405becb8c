/// <reference types="./wasm.d.ts" />
import binary from "./assembly/kernels.ts?wasm";
import { type Simd, simdLoader } from "./simd.js";

type Procedure = (...numbers: number[]) => void;
type Measure = (...numbers: number[]) => number;

/** The functions of assembly/kernels.ts. Each is described where it is written. */
interface Kernels {
  readonly addBandPowers: Procedure;
  readonly addCrossSpectrum: Procedure;
  readonly addPairs: Procedure;
  readonly addScaledRow: Procedure;
  readonly addToColumns: Procedure;
  readonly amplifyLine: Procedure;
  readonly assemblePathSystems: Measure;
  readonly averageWithOpposite: Procedure;
  readonly copyOrZero: Procedure;
  readonly cumulateColumns: Procedure;
  readonly detrendRow: Measure;
  readonly drawGaussianSteps: Procedure;
  readonly drawIndicatorSteps: Procedure;
  readonly drawNoise: Procedure;
  readonly drawPathNoise: Procedure;
  readonly fill: Procedure;
  readonly foldRows: Procedure;
  readonly gatherFineRow: Procedure;
  readonly gatherStrip: Procedure;
  readonly joinHermitian: Procedure;
  readonly joinRealParts: Procedure;
  readonly keepLags: Procedure;
  readonly padLine: Procedure;
  readonly refineRow: Procedure;
  readonly renormalizeRow: Procedure;
  readonly scaleLine: Procedure;
  readonly scaleRow: Procedure;
  readonly separateStrip: Procedure;
  readonly solvePathSystems: Measure;
  readonly sumAcross: Procedure;
  readonly sumAcrossEvenly: Procedure;
  readonly sumDownMasked: Procedure;
  readonly sumDownTwice: Procedure;
  readonly sumRow: Procedure;
  readonly systemBytes: Measure;
  readonly takeColumns: Procedure;
  readonly takeFrequencies: Procedure;
  readonly takeRealRows: Procedure;
  readonly takeRows: Procedure;
  readonly transformLine: Procedure;
  readonly transposeLines: Procedure;
  readonly unfoldColumns: Procedure;
  readonly unfoldRow: Procedure;
  readonly unfoldRows: Procedure;
  readonly weighNoise: Procedure;
  readonly widenRow: Measure;
}

export type KernelModule = Simd<Kernels>;

export const loadKernelModule = simdLoader<Kernels>(binary);

/** Sizes in bytes. */
export const DOUBLE = 8;
export const VECTOR = 16;
const CACHE_LINE = 64;

/** Room for a row of that size. With an odd number of cache lines in a row, a column is spread over the whole cache. */
export function oddStride(bytes: number): number {
  return CACHE_LINE * (Math.ceil(bytes / CACHE_LINE) | 1);
}

/** Returns the address of that many zeros. */
export function allocateZeros(simd: KernelModule, count: number): number {
  const address = simd.allocate(count * DOUBLE);
  simd.view(Float64Array, address, count).fill(0);
  return address;
}

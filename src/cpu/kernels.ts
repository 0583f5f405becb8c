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
  readonly addToColumns: Procedure;
  readonly cumulateColumns: Procedure;
  readonly detrendRow: Measure;
  readonly fill: Procedure;
  readonly gatherStrip: Procedure;
  readonly keepLags: Procedure;
  readonly padLine: Procedure;
  readonly scaleLine: Procedure;
  readonly separateStrip: Procedure;
  readonly renormalizeRow: Procedure;
  readonly scaleRow: Procedure;
  readonly sumAcross: Procedure;
  readonly sumAcrossEvenly: Procedure;
  readonly sumDownMasked: Procedure;
  readonly sumDownTwice: Procedure;
  readonly sumRow: Procedure;
  readonly takeColumns: Procedure;
  readonly transformLine: Procedure;
  readonly widenRow: Measure;
}

export type Machine = Simd<Kernels>;

export const loadMachine = simdLoader<Kernels>(binary);

/** Sizes in bytes. */
export const DOUBLE = 8;
export const VECTOR = 16;

/** Returns the address of that many zeros. */
export function allocateZeros(simd: Machine, count: number): number {
  const address = simd.allocate(count * DOUBLE);
  simd.view(Float64Array, address, count).fill(0);
  return address;
}

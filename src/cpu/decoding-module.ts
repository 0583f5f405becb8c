/// <reference types="./wasm.d.ts" />
import binary from "./assembly/decoding.ts?wasm";
import { type Simd, simdLoader } from "./simd.js";

/** The functions of assembly/decoding.ts. Arrays are addresses. */
interface DecodingKernels {
  undoHorizontalPredictor(row: number, rowBytes: number, size: number, stride: number): void;
  undoFloatPredictor(coded: number, samples: number, rowBytes: number, size: number, stride: number): void;
  applyFloatPredictor(samples: number, coded: number, rowBytes: number, size: number): void;
  countSymbols(bytes: number, length: number, counts: number): void;
  writeSymbols(bytes: number, length: number, codes: number, coded: number, firstBit: number): number;
  adler32(bytes: number, length: number): number;
  widenRow(
    type: number,
    from: number,
    to: number,
    length: number,
    nodata: number,
    scale: number,
    offset: number,
    centre: number,
  ): number;
  markMissingF32(samples: number, count: number, low: number, high: number): number;
  markMissingF64(samples: number, count: number, low: number, high: number): number;
  addRuns(first: number, second: number, into: number, count: number): void;
  addRunsExactly(first: number, second: number, into: number, count: number, share: number): void;
  subtractRuns(first: number, second: number, into: number, count: number): void;
  multiplyRuns(first: number, second: number, into: number, count: number): void;
  divideRuns(first: number, second: number, into: number, count: number): void;
  compareRuns(first: number, second: number, into: number, count: number, orEqual: number): void;
  narrow(values: number, samples: number, count: number, offset: number, factor: number): number;
  takeMoments(type: number, samples: number, count: number, nodata: number, moments: number): void;
}

export type DecodingModule = Simd<DecodingKernels>;

export const loadDecodingModule = simdLoader<DecodingKernels>(binary);

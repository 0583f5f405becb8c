import type { Backend } from "../kernels/backend.js";

/** One kernel on one tile. */
export interface Cost {
  /** By the textbook's count for the method, with a multiply-add as two. */
  readonly operations: number;
  /** The least that its passes must read and write on the device. */
  readonly bytes: number;
}

export interface Workload extends Cost {
  /** Returns the numbers that are compared with the CPU's. */
  run(backend: Backend): Promise<ArrayLike<number>>;
}

export interface KernelBenchmark {
  /** What the size counts. */
  readonly unit: string;
  /** The largest of the usual sweep. A workload's size is its side squared. */
  readonly side: number;
  build(side: number): Workload;
}

/** 5 N log₂ N operations, and one pass along each axis. */
export function fftCost(count: number, cells: number): Cost {
  return { operations: count * 5 * cells * Math.log2(cells), bytes: count * 32 * cells };
}

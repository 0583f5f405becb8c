import type { Window } from "../data/grid.js";
import type { Taps } from "../kernels/scene-kernels.js";
import { DOUBLE, type KernelModule, VECTOR } from "./kernels.js";

/** The kernels make up to this many outputs, or columns of a line, at a time. */
const GROUP = 8;

/** How far apart the outputs start, if they all do so evenly and share their weights. */
function evenStep({ starts, phases }: Taps): number | null {
  const step = starts.length > 1 ? starts[1] - starts[0] : 1;
  const isEven = starts.every((start, i) => start === starts[0] + i * step && phases[i] === phases[0]);
  return isEven && step > 0 ? step : null;
}

/**
 * The half of a filter that runs along the rows. It reads lines, which have a vector for each column and zeros beyond
 * the source's window, and it leaves each lane's sums in a row of their own.
 */
export class RowSums {
  /** The size of a line. */
  readonly stride: number;
  /** How many bytes into a line the window starts. */
  readonly inset: number;
  /** The addresses of the sums of the first lane and of the second. */
  readonly first: number;
  readonly second: number;
  readonly #simd: KernelModule;
  readonly #taps: Taps;
  readonly #step: number | null;
  readonly #starts: Uint32Array;
  readonly #phases: Uint32Array;
  readonly #startsAddress: number;
  readonly #phasesAddress: number;

  /** `phaseBytes` is how far apart the weights of successive phases lie. */
  constructor(simd: KernelModule, taps: Taps, source: Window, phaseBytes: number) {
    const outputs = taps.starts.length;
    this.#simd = simd;
    this.#taps = taps;
    this.#step = evenStep(taps);
    let left = source.column;
    let right = source.column + source.width + GROUP;
    for (let i = 0; i < outputs; i++) {
      left = Math.min(left, taps.starts[i]);
      right = Math.max(right, taps.starts[i] + taps.count + GROUP * (this.#step ?? 0));
    }
    this.stride = (right - left) * VECTOR;
    this.inset = (source.column - left) * VECTOR;
    this.#starts = new Uint32Array(outputs + GROUP);
    this.#phases = new Uint32Array(outputs + GROUP);
    for (let i = 0; i < outputs; i++) {
      this.#starts[i] = (taps.starts[i] - left) * VECTOR;
      this.#phases[i] = taps.phases[i] * phaseBytes;
    }
    this.#startsAddress = simd.copyIn(this.#starts);
    this.#phasesAddress = simd.copyIn(this.#phases);
    this.first = simd.allocate((outputs + GROUP) * DOUBLE);
    this.second = simd.allocate((outputs + GROUP) * DOUBLE);
  }

  /** Sums over `lineCount` lines, each with its own weights. */
  sum(lines: number, lineCount: number, weights: number): void {
    const { kernels } = this.#simd;
    const { stride, first, second } = this;
    const { count } = this.#taps;
    const outputs = this.#taps.starts.length;
    if (this.#step === null) {
      const starts = this.#startsAddress;
      kernels.sumAcross(
        lines,
        stride,
        lineCount,
        weights,
        count,
        starts,
        this.#phasesAddress,
        outputs,
        first,
        second,
      );
      return;
    }
    const from = lines + this.#starts[0];
    const shared = weights + this.#phases[0];
    kernels.sumAcrossEvenly(
      from,
      stride,
      lineCount,
      shared,
      count,
      this.#step * VECTOR,
      outputs,
      first,
      second,
    );
  }
}

/** Clears the columns that a pass down an image wrote past its width. `line` is where the window starts. */
export function clearOverrun(simd: KernelModule, line: number, width: number): void {
  simd.kernels.fill(line + width * VECTOR, 2 * GROUP, 0);
}

import type { Size } from "../kernels/fft-size.js";
import type { FactorRows } from "./factor-rows.js";
import { DOUBLE, type KernelModule, oddStride } from "./kernels.js";
import { ELEMENT, LineFft } from "./line-fft.js";

/** Gives the address of a line with rows `row` and `row` + 1 in its lanes. */
export type RowSource = (row: number) => number;

/** Its arrays are valid only during the call. */
export type RowSink = (row: number, re: Float64Array, im: Float64Array) => void;

/** Rows move to and from the columns this many at a time, so that each visit to memory takes several cache lines. */
export const STRIP_ROWS = 8;

/** The 2-D DFT of a complex field times real factors. It lasts as long as the scope that it is made in. */
export class ComplexFft {
  readonly across: LineFft;
  readonly down: LineFft;
  /** The address of the field, which has a line for each two columns, `stride` bytes apart. */
  readonly columns: number;
  readonly stride: number;
  readonly #simd: KernelModule;

  /** It has room for the first `keptColumns` columns. */
  constructor(simd: KernelModule, size: Size, keptColumns: number) {
    this.#simd = simd;
    this.across = new LineFft(simd, size.width);
    this.down = new LineFft(simd, size.height);
    this.stride = oddStride(this.down.bytes);
    this.columns = simd.allocate(Math.ceil(keptColumns / 2) * this.stride);
  }

  /** Gives `take` the rows of the DFT's top left corner, in any order. `places` lists where the source's elements lie. */
  transform(source: RowSource, places: number, factors: FactorRows, corner: Size, take: RowSink): void {
    const lineCount = Math.ceil(corner.width / 2);
    this.#transformRows(source, places, factors, lineCount);
    for (let i = 0; i < lineCount; i++) this.down.transform(this.columns + i * this.stride);
    this.#takeRows(corner, lineCount, take);
  }

  #transformRows(source: RowSource, places: number, factors: FactorRows, columnLines: number): void {
    const simd = this.#simd;
    const { across, down } = this;
    const width = across.length;
    const stride = oddStride(across.bytes);
    const strip = simd.allocate((STRIP_ROWS / 2) * stride);
    for (let top = 0; top < down.length; top += STRIP_ROWS) {
      const lineCount = Math.min(STRIP_ROWS, down.length - top) / 2;
      for (let i = 0; i < lineCount; i++) {
        const row = top + 2 * i;
        const line = strip + i * stride;
        // Most rows of a covariance lie beyond its reach.
        if (factors.areZero(row)) {
          simd.kernels.padLine(line, 0, line, width);
          continue;
        }
        factors.amplify(row, source(row), places, line);
        across.transform(line);
      }
      const to = this.columns + top * ELEMENT;
      simd.kernels.transposeLines(
        strip,
        stride,
        lineCount,
        across.placesAddress,
        2 * columnLines,
        to,
        this.stride,
      );
    }
  }

  #takeRows(corner: Size, lineCount: number, take: RowSink): void {
    const simd = this.#simd;
    const { length, places } = this.down;
    const rowAt = new Uint32Array(length);
    for (let row = 0; row < length; row++) rowAt[places[row] / ELEMENT] = row;
    const stride = oddStride(2 * lineCount * DOUBLE);
    const strip = simd.allocate(2 * STRIP_ROWS * stride);
    const part = (index: number): Float64Array =>
      simd.view(Float64Array, strip + index * stride, corner.width);
    for (let first = 0; first < length; first += STRIP_ROWS) {
      const count = Math.min(STRIP_ROWS, length - first);
      simd.kernels.takeRows(this.columns + first * ELEMENT, this.stride, lineCount, count, strip, stride);
      for (let i = 0; i < count; i++) {
        const row = rowAt[first + i];
        if (row < corner.height) take(row, part(2 * i), part(2 * i + 1));
      }
    }
  }
}

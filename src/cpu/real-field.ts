// The first field of a pair alone. The real part of the DFT of A · W is the DFT of A · (W(k) + conj W(−k)) / 2, of which half
// of the rows say all. That takes half of the transforms and half of the memory.
import type { SpectralTask } from "../kernels/simulation.js";
import { SECTORS, STREAM } from "../numerics/random.js";
import { STRIP_ROWS } from "./complex-fft.js";
import { FactorRows } from "./factor-rows.js";
import { DOUBLE, type KernelModule, oddStride } from "./kernels.js";
import { ELEMENT, LineFft } from "./line-fft.js";

/** The field's columns, two to a line. Each two lines have room for one of full length. */
interface Columns {
  readonly address: number;
  readonly stride: number;
  /** A multiple of 2. */
  readonly lineCount: number;
}

/** Transforms rows 0 to height / 2 + 1. */
function transformRows(simd: KernelModule, task: SpectralTask, columns: Columns): void {
  const { amplitudes, size, seed, firstPair } = task;
  const { width, height } = size;
  const { kernels } = simd;
  const across = new LineFft(simd, width);
  const factors = new FactorRows(simd, amplitudes, size);
  const sectors = simd.copyIn(SECTORS);
  const inOrder = simd.copyIn(Uint32Array.from({ length: width }, (_, k) => k * ELEMENT));
  const noise = simd.allocate(across.bytes);
  const opposite = simd.allocate(across.bytes);
  const stride = oddStride(across.bytes);
  const strip = simd.allocate((STRIP_ROWS / 2) * stride);
  const draw = (upper: number, lower: number, to: number): void =>
    kernels.drawNoise(
      seed,
      STREAM.spectrum,
      upper * width,
      1,
      (lower - upper) * width,
      firstPair,
      0,
      sectors,
      to,
      width,
    );

  const rows = height / 2 + 2;
  for (let top = 0; top < rows; top += STRIP_ROWS) {
    const lineCount = Math.min(STRIP_ROWS, rows - top) / 2;
    for (let i = 0; i < lineCount; i++) {
      const row = top + 2 * i;
      draw(row, row + 1, noise);
      draw((height - row) % height, height - row - 1, opposite);
      kernels.averageWithOpposite(noise, opposite, width);
      factors.amplify(row, noise, inOrder, strip + i * stride);
      across.transform(strip + i * stride);
    }
    const to = columns.address + top * ELEMENT;
    kernels.transposeLines(
      strip,
      stride,
      lineCount,
      across.placesAddress,
      2 * columns.lineCount,
      to,
      columns.stride,
    );
  }
}

export function realField(simd: KernelModule, task: SpectralTask): Float64Array {
  const { size, crop } = task;
  const { kernels } = simd;
  const down = new LineFft(simd, size.height);
  const fours = Math.ceil(crop.width / 4);
  const stride = oddStride((size.height / 2 + 2) * ELEMENT);
  const address = simd.allocate(2 * fours * stride);
  transformRows(simd, task, { address, stride, lineCount: 2 * fours });

  const line = simd.allocate(down.bytes);
  for (let at = address; at < address + 2 * fours * stride; at += 2 * stride) {
    kernels.joinHermitian(at, at + stride, size.height, line);
    down.transform(line);
    kernels.takeFrequencies(line, down.placesAddress, crop.height, at, ELEMENT);
  }

  const rowStride = oddStride(4 * fours * DOUBLE);
  const strip = simd.allocate(STRIP_ROWS * rowStride);
  const field = new Float64Array(crop.width * crop.height);
  for (let top = 0; top < crop.height; top += STRIP_ROWS) {
    const count = Math.min(STRIP_ROWS, crop.height - top);
    kernels.takeRealRows(address + top * ELEMENT, 2 * stride, fours, count, strip, rowStride);
    for (let i = 0; i < count; i++)
      field.set(simd.view(Float64Array, strip + i * rowStride, crop.width), (top + i) * crop.width);
  }
  return field;
}

import { correlationSize, fftLength } from "../kernels/fft-size.js";
import type { LagBox } from "../kernels/lags.js";
import { DOUBLE, type KernelModule } from "./kernels.js";
import { type Field, RealFft } from "./real-fft.js";

/** factor · head ⋆ tail, where f ⋆ g = Σ f(x) g(x + h). */
export interface Correlation {
  readonly factor: number;
  readonly head: Field;
  readonly tail: Field;
}

/** A value for each lag of a box. It is in the module's memory, with `width` doubles to a row. */
export interface LagTable {
  readonly address: number;
  readonly width: number;
}

/** A line down the columns holds this many lags. */
const LINE_LAGS = 4;

/**
 * A table for each sum of correlations. All the heads have one window, and all the tails another. A field that appears
 * several times is transformed once, and only the box's columns of lags are transformed back.
 */
export function correlate(
  simd: KernelModule,
  sums: readonly (readonly Correlation[])[],
  lags: LagBox,
): LagTable[] {
  const { kernels } = simd;
  const head = sums[0][0].head.image;
  const tail = sums[0][0].tail.image;
  const least = correlationSize(head, tail, lags);
  const size = { width: fftLength(least.width), height: fftLength(least.height) };
  const cells = size.width * size.height;
  const terms = sums.flat();
  const fields = [...new Set([...terms.map((term) => term.head), ...terms.map((term) => term.tail)])];
  const fft = new RealFft(simd, fields, size);
  const { across, down } = fft;

  const lineCount = Math.ceil(lags.width / LINE_LAGS);
  const width = lineCount * LINE_LAGS;
  const lagColumns = across.listPlaces(lags.column + head.column - tail.column, width);
  const lagRows = down.listPlaces(lags.row + head.row - tail.row, lags.height);
  const lines = sums.map(() => simd.allocate(lineCount * down.bytes));
  const total = simd.allocate(across.bytes);
  const products = sums.map((sum) =>
    sum.map((term) => ({
      head: fft.lineOf(term.head),
      tail: fft.lineOf(term.tail),
      factor: term.factor / cells,
    })),
  );
  fft.forEachRowPair((row) => {
    for (let i = 0; i < products.length; i++) {
      kernels.padLine(total, 0, total, across.length);
      for (const { head, tail, factor } of products[i])
        kernels.addCrossSpectrum(head, tail, factor, total, across.length, across.placesAddress);
      across.transform(total);
      kernels.keepLags(total, lagColumns, row, lines[i], lineCount, down.length);
    }
  });

  return lines.map((first) => {
    const address = simd.allocate(width * lags.height * DOUBLE);
    for (let i = 0; i < lineCount; i++) {
      const line = first + i * down.bytes;
      down.transform(line);
      kernels.takeColumns(line, lagRows, lags.height, address + i * LINE_LAGS * DOUBLE, width * DOUBLE);
    }
    return { address, width };
  });
}

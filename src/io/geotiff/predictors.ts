import { loadDecodingModule } from "../../cpu/decoding-module.js";

export interface RowShape {
  readonly rowBytes: number;
  /** The bytes of one sample. */
  readonly size: number;
  /** The distance, in samples, from one sample to the next of the same band. */
  readonly stride: number;
}

/** Rows are taken this many bytes at a time, so that a large block needs no room of its size. */
const BATCH_BYTES = 2 ** 18;

type Kernels = Awaited<ReturnType<typeof loadDecodingModule>>["kernels"];

/** Replaces each row by what `pass` makes of it. It gets the addresses of the row and of its result. */
async function replaceRows(
  bytes: Uint8Array,
  rowBytes: number,
  inPlace: boolean,
  pass: (kernels: Kernels, from: number, to: number) => void,
): Promise<void> {
  const simd = await loadDecodingModule();
  const step = rowBytes * Math.ceil(BATCH_BYTES / rowBytes);
  for (let start = 0; start < bytes.length; start += step) {
    const batch = bytes.subarray(start, start + step);
    simd.scope(() => {
      const from = simd.copyIn(batch);
      const to = inPlace ? from : simd.allocate(batch.length);
      for (let row = 0; row < batch.length; row += rowBytes) pass(simd.kernels, from + row, to + row);
      batch.set(simd.view(Uint8Array, to, batch.length));
    });
  }
}

/** Predictor 2, in place. */
export function undoHorizontalPredictor(
  bytes: Uint8Array,
  { rowBytes, size, stride }: RowShape,
): Promise<void> {
  return replaceRows(bytes, rowBytes, true, (kernels, row) =>
    kernels.undoHorizontalPredictor(row, rowBytes, size, stride),
  );
}

/** Predictor 3, in place. The result is little-endian whatever the file is. */
export function undoFloatPredictor(bytes: Uint8Array, { rowBytes, size, stride }: RowShape): Promise<void> {
  return replaceRows(bytes, rowBytes, false, (kernels, from, to) =>
    kernels.undoFloatPredictor(from, to, rowBytes, size, stride),
  );
}

/** Predictor 2: each sample was replaced by its difference from the one a pixel to its left, as an integer. */
export function undoHorizontalPredictor(
  buffer: ArrayBuffer,
  rowBytes: number,
  size: number,
  stride: number,
): void {
  const rowLength = rowBytes / size;
  if (size === 8) {
    const words = new BigUint64Array(buffer);
    for (let i = 0; i < words.length; i++) if (i % rowLength >= stride) words[i] += words[i - stride];
    return;
  }
  const words =
    size === 1 ? new Uint8Array(buffer) : size === 2 ? new Uint16Array(buffer) : new Uint32Array(buffer);
  for (let start = 0; start < words.length; start += rowLength) {
    for (let i = start + stride; i < start + rowLength; i++) words[i] += words[i - stride];
  }
}

/**
 * Predictor 3 (Adobe's TIFF Technical Note 3): each row's bytes were sorted by significance, the highest first, and
 * then differenced. The result here is little-endian whatever the file is.
 */
export function undoFloatPredictor(bytes: Uint8Array, rowBytes: number, size: number, stride: number): void {
  const count = rowBytes / size;
  const row = new Uint8Array(rowBytes);
  for (let start = 0; start < bytes.length; start += rowBytes) {
    row.set(bytes.subarray(start, start + rowBytes));
    for (let i = stride; i < rowBytes; i++) row[i] += row[i - stride];
    for (let rank = 0, from = 0; rank < size; rank++) {
      for (let i = 0, to = start + size - 1 - rank; i < count; i++, to += size) bytes[to] = row[from++];
    }
  }
}

/** Predictor 3 for one band of little-endian samples. */
export function applyFloatPredictor(bytes: Uint8Array, rowBytes: number, size: number): Uint8Array {
  const coded = new Uint8Array(bytes.length);
  for (let start = 0, to = 0; start < bytes.length; start += rowBytes) {
    let previous = 0;
    for (let rank = 0; rank < size; rank++) {
      for (let from = start + size - 1 - rank; from < start + rowBytes; from += size) {
        coded[to++] = bytes[from] - previous;
        previous = bytes[from];
      }
    }
  }
  return coded;
}

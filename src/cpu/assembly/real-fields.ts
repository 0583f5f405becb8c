// Transforms whose results are real. A line then takes four sequences: two as its real parts, and two as its imaginary ones.
import { ELEMENT, imaginaryAt, placeOf, put, realAt } from "./fft";
import { both, DOUBLE, minus, plus, VECTOR } from "./vectors";

/** @inline */
function copyElement(from: usize, to: usize): void {
  put(to, realAt(from), imaginaryAt(from));
}

/** Completes a row of doubles that is its own mirror image, from its first half. */
export function unfoldRow(row: usize, length: usize): void {
  for (let k: usize = 1; k < length / 2; k++)
    store<f64>(row + (length - k) * DOUBLE, load<f64>(row + k * DOUBLE));
}

/** Makes a line of four sequences that are their own mirror images, from the first halves of four rows. */
export function unfoldRows(rows: usize, stride: usize, length: usize, line: usize): void {
  for (let k: usize = 0; k <= length / 2; k++) {
    const element = line + k * ELEMENT;
    for (let row: usize = 0; row < 4; row++)
      store<f64>(element + row * DOUBLE, load<f64>(rows + row * stride + k * DOUBLE));
    if (k > 0) copyElement(element, line + (length - k) * ELEMENT);
  }
}

/** Writes the first halves of a transformed line's four sequences as four rows. */
export function foldRows(line: usize, places: usize, length: usize, rows: usize, stride: usize): void {
  for (let k: usize = 0; k <= length / 2; k++) {
    const element = line + placeOf(places, k);
    for (let row: usize = 0; row < 4; row++)
      store<f64>(rows + row * stride + k * DOUBLE, load<f64>(element + row * DOUBLE));
  }
}

/** As `unfoldRows`, from four adjacent columns. */
export function unfoldColumns(columns: usize, stride: usize, length: usize, line: usize): void {
  for (let k: usize = 0; k <= length / 2; k++) {
    copyElement(columns + k * stride, line + k * ELEMENT);
    if (k > 0) copyElement(columns + k * stride, line + (length - k) * ELEMENT);
  }
}

/** Copies the first `count` frequencies of a transformed line, in their order and `stride` bytes apart. */
export function takeFrequencies(line: usize, places: usize, count: usize, to: usize, stride: usize): void {
  for (let k: usize = 0; k < count; k++) copyElement(line + placeOf(places, k), to + k * stride);
}

/** Replaces each element W(k) of a line by (W(k) + conj V(−k)) / 2, where V is another line. */
export function averageWithOpposite(line: usize, other: usize, length: usize): void {
  const half = both(0.5);
  for (let k: usize = 0; k < length; k++) {
    const own = line + k * ELEMENT;
    const opposite = other + (k > 0 ? length - k : 0) * ELEMENT;
    const re = plus(realAt(own), realAt(opposite));
    const im = minus(imaginaryAt(own), imaginaryAt(opposite));
    put(own, f64x2.mul(re, half), f64x2.mul(im, half));
  }
}

/** Makes the line A + iB, from the first halves of two lines in which A(−k) = conj A(k). Their transforms are real. */
export function joinHermitian(a: usize, b: usize, length: usize, line: usize): void {
  for (let k: usize = 0; k <= length / 2; k++) {
    const aRe = realAt(a + k * ELEMENT);
    const aIm = imaginaryAt(a + k * ELEMENT);
    const bRe = realAt(b + k * ELEMENT);
    const bIm = imaginaryAt(b + k * ELEMENT);
    if (k > 0) put(line + (length - k) * ELEMENT, plus(aRe, bIm), minus(bRe, aIm));
    put(line + k * ELEMENT, minus(aRe, bIm), plus(aIm, bRe));
  }
}

/** Takes `count` successive elements from each of some lines, which hold four columns each, and makes rows of them. */
export function takeRealRows(
  lines: usize,
  stride: usize,
  lineCount: usize,
  count: usize,
  rows: usize,
  rowStride: usize,
): void {
  for (let line: usize = 0; line < lineCount; line++) {
    for (let row: usize = 0; row < count; row++)
      copyElement(lines + line * stride + row * ELEMENT, rows + row * rowStride + line * 2 * VECTOR);
  }
}

// Moves between the lines that run along a complex field's rows and those that run down its columns.
import { ELEMENT, imaginaryAt, placeOf, put, realAt } from "./fft";
import { putTransposed } from "./half-spectra";
import { DOUBLE, firsts, seconds, times, VECTOR } from "./vectors";

/** Takes the elements at `places` of a line, and multiplies each lane by a row of real factors. */
export function amplifyLine(
  from: usize,
  places: usize,
  length: usize,
  upper: usize,
  lower: usize,
  to: usize,
): void {
  for (let k: usize = 0; k < length; k += 2) {
    const uppers = v128.load(upper + k * DOUBLE);
    const lowers = v128.load(lower + k * DOUBLE);
    const left = from + placeOf(places, k);
    const right = from + placeOf(places, k + 1);
    const leftFactors = firsts(uppers, lowers);
    const rightFactors = seconds(uppers, lowers);
    put(to, times(realAt(left), leftFactors), times(imaginaryAt(left), leftFactors));
    put(to + ELEMENT, times(realAt(right), rightFactors), times(imaginaryAt(right), rightFactors));
    to += 2 * ELEMENT;
  }
}

/** Each two of the `count` listed places give one line that crosses these lines, with two elements from each. */
export function transposeLines(
  lines: usize,
  stride: usize,
  lineCount: usize,
  places: usize,
  count: usize,
  crossing: usize,
  crossingStride: usize,
): void {
  for (let k: usize = 0; k < count; k += 2) {
    const own = placeOf(places, k);
    const next = placeOf(places, k + 1);
    let to = crossing;
    for (let line = lines; line < lines + lineCount * stride; line += stride) {
      putTransposed(
        to,
        realAt(line + own),
        imaginaryAt(line + own),
        realAt(line + next),
        imaginaryAt(line + next),
      );
      to += 2 * ELEMENT;
    }
    crossing += crossingStride;
  }
}

/** Takes `count` successive elements from each line down the columns. Each gives a real row and then an imaginary one. */
export function takeRows(
  lines: usize,
  stride: usize,
  lineCount: usize,
  count: usize,
  rows: usize,
  rowStride: usize,
): void {
  for (let line = lines; line < lines + lineCount * stride; line += stride) {
    let to = rows;
    for (let from = line; from < line + count * ELEMENT; from += ELEMENT) {
      v128.store(to, realAt(from));
      v128.store(to + rowStride, imaginaryAt(from));
      to += 2 * rowStride;
    }
    rows += VECTOR;
  }
}

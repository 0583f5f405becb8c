// From spectra to correlations. The forward DFT of Head · conj(Tail) is the correlation head ⋆ tail, times the cells.
import { ELEMENT, imaginaryAt, placeOf, put, realAt } from "./fft";
import { both, firsts, minus, plus, plusProduct, seconds, times } from "./vectors";

/** Adds factor · head · conj(tail), of two transformed lines, to a line in the frequencies' natural order. */
export function addCrossSpectrum(
  head: usize,
  tail: usize,
  factor: f64,
  total: usize,
  length: usize,
  places: usize,
): void {
  const factors = both(factor);
  for (let k: usize = 0; k < length; k++) {
    const place = placeOf(places, k);
    const headRe = realAt(head + place);
    const headIm = imaginaryAt(head + place);
    const tailRe = realAt(tail + place);
    const tailIm = imaginaryAt(tail + place);
    const re = plus(times(headRe, tailRe), times(headIm, tailIm));
    const im = minus(times(headIm, tailRe), times(headRe, tailIm));
    put(total, plusProduct(realAt(total), re, factors), plusProduct(imaginaryAt(total), im, factors));
    total += ELEMENT;
  }
}

/** Stores A + iB at frequency k of a line. A and B are spectra of real sequences, so −k gets Ā + iB̄. @inline */
function putJoined(line: usize, length: usize, k: usize, aRe: v128, aIm: v128, bRe: v128, bIm: v128): void {
  put(line + (k === 0 ? 0 : length - k) * ELEMENT, plus(aRe, bIm), minus(bRe, aIm));
  put(line + k * ELEMENT, minus(aRe, bIm), plus(aIm, bRe));
}

/**
 * Takes the lags at the listed `places` from a transformed row, which has frequencies k and k + 1 in its lanes. Each four
 * of them go into one of the `lines` that run down the columns.
 */
export function keepLags(
  row: usize,
  places: usize,
  k: usize,
  lines: usize,
  lineCount: usize,
  length: usize,
): void {
  for (let i: usize = 0; i < lineCount; i++) {
    const a = row + placeOf(places, 4 * i);
    const b = row + placeOf(places, 4 * i + 1);
    const c = row + placeOf(places, 4 * i + 2);
    const d = row + placeOf(places, 4 * i + 3);
    const line = lines + i * length * ELEMENT;
    putJoined(
      line,
      length,
      k,
      firsts(realAt(a), realAt(b)),
      firsts(imaginaryAt(a), imaginaryAt(b)),
      firsts(realAt(c), realAt(d)),
      firsts(imaginaryAt(c), imaginaryAt(d)),
    );
    putJoined(
      line,
      length,
      k + 1,
      seconds(realAt(a), realAt(b)),
      seconds(imaginaryAt(a), imaginaryAt(b)),
      seconds(realAt(c), realAt(d)),
      seconds(imaginaryAt(c), imaginaryAt(d)),
    );
  }
}

/** Writes the elements at `count` listed places of a line down four columns of a table. */
export function takeColumns(line: usize, places: usize, count: usize, table: usize, stride: usize): void {
  for (let i: usize = 0; i < count; i++) {
    const from = line + placeOf(places, i);
    put(table + i * stride, realAt(from), imaginaryAt(from));
  }
}

// The first pass of a real field's 2-D DFT: down its columns, four of them to a line. Two are its real parts and two
// its imaginary parts, and the symmetry of a real sequence's DFT separates them again.
import { ELEMENT, imaginaryAt, placeOf, put, realAt } from "./fft";
import { both, firsts, isValid, minus, orZero, plus, seconds, times, VECTOR } from "./vectors";

/** Lines that are filled together, so that whole cache lines are read and written. */
const STRIP_LINES: usize = 4;

const VALUES = 0;
const MASK = 1;
const PRODUCT = 2;

/** @inline */
function fieldAt(kind: i32, a: usize, b: usize): v128 {
  if (kind === VALUES) return orZero(v128.load(a));
  if (kind === MASK) return v128.and(isValid(v128.load(a)), both(1));
  return orZero(times(v128.load(a), v128.load(b)));
}

/** @inline */
function gather(kind: i32, a: usize, b: usize, stride: usize, rows: usize, lines: usize, size: usize): void {
  for (let to = lines; to < lines + rows * ELEMENT; to += ELEMENT) {
    gatherFour(kind, a, b, to);
    gatherFour(kind, a + 2 * VECTOR, b + 2 * VECTOR, to + size);
    gatherFour(kind, a + 4 * VECTOR, b + 4 * VECTOR, to + 2 * size);
    gatherFour(kind, a + 6 * VECTOR, b + 6 * VECTOR, to + 3 * size);
    a += stride;
    b += stride;
  }
}

/** @inline */
function gatherFour(kind: i32, a: usize, b: usize, to: usize): void {
  put(to, fieldAt(kind, a, b), fieldAt(kind, a + VECTOR, b + VECTOR));
}

/**
 * Fills four lines of `length` from 16 columns, with a's values, its validity mask or the product a · b, as `kind` is 0,
 * 1 or 2. Nodata and the rows past the last become zero.
 */
export function gatherStrip(
  kind: i32,
  a: usize,
  b: usize,
  stride: usize,
  rows: usize,
  lines: usize,
  length: usize,
): void {
  const size = length * ELEMENT;
  if (kind === VALUES) gather(VALUES, a, b, stride, rows, lines, size);
  else if (kind === MASK) gather(MASK, a, b, stride, rows, lines, size);
  else gather(PRODUCT, a, b, stride, rows, lines, size);
  for (let line = lines; line < lines + STRIP_LINES * size; line += size) {
    memory.fill(line + rows * ELEMENT, 0, size - rows * ELEMENT);
  }
}

/** Takes two frequencies that each have two columns in their lanes, and stores two columns of two frequencies. @inline */
export function putTransposed(to: usize, re: v128, im: v128, nextRe: v128, nextIm: v128): void {
  put(to, firsts(re, nextRe), firsts(im, nextIm));
  put(to + ELEMENT, seconds(re, nextRe), seconds(im, nextIm));
}

/** @inline */
function halfSum(a: v128, b: v128): v128 {
  return times(plus(a, b), both(0.5));
}

/** @inline */
function halfDifference(a: v128, b: v128): v128 {
  return times(minus(a, b), both(0.5));
}

/**
 * Stores frequencies 0 to length / 2 + 1 of a strip's columns, as rows with two frequencies in their lanes. With Z the
 * DFT of a + i · b, A(k) = (Z(k) + Z̄(−k)) / 2 and B(k) = (Z(k) − Z̄(−k)) / 2i.
 */
export function separateStrip(
  lines: usize,
  lineCount: usize,
  length: usize,
  places: usize,
  rows: usize,
  stride: usize,
): void {
  const size = length * ELEMENT;
  for (let k: usize = 0; k <= length / 2; k += 2) {
    const own = placeOf(places, k);
    const mirror = placeOf(places, k === 0 ? 0 : length - k);
    const next = placeOf(places, k + 1);
    const nextMirror = placeOf(places, length - k - 1);
    let to = rows;
    for (let line = lines; line < lines + lineCount * size; line += size) {
      const re = realAt(line + own);
      const im = imaginaryAt(line + own);
      const mirrorRe = realAt(line + mirror);
      const mirrorIm = imaginaryAt(line + mirror);
      const nextRe = realAt(line + next);
      const nextIm = imaginaryAt(line + next);
      const nextMirrorRe = realAt(line + nextMirror);
      const nextMirrorIm = imaginaryAt(line + nextMirror);
      putTransposed(
        to,
        halfSum(re, mirrorRe),
        halfDifference(im, mirrorIm),
        halfSum(nextRe, nextMirrorRe),
        halfDifference(nextIm, nextMirrorIm),
      );
      putTransposed(
        to + 2 * ELEMENT,
        halfSum(im, mirrorIm),
        halfDifference(mirrorRe, re),
        halfSum(nextIm, nextMirrorIm),
        halfDifference(nextMirrorRe, nextRe),
      );
      to += 4 * ELEMENT;
    }
    rows += stride;
  }
}

/** Fills a line of `length` with `count` elements and then zeros. */
export function padLine(from: usize, count: usize, line: usize, length: usize): void {
  memory.copy(line, from, count * ELEMENT);
  memory.fill(line + count * ELEMENT, 0, (length - count) * ELEMENT);
}

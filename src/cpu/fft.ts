import type { Size } from "../core/fft-size.js";
import { BUTTERFLIES } from "./butterflies.js";

export interface ComplexField {
  readonly re: Float64Array;
  readonly im: Float64Array;
}

export function complexField(length: number): ComplexField {
  return { re: new Float64Array(length), im: new Float64Array(length) };
}

/** Sequences transformed together: enough for long inner loops, and no power of two, whose strides clash in the cache. */
const LANES = 24;

/** Transforms `count` sequences in place. Element n of sequence s is at s·`between` + n·`within`. */
function transformAll(
  { re, im }: ComplexField,
  length: number,
  count: number,
  between: number,
  within: number,
): void {
  const roots = new Float64Array(2 * length);
  for (let k = 0; k < length; k++) {
    roots[2 * k] = Math.cos((2 * Math.PI * k) / length);
    roots[2 * k + 1] = -Math.sin((2 * Math.PI * k) / length);
  }
  const radices: number[] = [];
  let rest = length;
  for (const radix of [5, 3, 4, 2]) for (; rest % radix === 0; rest /= radix) radices.push(radix);

  let [from, to] = [new Float64Array(2 * length * LANES), new Float64Array(2 * length * LANES)];
  for (let first = 0; first < count; first += LANES) {
    const lanes = Math.min(LANES, count - first);
    const [start, run] = [first * between, 2 * lanes];
    for (let n = 0, j = 0; n < length; n++) {
      for (let i = (start + n * within) | 0, end = j + run; j < end; j = (j + 2) | 0, i = (i + between) | 0) {
        from[j] = re[i];
        from[j | 1] = im[i];
      }
    }
    let done = 1;
    for (const radix of radices) {
      // A Stockham pass joins `radix` transforms of length `done` into one of length done · radix.
      const groups = (length / (radix * done)) | 0;
      const butterfly = BUTTERFLIES[radix];
      for (let k = 0; k < done; k++) butterfly(from, to, roots, k, groups, groups * run, done);
      [from, to] = [to, from];
      done *= radix;
    }
    for (let n = 0, j = 0; n < length; n++) {
      for (let i = (start + n * within) | 0, end = j + run; j < end; j = (j + 2) | 0, i = (i + between) | 0) {
        re[i] = from[j];
        im[i] = from[j | 1];
      }
    }
  }
}

/** The forward 2-D DFT, in place, for sides with no prime factor above 5. Only the first `rows` rows are finished. */
export function fft2(field: ComplexField, { width, height }: Size, rows = height): ComplexField {
  transformAll(field, height, width, 1, width);
  transformAll(field, width, rows, width, 1);
  return field;
}

/** The index of the frequency −k, given k's column and row. */
export function mirrorIndex({ width, height }: Size, x: number, y: number): number {
  return (y === 0 ? 0 : height - y) * width + (x === 0 ? 0 : width - x);
}

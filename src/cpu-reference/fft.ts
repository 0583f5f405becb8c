import type { Size } from "../core/fft-size.js";
import { BUTTERFLIES } from "./butterflies.js";

export interface ComplexField {
  readonly re: Float64Array;
  readonly im: Float64Array;
}

export function complexField(length: number): ComplexField {
  return { re: new Float64Array(length), im: new Float64Array(length) };
}

/** Sequences transformed together: enough for long inner loops, few enough to stay in cache. */
const LANES = 32;

/** Transforms `count` sequences in place. Element n of sequence s is at s·`between` + n·`within`. */
function transformAll(
  field: ComplexField,
  length: number,
  count: number,
  between: number,
  within: number,
): void {
  const roots = complexField(length);
  for (let k = 0; k < length; k++) {
    roots.re[k] = Math.cos((2 * Math.PI * k) / length);
    roots.im[k] = -Math.sin((2 * Math.PI * k) / length);
  }
  const radices: number[] = [];
  let rest = length;
  for (const radix of [5, 3, 4, 2]) for (; rest % radix === 0; rest /= radix) radices.push(radix);

  let [from, to] = [complexField(length * LANES), complexField(length * LANES)];
  for (let first = 0; first < count; first += LANES) {
    const lanes = Math.min(LANES, count - first);
    for (let n = 0, j = 0; n < length; n++) {
      for (let lane = 0, i = first * between + n * within; lane < lanes; lane++, i += between, j++) {
        from.re[j] = field.re[i];
        from.im[j] = field.im[i];
      }
    }
    let done = 1;
    for (const radix of radices) {
      // A Stockham pass joins `radix` transforms of length `done` into one of length done · radix.
      const groups = length / (radix * done);
      for (let k = 0; k < done; k++) BUTTERFLIES[radix](from, to, roots, k, groups, groups * lanes, done);
      [from, to] = [to, from];
      done *= radix;
    }
    for (let n = 0, j = 0; n < length; n++) {
      for (let lane = 0, i = first * between + n * within; lane < lanes; lane++, i += between, j++) {
        field.re[i] = from.re[j];
        field.im[i] = from.im[j];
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

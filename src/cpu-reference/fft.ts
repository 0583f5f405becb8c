import type { Size } from "../core/fft-size.js";

export interface ComplexField {
  readonly re: Float64Array;
  readonly im: Float64Array;
}

export function complexField(length: number): ComplexField {
  return { re: new Float64Array(length), im: new Float64Array(length) };
}

/**
 * One Stockham pass over `lanes` interleaved sequences. It joins `radix` transforms of length `done` into one of
 * length done · radix; `roots` holds exp(−2πi k / length).
 */
type Pass = (from: ComplexField, to: ComplexField, roots: ComplexField, done: number, lanes: number) => void;

const radix4: Pass = ({ re, im }, to, roots, done, lanes) => {
  const groups = roots.re.length / (4 * done);
  const run = groups * lanes;
  const gap = done * run;
  for (let k = 0; k < done; k++) {
    const t = k * groups;
    const [c1, s1, c2, s2] = [roots.re[t], roots.im[t], roots.re[2 * t], roots.im[2 * t]];
    const [c3, s3] = [roots.re[3 * t], roots.im[3 * t]];
    for (let i = 4 * k * run, o = k * run, end = o + run; o < end; i++, o++) {
      const br = re[i + run] * c1 - im[i + run] * s1;
      const bi = re[i + run] * s1 + im[i + run] * c1;
      const cr = re[i + 2 * run] * c2 - im[i + 2 * run] * s2;
      const ci = re[i + 2 * run] * s2 + im[i + 2 * run] * c2;
      const dr = re[i + 3 * run] * c3 - im[i + 3 * run] * s3;
      const di = re[i + 3 * run] * s3 + im[i + 3 * run] * c3;
      const ar = re[i];
      const ai = im[i];
      to.re[o] = ar + cr + (br + dr);
      to.im[o] = ai + ci + (bi + di);
      to.re[o + gap] = ar - cr + (bi - di);
      to.im[o + gap] = ai - ci - (br - dr);
      to.re[o + 2 * gap] = ar + cr - (br + dr);
      to.im[o + 2 * gap] = ai + ci - (bi + di);
      to.re[o + 3 * gap] = ar - cr - (bi - di);
      to.im[o + 3 * gap] = ai - ci + (br - dr);
    }
  }
};

/** Any radix, by the definition: output q is Σ_p input_p · exp(−2πi p (k + q·done) / (done·radix)). */
function anyRadix(radix: number): Pass {
  return ({ re, im }, { re: toRe, im: toIm }, roots, done, lanes) => {
    const length = roots.re.length;
    const groups = length / (radix * done);
    const run = groups * lanes;
    for (let frequency = 0; frequency < done * radix; frequency++) {
      const first = radix * (frequency % done) * run;
      const out = frequency * run;
      for (let p = 1; p < radix; p++) {
        const root = (p * frequency * groups) % length;
        const c = roots.re[root];
        const s = roots.im[root];
        const [sumRe, sumIm, at] = p === 1 ? [re, im, first] : [toRe, toIm, out];
        for (let j = 0, i = first + p * run; j < run; j++, i++) {
          toRe[out + j] = sumRe[at + j] + re[i] * c - im[i] * s;
          toIm[out + j] = sumIm[at + j] + re[i] * s + im[i] * c;
        }
      }
    }
  };
}

/** Sequences transformed together: enough for long inner loops, few enough to stay in cache. */
const LANES = 16;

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
      (radix === 4 ? radix4 : anyRadix(radix))(from, to, roots, done, lanes);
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

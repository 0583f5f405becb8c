import type { ComplexField } from "./fft.js";

/**
 * The DFT of `radix` inputs, for `run` neighbouring sets of them at frequency k of `done`. Input p lies at
 * (k · radix + p) · run and is first turned by roots[p · k · groups]; output q goes to (k + q · done) · run.
 */
type Butterfly = (
  from: ComplexField,
  to: ComplexField,
  roots: ComplexField,
  k: number,
  groups: number,
  run: number,
  done: number,
) => void;

const radix2: Butterfly = ({ re, im }, { re: toRe, im: toIm }, roots, k, groups, run, done) => {
  const c = roots.re[k * groups];
  const s = roots.im[k * groups];
  for (let i = 2 * k * run, o = k * run, end = o + run, gap = done * run; o < end; i++, o++) {
    const br = re[i + run] * c - im[i + run] * s;
    const bi = re[i + run] * s + im[i + run] * c;
    toRe[o] = re[i] + br;
    toIm[o] = im[i] + bi;
    toRe[o + gap] = re[i] - br;
    toIm[o + gap] = im[i] - bi;
  }
};

const SIN_60 = Math.sqrt(3) / 2;

const radix3: Butterfly = ({ re, im }, { re: toRe, im: toIm }, roots, k, groups, run, done) => {
  const t = k * groups;
  const [c1, s1, c2, s2] = [roots.re[t], roots.im[t], roots.re[2 * t], roots.im[2 * t]];
  for (let i = 3 * k * run, o = k * run, end = o + run, gap = done * run; o < end; i++, o++) {
    const br = re[i + run] * c1 - im[i + run] * s1;
    const bi = re[i + run] * s1 + im[i + run] * c1;
    const cr = re[i + 2 * run] * c2 - im[i + 2 * run] * s2;
    const ci = re[i + 2 * run] * s2 + im[i + 2 * run] * c2;
    const evenRe = re[i] - (br + cr) / 2;
    const evenIm = im[i] - (bi + ci) / 2;
    toRe[o] = re[i] + br + cr;
    toIm[o] = im[i] + bi + ci;
    toRe[o + gap] = evenRe + SIN_60 * (bi - ci);
    toIm[o + gap] = evenIm - SIN_60 * (br - cr);
    toRe[o + 2 * gap] = evenRe - SIN_60 * (bi - ci);
    toIm[o + 2 * gap] = evenIm + SIN_60 * (br - cr);
  }
};

const radix4: Butterfly = ({ re, im }, { re: toRe, im: toIm }, roots, k, groups, run, done) => {
  const t = k * groups;
  const [c1, s1, c2, s2] = [roots.re[t], roots.im[t], roots.re[2 * t], roots.im[2 * t]];
  const [c3, s3] = [roots.re[3 * t], roots.im[3 * t]];
  for (let i = 4 * k * run, o = k * run, end = o + run, gap = done * run; o < end; i++, o++) {
    const ar = re[i];
    const ai = im[i];
    const br = re[i + run] * c1 - im[i + run] * s1;
    const bi = re[i + run] * s1 + im[i + run] * c1;
    const cr = re[i + 2 * run] * c2 - im[i + 2 * run] * s2;
    const ci = re[i + 2 * run] * s2 + im[i + 2 * run] * c2;
    const dr = re[i + 3 * run] * c3 - im[i + 3 * run] * s3;
    const di = re[i + 3 * run] * s3 + im[i + 3 * run] * c3;
    toRe[o] = ar + cr + (br + dr);
    toIm[o] = ai + ci + (bi + di);
    toRe[o + gap] = ar - cr + (bi - di);
    toIm[o + gap] = ai - ci - (br - dr);
    toRe[o + 2 * gap] = ar + cr - (br + dr);
    toIm[o + 2 * gap] = ai + ci - (bi + di);
    toRe[o + 3 * gap] = ar - cr - (bi - di);
    toIm[o + 3 * gap] = ai - ci + (br - dr);
  }
};

const [COS_72, COS_144] = [2, 4].map((fifths) => Math.cos((fifths * Math.PI) / 5));
const [SIN_72, SIN_144] = [2, 4].map((fifths) => Math.sin((fifths * Math.PI) / 5));

const radix5: Butterfly = ({ re, im }, { re: toRe, im: toIm }, roots, k, groups, run, done) => {
  const t = k * groups;
  const [c1, s1, c2, s2] = [roots.re[t], roots.im[t], roots.re[2 * t], roots.im[2 * t]];
  const [c3, s3, c4, s4] = [roots.re[3 * t], roots.im[3 * t], roots.re[4 * t], roots.im[4 * t]];
  for (let i = 5 * k * run, o = k * run, end = o + run, gap = done * run; o < end; i++, o++) {
    const br = re[i + run] * c1 - im[i + run] * s1;
    const bi = re[i + run] * s1 + im[i + run] * c1;
    const cr = re[i + 2 * run] * c2 - im[i + 2 * run] * s2;
    const ci = re[i + 2 * run] * s2 + im[i + 2 * run] * c2;
    const dr = re[i + 3 * run] * c3 - im[i + 3 * run] * s3;
    const di = re[i + 3 * run] * s3 + im[i + 3 * run] * c3;
    const er = re[i + 4 * run] * c4 - im[i + 4 * run] * s4;
    const ei = re[i + 4 * run] * s4 + im[i + 4 * run] * c4;
    toRe[o] = re[i] + (br + er) + (cr + dr);
    toIm[o] = im[i] + (bi + ei) + (ci + di);
    // Outputs q and 5 − q share their even part and differ in the sign of their odd part.
    const even1Re = re[i] + COS_72 * (br + er) + COS_144 * (cr + dr);
    const even1Im = im[i] + COS_72 * (bi + ei) + COS_144 * (ci + di);
    const odd1Re = SIN_72 * (bi - ei) + SIN_144 * (ci - di);
    const odd1Im = SIN_72 * (er - br) + SIN_144 * (dr - cr);
    const even2Re = re[i] + COS_144 * (br + er) + COS_72 * (cr + dr);
    const even2Im = im[i] + COS_144 * (bi + ei) + COS_72 * (ci + di);
    const odd2Re = SIN_144 * (bi - ei) - SIN_72 * (ci - di);
    const odd2Im = SIN_144 * (er - br) - SIN_72 * (dr - cr);
    toRe[o + gap] = even1Re + odd1Re;
    toIm[o + gap] = even1Im + odd1Im;
    toRe[o + 2 * gap] = even2Re + odd2Re;
    toIm[o + 2 * gap] = even2Im + odd2Im;
    toRe[o + 3 * gap] = even2Re - odd2Re;
    toIm[o + 3 * gap] = even2Im - odd2Im;
    toRe[o + 4 * gap] = even1Re - odd1Re;
    toIm[o + 4 * gap] = even1Im - odd1Im;
  }
};

export const BUTTERFLIES: Readonly<Record<number, Butterfly>> = {
  2: radix2,
  3: radix3,
  4: radix4,
  5: radix5,
};

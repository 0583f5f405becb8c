/**
 * The DFT of `radix` inputs, for a `run` of neighbouring sets of them at frequency k of `done`. Input p lies at
 * (k · radix + p) · run and is first turned by root p · k · groups; output q goes to (k + q · done) · run.
 *
 * Each real part is followed by its imaginary part, and `run` counts both. With that, and with `| 0` to spare the
 * checks for overflow, V8 runs them 1.7 times as fast.
 */
type Butterfly = (
  from: Float64Array,
  to: Float64Array,
  roots: Float64Array,
  k: number,
  groups: number,
  run: number,
  done: number,
) => void;

const radix2: Butterfly = (from, to, roots, k, groups, run, done) => {
  const c1 = roots[2 * k * groups];
  const s1 = roots[2 * k * groups + 1];
  const gap = (done * run) | 0;
  for (
    let i = (2 * k * run) | 0, o = (k * run) | 0, end = (o + run) | 0;
    o < end;
    i = (i + 2) | 0, o = (o + 2) | 0
  ) {
    const ar = from[i];
    const ai = from[i | 1];
    const at = (i + run) | 0;
    const br = from[at] * c1 - from[at | 1] * s1;
    const bi = from[at] * s1 + from[at | 1] * c1;
    to[o] = ar + br;
    to[o | 1] = ai + bi;
    to[(o + gap) | 0] = ar - br;
    to[(o + gap) | 1] = ai - bi;
  }
};

const SIN_60 = Math.sqrt(3) / 2;

const radix3: Butterfly = (from, to, roots, k, groups, run, done) => {
  const c1 = roots[2 * k * groups];
  const s1 = roots[2 * k * groups + 1];
  const c2 = roots[4 * k * groups];
  const s2 = roots[4 * k * groups + 1];
  const gap = (done * run) | 0;
  for (
    let i = (3 * k * run) | 0, o = (k * run) | 0, end = (o + run) | 0;
    o < end;
    i = (i + 2) | 0, o = (o + 2) | 0
  ) {
    const ar = from[i];
    const ai = from[i | 1];
    let at = (i + run) | 0;
    const br = from[at] * c1 - from[at | 1] * s1;
    const bi = from[at] * s1 + from[at | 1] * c1;
    at = (at + run) | 0;
    const cr = from[at] * c2 - from[at | 1] * s2;
    const ci = from[at] * s2 + from[at | 1] * c2;
    const evenRe = ar - 0.5 * (br + cr);
    const evenIm = ai - 0.5 * (bi + ci);
    to[o] = ar + br + cr;
    to[o | 1] = ai + bi + ci;
    to[(at = (o + gap) | 0)] = evenRe + SIN_60 * (bi - ci);
    to[at | 1] = evenIm - SIN_60 * (br - cr);
    to[(at = (at + gap) | 0)] = evenRe - SIN_60 * (bi - ci);
    to[at | 1] = evenIm + SIN_60 * (br - cr);
  }
};

const radix4: Butterfly = (from, to, roots, k, groups, run, done) => {
  const c1 = roots[2 * k * groups];
  const s1 = roots[2 * k * groups + 1];
  const c2 = roots[4 * k * groups];
  const s2 = roots[4 * k * groups + 1];
  const c3 = roots[6 * k * groups];
  const s3 = roots[6 * k * groups + 1];
  const gap = (done * run) | 0;
  for (
    let i = (4 * k * run) | 0, o = (k * run) | 0, end = (o + run) | 0;
    o < end;
    i = (i + 2) | 0, o = (o + 2) | 0
  ) {
    const ar = from[i];
    const ai = from[i | 1];
    let at = (i + run) | 0;
    const br = from[at] * c1 - from[at | 1] * s1;
    const bi = from[at] * s1 + from[at | 1] * c1;
    at = (at + run) | 0;
    const cr = from[at] * c2 - from[at | 1] * s2;
    const ci = from[at] * s2 + from[at | 1] * c2;
    at = (at + run) | 0;
    const dr = from[at] * c3 - from[at | 1] * s3;
    const di = from[at] * s3 + from[at | 1] * c3;
    to[o] = ar + cr + (br + dr);
    to[o | 1] = ai + ci + (bi + di);
    to[(at = (o + gap) | 0)] = ar - cr + (bi - di);
    to[at | 1] = ai - ci - (br - dr);
    to[(at = (at + gap) | 0)] = ar + cr - (br + dr);
    to[at | 1] = ai + ci - (bi + di);
    to[(at = (at + gap) | 0)] = ar - cr - (bi - di);
    to[at | 1] = ai - ci + (br - dr);
  }
};

const [COS_72, COS_144] = [2, 4].map((fifths) => Math.cos((fifths * Math.PI) / 5));
const [SIN_72, SIN_144] = [2, 4].map((fifths) => Math.sin((fifths * Math.PI) / 5));

const radix5: Butterfly = (from, to, roots, k, groups, run, done) => {
  const c1 = roots[2 * k * groups];
  const s1 = roots[2 * k * groups + 1];
  const c2 = roots[4 * k * groups];
  const s2 = roots[4 * k * groups + 1];
  const c3 = roots[6 * k * groups];
  const s3 = roots[6 * k * groups + 1];
  const c4 = roots[8 * k * groups];
  const s4 = roots[8 * k * groups + 1];
  const gap = (done * run) | 0;
  for (
    let i = (5 * k * run) | 0, o = (k * run) | 0, end = (o + run) | 0;
    o < end;
    i = (i + 2) | 0, o = (o + 2) | 0
  ) {
    const ar = from[i];
    const ai = from[i | 1];
    let at = (i + run) | 0;
    const br = from[at] * c1 - from[at | 1] * s1;
    const bi = from[at] * s1 + from[at | 1] * c1;
    at = (at + run) | 0;
    const cr = from[at] * c2 - from[at | 1] * s2;
    const ci = from[at] * s2 + from[at | 1] * c2;
    at = (at + run) | 0;
    const dr = from[at] * c3 - from[at | 1] * s3;
    const di = from[at] * s3 + from[at | 1] * c3;
    at = (at + run) | 0;
    const er = from[at] * c4 - from[at | 1] * s4;
    const ei = from[at] * s4 + from[at | 1] * c4;
    // Outputs q and 5 − q share their even part and differ in the sign of their odd part.
    const even1Re = ar + COS_72 * (br + er) + COS_144 * (cr + dr);
    const even1Im = ai + COS_72 * (bi + ei) + COS_144 * (ci + di);
    const odd1Re = SIN_72 * (bi - ei) + SIN_144 * (ci - di);
    const odd1Im = SIN_72 * (er - br) + SIN_144 * (dr - cr);
    const even2Re = ar + COS_144 * (br + er) + COS_72 * (cr + dr);
    const even2Im = ai + COS_144 * (bi + ei) + COS_72 * (ci + di);
    const odd2Re = SIN_144 * (bi - ei) - SIN_72 * (ci - di);
    const odd2Im = SIN_144 * (er - br) - SIN_72 * (dr - cr);
    to[o] = ar + (br + er) + (cr + dr);
    to[o | 1] = ai + (bi + ei) + (ci + di);
    to[(at = (o + gap) | 0)] = even1Re + odd1Re;
    to[at | 1] = even1Im + odd1Im;
    to[(at = (at + gap) | 0)] = even2Re + odd2Re;
    to[at | 1] = even2Im + odd2Im;
    to[(at = (at + gap) | 0)] = even2Re - odd2Re;
    to[at | 1] = even2Im - odd2Im;
    to[(at = (at + gap) | 0)] = even1Re - odd1Re;
    to[at | 1] = even1Im - odd1Im;
  }
};

export const BUTTERFLIES: Readonly<Record<number, Butterfly>> = {
  2: radix2,
  3: radix3,
  4: radix4,
  5: radix5,
};

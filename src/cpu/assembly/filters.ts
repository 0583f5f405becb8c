// Weighted sums, first down the columns and then along the rows. Between the two, a "line" has a vector for each column.
// Its lanes are Σ weight · value and Σ weight or, where there is no nodata, the Σ weight · value of two output rows.
import {
  both,
  DOUBLE,
  firsts,
  isValid,
  loadBoth,
  orZero,
  plus,
  plusProduct,
  seconds,
  VECTOR,
} from "./vectors";

/** Stores two columns of a line. @inline */
function putColumns(to: usize, first: v128, second: v128): void {
  v128.store(to, firsts(first, second));
  v128.store(to, seconds(first, second), VECTOR);
}

/** Sums `count` rows into a line, leaving out nodata. It writes up to 7 columns too many. */
export function sumDownMasked(
  from: usize,
  stride: usize,
  count: usize,
  weights: usize,
  width: usize,
  line: usize,
): void {
  for (const end = from + width * DOUBLE; from < end; from += 4 * VECTOR) {
    let sumA = both(0);
    let sumB = both(0);
    let sumC = both(0);
    let sumD = both(0);
    let weightA = both(0);
    let weightB = both(0);
    let weightC = both(0);
    let weightD = both(0);
    let at = from;
    for (let tap = weights; tap < weights + count * DOUBLE; tap += DOUBLE) {
      const weight = loadBoth(tap);
      const a = v128.load(at);
      const b = v128.load(at, VECTOR);
      const c = v128.load(at, 2 * VECTOR);
      const d = v128.load(at, 3 * VECTOR);
      sumA = plusProduct(sumA, weight, orZero(a));
      sumB = plusProduct(sumB, weight, orZero(b));
      sumC = plusProduct(sumC, weight, orZero(c));
      sumD = plusProduct(sumD, weight, orZero(d));
      weightA = plus(weightA, v128.and(weight, isValid(a)));
      weightB = plus(weightB, v128.and(weight, isValid(b)));
      weightC = plus(weightC, v128.and(weight, isValid(c)));
      weightD = plus(weightD, v128.and(weight, isValid(d)));
      at += stride;
    }
    putColumns(line, sumA, weightA);
    putColumns(line + 2 * VECTOR, sumB, weightB);
    putColumns(line + 4 * VECTOR, sumC, weightC);
    putColumns(line + 6 * VECTOR, sumD, weightD);
    line += 8 * VECTOR;
  }
}

/** As `sumDownMasked`, for two output rows, with no nodata. Each source row has an upper and a lower weight. */
export function sumDownTwice(
  from: usize,
  stride: usize,
  count: usize,
  weights: usize,
  width: usize,
  line: usize,
): void {
  for (const end = from + width * DOUBLE; from < end; from += 4 * VECTOR) {
    let upperA = both(0);
    let upperB = both(0);
    let upperC = both(0);
    let upperD = both(0);
    let lowerA = both(0);
    let lowerB = both(0);
    let lowerC = both(0);
    let lowerD = both(0);
    let at = from;
    for (let tap = weights; tap < weights + count * VECTOR; tap += VECTOR) {
      const upper = loadBoth(tap);
      const lower = v128.load64_splat(tap, DOUBLE);
      const a = v128.load(at);
      const b = v128.load(at, VECTOR);
      const c = v128.load(at, 2 * VECTOR);
      const d = v128.load(at, 3 * VECTOR);
      upperA = plusProduct(upperA, upper, a);
      upperB = plusProduct(upperB, upper, b);
      upperC = plusProduct(upperC, upper, c);
      upperD = plusProduct(upperD, upper, d);
      lowerA = plusProduct(lowerA, lower, a);
      lowerB = plusProduct(lowerB, lower, b);
      lowerC = plusProduct(lowerC, lower, c);
      lowerD = plusProduct(lowerD, lower, d);
      at += stride;
    }
    putColumns(line, upperA, lowerA);
    putColumns(line + 2 * VECTOR, upperB, lowerB);
    putColumns(line + 4 * VECTOR, upperC, lowerC);
    putColumns(line + 6 * VECTOR, upperD, lowerD);
    line += 8 * VECTOR;
  }
}

/** Stores two outputs, with each lane in a row of its own. @inline */
function putOutputs(first: usize, second: usize, offset: usize, left: v128, right: v128): void {
  v128.store(first + offset, firsts(left, right));
  v128.store(second + offset, seconds(left, right));
}

/**
 * Sums along `lineCount` lines, for outputs that each have an entry in `starts`, the offset of their first tap in a
 * line, and one in `phases`, the offset of their weights. Those are `count` for each line. Outputs come in fours.
 */
export function sumAcross(
  lines: usize,
  stride: usize,
  lineCount: usize,
  weights: usize,
  count: usize,
  starts: usize,
  phases: usize,
  outputs: usize,
  first: usize,
  second: usize,
): void {
  for (let offset: usize = 0; offset < outputs * DOUBLE; offset += 4 * DOUBLE) {
    const startA = load<usize>(starts);
    const startB = load<usize>(starts, 4);
    const startC = load<usize>(starts, 8);
    const startD = load<usize>(starts, 12);
    const phaseA = load<usize>(phases);
    const phaseB = load<usize>(phases, 4);
    const phaseC = load<usize>(phases, 8);
    const phaseD = load<usize>(phases, 12);
    let a = both(0);
    let b = both(0);
    let c = both(0);
    let d = both(0);
    let tap = weights;
    for (let line = lines; line < lines + lineCount * stride; line += stride) {
      for (let at = line; at < line + count * VECTOR; at += VECTOR) {
        a = plusProduct(a, loadBoth(tap + phaseA), v128.load(at + startA));
        b = plusProduct(b, loadBoth(tap + phaseB), v128.load(at + startB));
        c = plusProduct(c, loadBoth(tap + phaseC), v128.load(at + startC));
        d = plusProduct(d, loadBoth(tap + phaseD), v128.load(at + startD));
        tap += DOUBLE;
      }
    }
    putOutputs(first, second, offset, a, b);
    putOutputs(first, second, offset + VECTOR, c, d);
    starts += 16;
    phases += 16;
  }
}

/** Makes six outputs. With eight sums, V8 runs out of the 16 vector registers of x64. @inline */
function sumSix(
  lines: usize,
  stride: usize,
  lineCount: usize,
  tap: usize,
  count: usize,
  step: usize,
  isDense: bool,
  first: usize,
  second: usize,
): void {
  let a = both(0);
  let b = both(0);
  let c = both(0);
  let d = both(0);
  let e = both(0);
  let f = both(0);
  for (let line = lines; line < lines + lineCount * stride; line += stride) {
    for (let at = line; at < line + count * VECTOR; at += VECTOR) {
      const weight = loadBoth(tap);
      a = plusProduct(a, weight, v128.load(at));
      b = plusProduct(b, weight, isDense ? v128.load(at, VECTOR) : v128.load(at + step));
      c = plusProduct(c, weight, isDense ? v128.load(at, 2 * VECTOR) : v128.load(at + step * 2));
      d = plusProduct(d, weight, isDense ? v128.load(at, 3 * VECTOR) : v128.load(at + step * 3));
      e = plusProduct(e, weight, isDense ? v128.load(at, 4 * VECTOR) : v128.load(at + step * 4));
      f = plusProduct(f, weight, isDense ? v128.load(at, 5 * VECTOR) : v128.load(at + step * 5));
      tap += DOUBLE;
    }
  }
  putOutputs(first, second, 0, a, b);
  putOutputs(first, second, VECTOR, c, d);
  putOutputs(first, second, 2 * VECTOR, e, f);
}

/** As `sumAcross`, for outputs that share their weights and start `step` apart, the first at `lines`. They come in sixes. */
export function sumAcrossEvenly(
  lines: usize,
  stride: usize,
  lineCount: usize,
  weights: usize,
  count: usize,
  step: usize,
  outputs: usize,
  first: usize,
  second: usize,
): void {
  for (let offset: usize = 0; offset < outputs * DOUBLE; offset += 6 * DOUBLE) {
    if (step === VECTOR)
      sumSix(lines, stride, lineCount, weights, count, step, true, first + offset, second + offset);
    else sumSix(lines, stride, lineCount, weights, count, step, false, first + offset, second + offset);
    lines += step * 6;
  }
}

export function scaleRow(from: usize, length: usize, factor: f64, to: usize): void {
  const factors = both(factor);
  for (let offset: usize = 0; offset < length * DOUBLE; offset += VECTOR) {
    v128.store(to + offset, f64x2.mul(v128.load(from + offset), factors));
  }
}

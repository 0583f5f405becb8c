// A term summed over the pairs of one lag, pair by pair.
import {
  both,
  DOUBLE,
  isValid,
  minus,
  orZero,
  pairOf,
  plus,
  sumOfCounts,
  sumOfLanes,
  times,
  VECTOR,
} from "./vectors";

// In the order of PAIR_TERMS.
const DIFFERENCE = 0;
const ROOT = 1;
const PRODUCT = 2;

/** NaN if either end is nodata. A second variable lies `headGap` and `tailGap` after the first. @inline */
function termAt(term: i32, isCross: bool, head: usize, tail: usize, headGap: usize, tailGap: usize): v128 {
  const a = v128.load(head);
  const otherA = v128.load(tail);
  const rise = minus(otherA, a);
  if (term === ROOT) return f64x2.sqrt(f64x2.abs(rise));
  if (!isCross) return term === DIFFERENCE ? times(rise, rise) : times(a, otherA);
  const b = v128.load(head + headGap);
  const otherB = v128.load(tail + tailGap);
  if (term === DIFFERENCE) return times(rise, minus(otherB, b));
  return times(plus(times(a, otherB), times(otherA, b)), both(0.5));
}

/** @inline */
function addRow(
  term: i32,
  isCross: bool,
  head: usize,
  tail: usize,
  headGap: usize,
  tailGap: usize,
  width: usize,
  totals: usize,
): void {
  let sums = both(0);
  let counts = i64x2.splat(0);
  const end = head + width * DOUBLE;
  for (; head + 4 * VECTOR <= end; head += 4 * VECTOR) {
    const a = termAt(term, isCross, head, tail, headGap, tailGap);
    const b = termAt(term, isCross, head + VECTOR, tail + VECTOR, headGap, tailGap);
    const c = termAt(term, isCross, head + 2 * VECTOR, tail + 2 * VECTOR, headGap, tailGap);
    const d = termAt(term, isCross, head + 3 * VECTOR, tail + 3 * VECTOR, headGap, tailGap);
    sums = plus(sums, plus(plus(orZero(a), orZero(b)), plus(orZero(c), orZero(d))));
    counts = i64x2.sub(
      counts,
      i64x2.add(i64x2.add(isValid(a), isValid(b)), i64x2.add(isValid(c), isValid(d))),
    );
    tail += 4 * VECTOR;
  }
  for (; head < end; head += VECTOR) {
    let terms = termAt(term, isCross, head, tail, headGap, tailGap);
    if (head + DOUBLE === end) terms = f64x2.replace_lane(terms, 1, NaN);
    sums = plus(sums, orZero(terms));
    counts = i64x2.sub(counts, isValid(terms));
    tail += VECTOR;
  }
  v128.store(totals, plus(v128.load(totals), pairOf(sumOfCounts(counts), sumOfLanes(sums))));
}

/** Adds the count and the sum of a rectangle of pairs to two `totals`. With one variable the gaps are zero. */
export function addPairs(
  term: i32,
  head: usize,
  headStride: usize,
  headGap: usize,
  tail: usize,
  tailStride: usize,
  tailGap: usize,
  width: usize,
  height: usize,
  totals: usize,
): void {
  for (let row: usize = 0; row < height; row++) {
    if (term === ROOT) addRow(ROOT, false, head, tail, 0, 0, width, totals);
    else if (headGap === 0 && term === DIFFERENCE) addRow(DIFFERENCE, false, head, tail, 0, 0, width, totals);
    else if (headGap === 0) addRow(PRODUCT, false, head, tail, 0, 0, width, totals);
    else if (term === DIFFERENCE) addRow(DIFFERENCE, true, head, tail, headGap, tailGap, width, totals);
    else addRow(PRODUCT, true, head, tail, headGap, tailGap, width, totals);
    head += headStride;
    tail += tailStride;
  }
}

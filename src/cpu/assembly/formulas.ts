// The operations of data/formula.ts on runs of doubles. Each may read and write up to a vector past the run's end.
import { both, DOUBLE, isValid, minus, plus, times, VECTOR } from "./vectors";

/** Turns an infinity into NaN. @inline */
function finite(a: v128): v128 {
  return plus(a, minus(a, a));
}

/** 1 or 0, and NaN if either of the compared values is. @inline */
function truth(holds: v128, a: v128, b: v128): v128 {
  return v128.or(v128.and(holds, both(1)), v128.not(v128.and(isValid(a), isValid(b))));
}

export function addRuns(first: usize, second: usize, into: usize, count: usize): void {
  for (let at: usize = 0; at < count * DOUBLE; at += VECTOR)
    v128.store(into + at, finite(plus(v128.load(first + at), v128.load(second + at))));
}

/** A sum that is less than `share` of its first term becomes 0. */
export function addRunsExactly(first: usize, second: usize, into: usize, count: usize, share: f64): void {
  for (let at: usize = 0; at < count * DOUBLE; at += VECTOR) {
    const a = v128.load(first + at);
    const sum = plus(a, v128.load(second + at));
    const cancels = f64x2.lt(f64x2.abs(sum), times(both(share), f64x2.abs(a)));
    v128.store(into + at, v128.andnot(sum, cancels));
  }
}

export function subtractRuns(first: usize, second: usize, into: usize, count: usize): void {
  for (let at: usize = 0; at < count * DOUBLE; at += VECTOR)
    v128.store(into + at, finite(minus(v128.load(first + at), v128.load(second + at))));
}

export function multiplyRuns(first: usize, second: usize, into: usize, count: usize): void {
  for (let at: usize = 0; at < count * DOUBLE; at += VECTOR)
    v128.store(into + at, finite(times(v128.load(first + at), v128.load(second + at))));
}

export function divideRuns(first: usize, second: usize, into: usize, count: usize): void {
  for (let at: usize = 0; at < count * DOUBLE; at += VECTOR)
    v128.store(into + at, finite(f64x2.div(v128.load(first + at), v128.load(second + at))));
}

/** Whether the first is less than the second or, with `orEqual`, at most that. */
export function compareRuns(first: usize, second: usize, into: usize, count: usize, orEqual: bool): void {
  for (let at: usize = 0; at < count * DOUBLE; at += VECTOR) {
    const a = v128.load(first + at);
    const b = v128.load(second + at);
    v128.store(into + at, truth(orEqual ? f64x2.le(a, b) : f64x2.lt(a, b), a, b));
  }
}

// Sums over rows of values, for taking a mean or a plane off them. Rows are padded with NaN.
import {
  addTo,
  both,
  DOUBLE,
  firsts,
  minus,
  orZero,
  pairOf,
  plus,
  plusProduct,
  seconds,
  sumOfLanes,
  times,
  VECTOR,
} from "./vectors";

/** Stores Σ value and Σ column · value, over the valid values. */
export function sumRow(row: usize, width: usize, sums: usize): void {
  let total = both(0);
  let moment = both(0);
  let columns = pairOf(0, 1);
  for (let at = row; at < row + width * DOUBLE; at += 2 * VECTOR) {
    const near = orZero(v128.load(at));
    const far = orZero(v128.load(at + VECTOR));
    const sum = plus(near, far);
    total = plus(total, sum);
    // `far` lies two columns on from `near`, hence the extra 2 · far.
    moment = plus(moment, plusProduct(plus(far, far), sum, columns));
    columns = plus(columns, both(4));
  }
  store<f64>(sums, sumOfLanes(total));
  store<f64>(sums + DOUBLE, sumOfLanes(moment));
}

/** Takes level + slope · column off each value, and returns the sum of the squared residuals. */
export function detrendRow(row: usize, width: usize, level: f64, slope: f64): f64 {
  let squares = both(0);
  let columns = pairOf(0, 1);
  for (let at = row; at < row + width * DOUBLE; at += VECTOR) {
    const residuals = minus(v128.load(at), plusProduct(both(level), both(slope), columns));
    v128.store(at, residuals);
    squares = plus(squares, orZero(times(residuals, residuals)));
    columns = plus(columns, both(2));
  }
  return sumOfLanes(squares);
}

/** Adds `sign` times a, b, a · b and a² + b² to each column's four sums. */
export function addToColumns(a: usize, b: usize, width: usize, sign: f64, sums: usize): void {
  for (let offset: usize = 0; offset < width * DOUBLE; offset += VECTOR) {
    const valuesA = v128.load(a + offset);
    const valuesB = v128.load(b + offset);
    const signedA = times(valuesA, both(sign));
    const signedB = times(valuesB, both(sign));
    const products = times(signedA, valuesB);
    const squares = plus(times(signedA, valuesA), times(signedB, valuesB));
    addTo(sums, firsts(signedA, signedB));
    addTo(sums + VECTOR, firsts(products, squares));
    addTo(sums + 2 * VECTOR, seconds(signedA, signedB));
    addTo(sums + 3 * VECTOR, seconds(products, squares));
    sums += 4 * VECTOR;
  }
}

/** For each column from 0 to `width`, the four sums of all the columns before it. */
export function cumulateColumns(sums: usize, width: usize, totals: usize): void {
  let values = both(0);
  let products = both(0);
  for (let offset: usize = 0; offset <= width * 2 * VECTOR; offset += 2 * VECTOR) {
    v128.store(totals + offset, values);
    v128.store(totals + offset + VECTOR, products);
    values = plus(values, v128.load(sums + offset));
    products = plus(products, v128.load(sums + offset + VECTOR));
  }
}

// Arithmetic on whole panels. The four vectors are written out, since V8 does not keep a loop's vectors in registers.
import { DOUBLE, loadBoth, minus, plusProduct, times, VECTOR } from "../vectors";
import { PANEL } from "./arrays";

const SECOND = VECTOR;
const THIRD = 2 * VECTOR;
const FOURTH = 3 * VECTOR;

/** @inline */
export function storePanel(panel: usize, a: v128, b: v128, c: v128, d: v128): void {
  v128.store(panel, a);
  v128.store(panel, b, SECOND);
  v128.store(panel, c, THIRD);
  v128.store(panel, d, FOURTH);
}

/** @inline */
export function fillPanel(panel: usize, value: v128): void {
  storePanel(panel, value, value, value, value);
}

/** @inline */
export function copyPanel(into: usize, from: usize): void {
  storePanel(into, v128.load(from), v128.load(from, SECOND), v128.load(from, THIRD), v128.load(from, FOURTH));
}

/** @inline */
export function scalePanel(panel: usize, factor: v128): void {
  const a = times(v128.load(panel), factor);
  const b = times(v128.load(panel, SECOND), factor);
  const c = times(v128.load(panel, THIRD), factor);
  const d = times(v128.load(panel, FOURTH), factor);
  storePanel(panel, a, b, c, d);
}

/** into = first · second, lane by lane. @inline */
export function multiplyPanels(into: usize, first: usize, second: usize): void {
  const a = times(v128.load(first), v128.load(second));
  const b = times(v128.load(first, SECOND), v128.load(second, SECOND));
  const c = times(v128.load(first, THIRD), v128.load(second, THIRD));
  const d = times(v128.load(first, FOURTH), v128.load(second, FOURTH));
  storePanel(into, a, b, c, d);
}

/** panel = start + constant − panel. It turns dissimilarities into the covariances of increments. @inline */
export function subtractFromSum(panel: usize, start: usize, constant: v128): void {
  const a = minus(f64x2.add(v128.load(start), constant), v128.load(panel));
  const b = minus(f64x2.add(v128.load(start, SECOND), constant), v128.load(panel, SECOND));
  const c = minus(f64x2.add(v128.load(start, THIRD), constant), v128.load(panel, THIRD));
  const d = minus(f64x2.add(v128.load(start, FOURTH), constant), v128.load(panel, FOURTH));
  storePanel(panel, a, b, c, d);
}

/** @inline */
function subtractFrom(panel: usize, a: v128, b: v128, c: v128, d: v128): void {
  v128.store(panel, minus(v128.load(panel), a));
  v128.store(panel, minus(v128.load(panel, SECOND), b), SECOND);
  v128.store(panel, minus(v128.load(panel, THIRD), c), THIRD);
  v128.store(panel, minus(v128.load(panel, FOURTH), d), FOURTH);
}

/** into −= Σ row[k] · panels[k], where the row's numbers serve all lanes and lie `step` bytes apart. @inline */
export function subtractRow(into: usize, row: usize, step: usize, panels: usize, length: i32): void {
  let a = i64x2.splat(0);
  let b = a;
  let c = a;
  let d = a;
  for (const end = panels + usize(length) * PANEL; panels < end; panels += PANEL) {
    const entry = loadBoth(row);
    a = plusProduct(a, entry, v128.load(panels));
    b = plusProduct(b, entry, v128.load(panels, SECOND));
    c = plusProduct(c, entry, v128.load(panels, THIRD));
    d = plusProduct(d, entry, v128.load(panels, FOURTH));
    row += step;
  }
  subtractFrom(into, a, b, c, d);
}

/** `subtractRow` for two rows of adjacent numbers, into two adjacent panels. The rows share their loads. @inline */
export function subtractTwoRows(into: usize, upper: usize, lower: usize, panels: usize, length: i32): void {
  let a = i64x2.splat(0);
  let b = a;
  let c = a;
  let d = a;
  let e = a;
  let f = a;
  let g = a;
  let h = a;
  for (const end = panels + usize(length) * PANEL; panels < end; panels += PANEL) {
    const above = loadBoth(upper);
    const below = loadBoth(lower);
    let values = v128.load(panels);
    a = plusProduct(a, above, values);
    e = plusProduct(e, below, values);
    values = v128.load(panels, SECOND);
    b = plusProduct(b, above, values);
    f = plusProduct(f, below, values);
    values = v128.load(panels, THIRD);
    c = plusProduct(c, above, values);
    g = plusProduct(g, below, values);
    values = v128.load(panels, FOURTH);
    d = plusProduct(d, above, values);
    h = plusProduct(h, below, values);
    upper += DOUBLE;
    lower += DOUBLE;
  }
  subtractFrom(into, a, b, c, d);
  subtractFrom(into + PANEL, e, f, g, h);
}

/** into −= Σ first[k] · second[k], lane by lane. @inline */
export function subtractDot(into: usize, first: usize, second: usize, length: i32): void {
  let a = i64x2.splat(0);
  let b = a;
  let c = a;
  let d = a;
  for (const end = first + usize(length) * PANEL; first < end; first += PANEL) {
    a = plusProduct(a, v128.load(first), v128.load(second));
    b = plusProduct(b, v128.load(first, SECOND), v128.load(second, SECOND));
    c = plusProduct(c, v128.load(first, THIRD), v128.load(second, THIRD));
    d = plusProduct(d, v128.load(first, FOURTH), v128.load(second, FOURTH));
    second += PANEL;
  }
  subtractFrom(into, a, b, c, d);
}

/** `subtractTwoDots` for four of the lanes. V8 does all of a turn's loads first, so eight lanes would not fit in registers. @inline */
function subtractHalfDots(
  intoUpper: usize,
  intoLower: usize,
  upper: usize,
  lower: usize,
  shared: usize,
  length: i32,
): void {
  let a = i64x2.splat(0);
  let b = a;
  let c = a;
  let d = a;
  for (const end = shared + usize(length) * PANEL; shared < end; shared += PANEL) {
    const first = v128.load(shared);
    const second = v128.load(shared, SECOND);
    a = plusProduct(a, first, v128.load(upper));
    b = plusProduct(b, second, v128.load(upper, SECOND));
    c = plusProduct(c, first, v128.load(lower));
    d = plusProduct(d, second, v128.load(lower, SECOND));
    upper += PANEL;
    lower += PANEL;
  }
  v128.store(intoUpper, minus(v128.load(intoUpper), a));
  v128.store(intoUpper, minus(v128.load(intoUpper, SECOND), b), SECOND);
  v128.store(intoLower, minus(v128.load(intoLower), c));
  v128.store(intoLower, minus(v128.load(intoLower, SECOND), d), SECOND);
}

/** `subtractDot` for two rows of panels, which share the loads of `shared`. @inline */
export function subtractTwoDots(
  intoUpper: usize,
  intoLower: usize,
  upper: usize,
  lower: usize,
  shared: usize,
  length: i32,
): void {
  subtractHalfDots(intoUpper, intoLower, upper, lower, shared, length);
  subtractHalfDots(
    intoUpper + THIRD,
    intoLower + THIRD,
    upper + THIRD,
    lower + THIRD,
    shared + THIRD,
    length,
  );
}

/** Two doubles of an array. @inline */
function gatherTwo(array: usize, first: i32, second: i32): v128 {
  return v128.load64_lane(array + usize(second) * DOUBLE, v128.load64_zero(array + usize(first) * DOUBLE), 1);
}

/** A panel of an array's entries, whose indices are in two vectors. @inline */
export function gatherPanel(into: usize, array: usize, low: v128, high: v128): void {
  const a = gatherTwo(array, i32x4.extract_lane(low, 0), i32x4.extract_lane(low, 1));
  const b = gatherTwo(array, i32x4.extract_lane(low, 2), i32x4.extract_lane(low, 3));
  const c = gatherTwo(array, i32x4.extract_lane(high, 0), i32x4.extract_lane(high, 1));
  const d = gatherTwo(array, i32x4.extract_lane(high, 2), i32x4.extract_lane(high, 3));
  storePanel(into, a, b, c, d);
}

// Arithmetic on whole panels. The four vectors are written out, since V8 does not keep a loop's vectors in registers.
import { loadBoth, minus, plusProduct, times, VECTOR } from "../vectors";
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
    upper += 8;
    lower += 8;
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

/** `subtractDot` for two rows of panels, each into the panel that follows it. They share the loads of `shared`. @inline */
export function subtractTwoDots(upper: usize, lower: usize, shared: usize, length: i32): void {
  let a = i64x2.splat(0);
  let b = a;
  let c = a;
  let d = a;
  let e = a;
  let f = a;
  let g = a;
  let h = a;
  for (const end = shared + usize(length) * PANEL; shared < end; shared += PANEL) {
    let values = v128.load(shared);
    a = plusProduct(a, values, v128.load(upper));
    e = plusProduct(e, values, v128.load(lower));
    values = v128.load(shared, SECOND);
    b = plusProduct(b, values, v128.load(upper, SECOND));
    f = plusProduct(f, values, v128.load(lower, SECOND));
    values = v128.load(shared, THIRD);
    c = plusProduct(c, values, v128.load(upper, THIRD));
    g = plusProduct(g, values, v128.load(lower, THIRD));
    values = v128.load(shared, FOURTH);
    d = plusProduct(d, values, v128.load(upper, FOURTH));
    h = plusProduct(h, values, v128.load(lower, FOURTH));
    upper += PANEL;
    lower += PANEL;
  }
  subtractFrom(upper, a, b, c, d);
  subtractFrom(lower, e, f, g, h);
}

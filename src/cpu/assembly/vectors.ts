// Short names for arithmetic on vectors of two doubles. All sizes, strides and addresses in this folder are in bytes.

export const DOUBLE: usize = 8;
export const VECTOR: usize = 16;

/** @inline */
export function plus(a: v128, b: v128): v128 {
  return f64x2.add(a, b);
}

/** @inline */
export function minus(a: v128, b: v128): v128 {
  return f64x2.sub(a, b);
}

/** @inline */
export function times(a: v128, b: v128): v128 {
  return f64x2.mul(a, b);
}

/** total + a · b. @inline */
export function plusProduct(total: v128, a: v128, b: v128): v128 {
  return f64x2.add(total, f64x2.mul(a, b));
}

/** @inline */
export function both(value: f64): v128 {
  return f64x2.splat(value);
}

/** @inline */
export function pairOf(first: f64, second: f64): v128 {
  return f64x2.replace_lane(f64x2.splat(first), 1, second);
}

/** The double at an address, in both lanes. @inline */
export function loadBoth(address: usize): v128 {
  return v128.load64_splat(address);
}

/** @inline */
export function addTo(address: usize, value: v128): void {
  v128.store(address, plus(v128.load(address), value));
}

/** The first lane of each. @inline */
export function firsts(a: v128, b: v128): v128 {
  return f64x2.shuffle(a, b, 0, 2);
}

/** The second lane of each. @inline */
export function seconds(a: v128, b: v128): v128 {
  return f64x2.shuffle(a, b, 1, 3);
}

/** @inline */
export function sumOfLanes(a: v128): f64 {
  return f64x2.extract_lane(a, 0) + f64x2.extract_lane(a, 1);
}

/** All bits set in each lane that is not NaN. As an integer that is −1, so subtracting it counts the lane. @inline */
export function isValid(a: v128): v128 {
  return f64x2.eq(a, a);
}

/** Zero in place of NaN. @inline */
export function orZero(a: v128): v128 {
  return v128.and(a, isValid(a));
}

/** The sum of two lanes that hold integers. @inline */
export function sumOfCounts(counts: v128): f64 {
  return f64(i64x2.extract_lane(counts, 0) + i64x2.extract_lane(counts, 1));
}

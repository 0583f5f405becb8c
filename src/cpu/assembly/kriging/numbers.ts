// AssemblyScript's `**` is a call, and its `max` has a care for NaN and signed zeros that costs time.

/** @inline */
export function square(value: f64): f64 {
  return value * value;
}

/** @inline */
export function cube(value: f64): f64 {
  return value * value * value;
}

/** @inline */
export function greater(a: f64, b: f64): f64 {
  return f64x2.extract_lane(f64x2.pmax(f64x2.splat(a), f64x2.splat(b)), 0);
}

/** The length of a vector whose lanes are its x and y. @inline */
export function lengthOf(vector: v128): f64 {
  const squares = f64x2.mul(vector, vector);
  return Math.sqrt(f64x2.extract_lane(squares, 0) + f64x2.extract_lane(squares, 1));
}

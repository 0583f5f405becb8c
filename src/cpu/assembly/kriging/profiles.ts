// A structure's semivariance for a sill of 1, from x², which is the squared lag in its own units.
import { DOUBLE, firsts, minus, pairOf, plusProduct, seconds, times, VECTOR } from "../vectors";

// The forms, as in cpu/kriging-model.ts.
export const SPHERICAL = 0;
export const TABULATED = 1;
export const HOLE = 2;

// As in numerics/profile-table.ts.
const PIECE_BITS = 4;
const FIRST_OCTAVE = -80;
const END_OCTAVE = 16;
const PIECE_BYTES: usize = 8 * DOUBLE;
const MANTISSA_BITS = 52;
const EXPONENT_BIAS = 1023;

// V8 builds a constant vector anew in each turn of a loop, and a load costs less.
const ONE = memory.data<f64>([1, 1], 16);
const HALF = memory.data<f64>([0.5, 0.5], 16);
const THREE_HALVES = memory.data<f64>([1.5, 1.5], 16);
const LEAST_BITS: i64 = i64(EXPONENT_BIAS + FIRST_OCTAVE) << MANTISSA_BITS;
const GREATEST_BITS: i64 = (i64(EXPONENT_BIAS + END_OCTAVE) << MANTISSA_BITS) - 1;
const LEAST = memory.data<i64>([LEAST_BITS, LEAST_BITS], 16);
const GREATEST = memory.data<i64>([GREATEST_BITS, GREATEST_BITS], 16);

/** 3x/2 − x³/2, up to x = 1. @inline */
function spherical(squared: v128): v128 {
  const within = f64x2.pmin(squared, v128.load(ONE));
  return times(f64x2.sqrt(within), minus(v128.load(THREE_HALVES), times(v128.load(HALF), within)));
}

/**
 * Writes scale · x² for each squared lag, within the table's reach. It is a pass of its own, because one long chain of
 * dependent steps leaves the processor idle.
 */
export function clampToTable(into: usize, squares: usize, count: i32, scale: v128): void {
  const least = v128.load(LEAST);
  const greatest = v128.load(GREATEST);
  for (let at: usize = 0; at < usize(count) * DOUBLE; at += VECTOR) {
    v128.store(into + at, f64x2.pmin(f64x2.pmax(times(v128.load(squares + at), scale), least), greatest));
  }
}

/** The even and the odd part of the polynomial of the piece that a double lies in, given t² in both lanes. @inline */
function halvesOf(table: usize, double: usize, squared: v128): v128 {
  // Its top 16 bits are its exponent and the first PIECE_BITS of its mantissa, which number the piece.
  const at =
    table + usize(i32(load<u16>(double, 6)) - ((EXPONENT_BIAS + FIRST_OCTAVE) << PIECE_BITS)) * PIECE_BYTES;
  const low = plusProduct(v128.load(at), v128.load(at, VECTOR), squared);
  const high = plusProduct(v128.load(at, 2 * VECTOR), v128.load(at, 3 * VECTOR), squared);
  return plusProduct(low, high, times(squared, squared));
}

/** For two doubles from `clampToTable`. The rest of each one's mantissa gives its place t in its piece. @inline */
function tabulated(clamped: usize, table: usize): v128 {
  const rest = i64x2.shr_u(
    i64x2.shl(v128.load(clamped), 64 - MANTISSA_BITS + PIECE_BITS),
    64 - MANTISSA_BITS,
  );
  const t = minus(v128.or(rest, v128.load(ONE)), v128.load(ONE));
  const tSquared = times(t, t);
  const a = halvesOf(table, clamped, firsts(tSquared, tSquared));
  const b = halvesOf(table, clamped + DOUBLE, seconds(tSquared, tSquared));
  return plusProduct(firsts(a, b), t, seconds(a, b));
}

/** 1 − sin(x) / x. It oscillates, so no table holds it. */
function holeEffect(squared: f64): f64 {
  const x = Math.sqrt(squared);
  return 1 - Math.sin(x) / x;
}

/** A table takes its argument from `clamped`. @inline */
export function profileOf(form: i32, squared: v128, clamped: usize, table: usize): v128 {
  if (form === SPHERICAL) return spherical(squared);
  if (form === TABULATED) return tabulated(clamped, table);
  return pairOf(holeEffect(f64x2.extract_lane(squared, 0)), holeEffect(f64x2.extract_lane(squared, 1)));
}

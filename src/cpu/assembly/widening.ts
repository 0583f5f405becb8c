// From stored samples to rows of doubles, with NaN for nodata.
import { both, DOUBLE, isValid, minus, plus, sumOfCounts, times, VECTOR } from "./vectors";

/** Two samples as doubles. @inline */
export function loadTwo<Sample>(address: usize): v128 {
  if (isFloat<Sample>()) {
    return sizeof<Sample>() === 8 ? v128.load(address) : f64x2.promote_low_f32x4(v128.load64_zero(address));
  }
  if (sizeof<Sample>() === 4) {
    const words = v128.load64_zero(address);
    return isSigned<Sample>() ? f64x2.convert_low_i32x4_s(words) : f64x2.convert_low_i32x4_u(words);
  }
  if (sizeof<Sample>() === 2) {
    return f64x2.convert_low_i32x4_s(
      isSigned<Sample>() ? v128.load16x4_s(address) : v128.load16x4_u(address),
    );
  }
  const halves = isSigned<Sample>() ? v128.load8x8_s(address) : v128.load8x8_u(address);
  return f64x2.convert_low_i32x4_s(i32x4.extend_low_i16x8_s(halves));
}

/** sample · scale + offset − centre. A lane that equals nodata gets all its bits set, which is a NaN. @inline */
function trueValues(samples: v128, nodata: v128, scale: v128, offset: v128, centre: v128): v128 {
  return v128.or(minus(plus(times(samples, scale), offset), centre), f64x2.eq(samples, nodata));
}

function widen<Sample>(
  from: usize,
  to: usize,
  length: usize,
  nodata: v128,
  scale: v128,
  offset: v128,
  centre: v128,
): f64 {
  let counts = i64x2.splat(0);
  for (const end = to + (length & ~1) * DOUBLE; to < end; to += VECTOR) {
    const values = trueValues(loadTwo<Sample>(from), nodata, scale, offset, centre);
    v128.store(to, values);
    counts = i64x2.sub(counts, isValid(values));
    from += 2 * sizeof<Sample>();
  }
  if (length % 2 === 0) return sumOfCounts(counts);
  const last = f64x2.extract_lane(trueValues(loadTwo<Sample>(from), nodata, scale, offset, centre), 0);
  store<f64>(to, last);
  return sumOfCounts(counts) + (isNaN(last) ? 0 : 1);
}

/** Writes sample · scale + offset − centre, and counts the valid ones. Types are numbered as in SAMPLE_TYPES. */
export function widenRow(
  type: i32,
  from: usize,
  to: usize,
  length: usize,
  nodata: f64,
  scale: f64,
  offset: f64,
  centre: f64,
): f64 {
  const marks = both(nodata);
  const scales = both(scale);
  const offsets = both(offset);
  const centres = both(centre);
  if (type === 0) return widen<u8>(from, to, length, marks, scales, offsets, centres);
  if (type === 1) return widen<i8>(from, to, length, marks, scales, offsets, centres);
  if (type === 2) return widen<u16>(from, to, length, marks, scales, offsets, centres);
  if (type === 3) return widen<i16>(from, to, length, marks, scales, offsets, centres);
  if (type === 4) return widen<u32>(from, to, length, marks, scales, offsets, centres);
  if (type === 5) return widen<i32>(from, to, length, marks, scales, offsets, centres);
  if (type === 6) return widen<f32>(from, to, length, marks, scales, offsets, centres);
  return widen<f64>(from, to, length, marks, scales, offsets, centres);
}

export function fill(to: usize, length: usize, value: f64): void {
  for (const end = to + length * DOUBLE; to < end; to += DOUBLE) store<f64>(to, value);
}

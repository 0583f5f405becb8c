// Passes over a run of samples. Each may read and write up to a vector past the run's end.

/** In the order of SAMPLE_TYPES. */
const UINT8 = 0;
const INT8 = 1;
const UINT16 = 2;
const INT16 = 3;
const UINT32 = 4;
const INT32 = 5;
const FLOAT32 = 6;

/** Two samples in the low lanes of 32 bits. */
function twoIntegers<T>(at: usize): v128 {
  if (sizeof<T>() == 4) return v128.load64_zero(at);
  if (sizeof<T>() == 2) return isSigned<T>() ? v128.load16x4_s(at) : v128.load16x4_u(at);
  return i32x4.extend_low_i16x8_s(isSigned<T>() ? v128.load8x8_s(at) : v128.load8x8_u(at));
}

function twoSamples<T>(at: usize): v128 {
  if (isFloat<T>()) return sizeof<T>() == 8 ? v128.load(at) : f64x2.promote_low_f32x4(v128.load64_zero(at));
  if (sizeof<T>() == 4 && !isSigned<T>()) return f64x2.convert_low_i32x4_u(twoIntegers<T>(at));
  return f64x2.convert_low_i32x4_s(twoIntegers<T>(at));
}

function widenAs<T>(samples: usize, values: usize, count: usize, nodata: f64, scale: f64, offset: f64): void {
  const markers = f64x2.splat(nodata);
  const scales = f64x2.splat(scale);
  const offsets = f64x2.splat(offset);
  for (let i: usize = 0; i < count; i += 2) {
    const stored = twoSamples<T>(samples + i * sizeof<T>());
    // A lane with every bit set is a NaN.
    v128.store(values + 8 * i, v128.or(f64x2.add(f64x2.mul(stored, scales), offsets), f64x2.eq(stored, markers)));
  }
}

/** Writes sample · scale + offset in f64, and NaN where the sample is `nodata`. */
export function widen(
  type: i32,
  samples: usize,
  values: usize,
  count: usize,
  nodata: f64,
  scale: f64,
  offset: f64,
): void {
  if (type == UINT8) widenAs<u8>(samples, values, count, nodata, scale, offset);
  else if (type == INT8) widenAs<i8>(samples, values, count, nodata, scale, offset);
  else if (type == UINT16) widenAs<u16>(samples, values, count, nodata, scale, offset);
  else if (type == INT16) widenAs<i16>(samples, values, count, nodata, scale, offset);
  else if (type == UINT32) widenAs<u32>(samples, values, count, nodata, scale, offset);
  else if (type == INT32) widenAs<i32>(samples, values, count, nodata, scale, offset);
  else if (type == FLOAT32) widenAs<f32>(samples, values, count, nodata, scale, offset);
  else widenAs<f64>(samples, values, count, nodata, scale, offset);
}

function markMissing<T extends number>(samples: usize, count: usize, low: T, high: T): bool {
  const lows = v128.splat<T>(low);
  const highs = v128.splat<T>(high);
  const infinities = v128.splat<T>(Infinity as T);
  let marked = i32x4.splat(0);
  for (let at = samples; at < samples + count * sizeof<T>(); at += 16) {
    const lanes = v128.load(at);
    const within = v128.and(v128.ge<T>(lanes, lows), v128.le<T>(lanes, highs));
    const missing = v128.or(within, v128.eq<T>(v128.abs<T>(lanes), infinities));
    v128.store(at, v128.or(lanes, missing));
    marked = v128.or(marked, missing);
  }
  return v128.any_true(marked);
}

/** Turns infinities, and samples from `low` to `high`, into NaN. Returns false only if it changed none. */
export function markMissingF32(samples: usize, count: usize, low: f32, high: f32): bool {
  return markMissing<f32>(samples, count, low, high);
}

export function markMissingF64(samples: usize, count: usize, low: f64, high: f64): bool {
  return markMissing<f64>(samples, count, low, high);
}

/** Replaces each a by (a − b) / (a + b), or by NaN where a + b is 0. */
export function normalizedDifference(first: usize, second: usize, count: usize): void {
  for (let at: usize = 0; at < 8 * count; at += 16) {
    const a = v128.load(first + at);
    const b = v128.load(second + at);
    const sum = f64x2.add(a, b);
    v128.store(first + at, v128.or(f64x2.div(f64x2.sub(a, b), sum), f64x2.eq(sum, f64x2.splat(0))));
  }
}

/** Writes (value − offset) · factor in f32, and returns the sum of the squared rounding errors. */
export function narrow(values: usize, samples: usize, count: usize, offset: f64, factor: f64): f64 {
  store<f64>(values + 8 * count, NaN);
  const offsets = f64x2.splat(offset);
  const factors = f64x2.splat(factor);
  let squares = f64x2.splat(0);
  for (let i: usize = 0; i < count; i += 2) {
    const exact = f64x2.mul(f64x2.sub(v128.load(values + 8 * i), offsets), factors);
    const rounded = f32x4.demote_f64x2_zero(exact);
    v128.store64_lane(samples + 4 * i, rounded, 0);
    const lost = f64x2.sub(f64x2.promote_low_f32x4(rounded), exact);
    squares = f64x2.add(squares, v128.and(f64x2.mul(lost, lost), f64x2.eq(lost, lost)));
  }
  return f64x2.extract_lane(squares, 0) + f64x2.extract_lane(squares, 1);
}

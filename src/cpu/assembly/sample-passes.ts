// Passes over a run of samples. Each may read and write up to a vector past the run's end.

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

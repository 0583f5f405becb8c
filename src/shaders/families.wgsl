// Variogram families with a sill of 1, as functions of the squared distance in ranges. Each keeps its relative
// precision near zero, where kriging among close data needs it.

fn spherical(squared: f32) -> f32 {
  let s = min(squared, 1.0);
  return sqrt(s) * (1.5 - 0.5 * s);
}

fn pentaspherical(squared: f32) -> f32 {
  let s = min(squared, 1.0);
  return sqrt(s) * (1.875 + s * (-1.25 + 0.375 * s));
}

fn cubic(squared: f32) -> f32 {
  let s = min(squared, 1.0);
  let x = sqrt(s);
  // Near the range the usual polynomial cancels, and the factored covariance does not.
  let left = (1.0 - x) * (1.0 - x);
  let far = 1.0 - left * left * (1.0 + x * (4.0 + x * (3.0 + 0.75 * x)));
  return select(far, s * (7.0 + x * (-8.75 + s * (3.5 - 0.75 * s))), x < 0.4);
}

// 1 − exp(−x), from its series where the subtraction would cancel.
fn gaussian(x: f32) -> f32 {
  let tail = 1.0 / 24 - x * (1.0 / 120 - x * (1.0 / 720 - x * (1.0 / 5040 - x * (1.0 / 40320))));
  return select(1.0 - exp(-min(x, 30.0)), x * (1.0 - x * (0.5 - x * (1.0 / 6 - x * tail))), x < 0.5);
}

fn exponential(squared: f32) -> f32 {
  return gaussian(sqrt(squared));
}

// 1 − sin(x) / x for x² up to (π/2)².
fn hole_series(s: f32) -> f32 {
  return s * (1.0 / 6 - s * (1.0 / 120 - s * (1.0 / 5040 - s * (1.0 / 362880 - s * (1.0 / 39916800)))));
}

// WGSL only promises its own sine to 2^-11.
fn hole(squared: f32) -> f32 {
  let x = sqrt(squared);
  let half_turns = round(x * 0.318309886184);
  let rest = x - half_turns * 3.14159265359;
  let series = hole_series(rest * rest);
  let sine = rest * (1.0 - series) * (1.0 - 4.0 * fract(0.5 * half_turns));
  return select(1.0 - sine / max(x, 1.0), series, half_turns == 0.0);
}

// Any other family, from cubic pieces that start at `start` in the model. A float's top bits are its piece.
fn tabulated(squared: f32, start: u32) -> f32 {
  const SHIFT = 23u - PIECE_BITS;
  const LOWEST = u32(127 + FIRST_OCTAVE) << 23u;
  const HIGHEST = (u32(127 + END_OCTAVE) << 23u) - 1u;
  let bits = clamp(bitcast<u32>(squared), LOWEST, HIGHEST) - LOWEST;
  let t = f32(bits & ((1u << SHIFT) - 1u)) / f32(1u << SHIFT);
  let c = model[start + (bits >> SHIFT)];
  return select(0.0, c.x + t * (c.y + t * (c.z + t * c.w)), squared > 0.0);
}

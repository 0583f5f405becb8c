// What the closed forms of model/families.ts may call, and the table look-up for families that have no closed form.

// 1 − exp(−x), from its series where the subtraction would cancel.
fn one_minus_exp(x: f32) -> f32 {
  let tail = 1.0 / 24 - x * (1.0 / 120 - x * (1.0 / 720 - x * (1.0 / 5040 - x * (1.0 / 40320))));
  return select(1.0 - exp(-min(x, 30.0)), x * (1.0 - x * (0.5 - x * (1.0 / 6 - x * tail))), x < 0.5);
}

// 1 − sin(x) / x from its series in s = x², for s up to (π/2)².
fn one_minus_sinc(s: f32) -> f32 {
  return s * (1.0 / 6 - s * (1.0 / 120 - s * (1.0 / 5040 - s * (1.0 / 362880 - s * (1.0 / 39916800)))));
}

// Interpolates the cubic pieces of numerics/profile-table.ts, which begin at `start` in the model. The exponent of
// `squared` and the first PIECE_BITS of its mantissa number the piece, and the other bits give the position t in it.
fn tabulated(squared: f32, start: u32) -> f32 {
  const SHIFT = 23u - PIECE_BITS;
  const LOWEST = u32(127 + FIRST_OCTAVE) << 23u;
  const HIGHEST = (u32(127 + END_OCTAVE) << 23u) - 1u;
  let bits = clamp(bitcast<u32>(squared), LOWEST, HIGHEST) - LOWEST;
  let t = f32(bits & ((1u << SHIFT) - 1u)) / f32(1u << SHIFT);
  let c = model[start + (bits >> SHIFT)];
  return select(0.0, c.x + t * (c.y + t * (c.z + t * c.w)), squared > 0.0);
}

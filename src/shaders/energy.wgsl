// Sums over both ends of a tile, from lag-fields.wgsl.
struct Energy {
  // Σ residual², for each variable.
  a: f32,
  b: f32,
  // The valid pixels. They are fewer than 2^24, so these counts are exact.
  head_count: f32,
  tail_count: f32,
}

// About log₂ of the root mean square of the residual b. It takes integers only, so every shader gets the same.
fn spread_exponent(energy: Energy) -> i32 {
  return max((exponent_of(energy.b) - exponent_of(energy.head_count + energy.tail_count)) / 2, -60);
}

// ⌊log₂ x⌋ of a positive float, from its bits. For zero it is -127.
fn exponent_of(x: f32) -> i32 {
  return i32(bitcast<u32>(x) >> 23u) - 127;
}

fn power_of_two(exponent: i32) -> f32 {
  return bitcast<f32>(u32(exponent + 127) << 23u);
}

// Where a window lies among the unpacked pixels.
struct Window {
  start: u32,
  width: u32,
  height: u32,
}

// Of valid pixels. The mean is origin + rise, where the origin is one of the pixels, so that no digit is lost.
struct Moments {
  count: f32,
  origin: f32,
  rise: f32,
  squares: f32,
}

// One over the standard deviation, or 0 for a window that does not vary.
fn gain_of(moments: Moments) -> f32 {
  let variance = moments.squares / max(moments.count, 1.0);
  return select(0.0, inverseSqrt(max(variance, 1e-30)), variance > 0.0);
}

// The clamp changes nothing. It keeps a compiler from adding the origin and the rise first, which would round.
fn deviation_of(value: f32, moments: Moments) -> f32 {
  return clamp(value - moments.origin, -NODATA, NODATA) - moments.rise;
}

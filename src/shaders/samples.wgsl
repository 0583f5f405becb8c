// Pixels are scaled into [-1, 1], with NODATA for nodata, because NaN cannot be relied on in WGSL.

// x: the value, or 0 for nodata; y: 1 if it is valid, else 0.
fn with_mask(stored: f32) -> vec2f {
  return select(vec2f(0.0), vec2f(stored, 1.0), stored < NODATA);
}

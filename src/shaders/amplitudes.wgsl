@group(0) @binding(1) var<storage, read> amplitudes: array<f32>;

// At an index into the whole array. FOLDED amplitudes are stored as kernels/period.ts says.
fn amplitude_at(index: u32, size: vec2u) -> f32 {
  if (!FOLDED) {
    return amplitudes[index];
  }
  let row = index / size.x;
  let frequency = vec2u(index - row * size.x, row);
  let lag = min(frequency, size - frequency);
  return amplitudes[lag.y * (size.x / 2u + 1u) + lag.x];
}

// Complex numbers as (real, imaginary).

fn multiply(a: vec2f, b: vec2f) -> vec2f {
  return vec2f(a.x * b.x - a.y * b.y, a.x * b.y + a.y * b.x);
}

fn conjugate(a: vec2f) -> vec2f {
  return vec2f(a.x, -a.y);
}

fn times_i(a: vec2f) -> vec2f {
  return vec2f(-a.y, a.x);
}

// The spectra of two real fields that were transformed together as first + i·second.
struct Pair {
  first: vec2f,
  second: vec2f,
}

// From the joint spectrum at the frequencies k and -k.
fn separate(at_k: vec2f, at_minus_k: vec2f) -> Pair {
  let mirrored = conjugate(at_minus_k);
  return Pair(0.5 * (at_k + mirrored), 0.5 * times_i(mirrored - at_k));
}

// The index of the frequency -k, given the index of k.
fn mirror_index(index: u32, width: u32, height: u32) -> u32 {
  let y = index / width;
  let x = index - y * width;
  return select(height - y, 0u, y == 0u) * width + select(width - x, 0u, x == 0u);
}

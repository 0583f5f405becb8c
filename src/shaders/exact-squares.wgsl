// Squared distances to `sites`, which can be compared to about 2^-45 of the job's extent.

// A squared distance |coarse + fine|², with |coarse|² also as an integer that may have wrapped around.
struct Square {
  // |coarse|², rounded.
  rough: f32,
  // |coarse|², exact modulo 2^32.
  whole: i32,
  // The terms that involve `fine`.
  rest: f32,
}

fn square_of(coarse: vec2i, fine: vec2f) -> Square {
  let steps = vec2f(coarse);
  return Square(dot(steps, steps), dot(coarse, coarse), dot(fine, 2.0 * steps + fine));
}

fn square_to(site: u32, place: Site) -> Square {
  return square_of(sites[site].coarse - place.coarse, sites[site].fine - place.fine);
}

// −1 if a is nearer than b, 1 if it is farther, and 0 if their squares differ by at most the tolerance.
fn compare(a: Square, b: Square, tolerance: f32) -> i32 {
  let rough = a.rough - b.rough;
  let excess = select(rough, f32(a.whole - b.whole), abs(rough) < 1e9) + (a.rest - b.rest);
  return i32(excess > tolerance) - i32(excess < -tolerance);
}

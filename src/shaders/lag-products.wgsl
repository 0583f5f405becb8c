// Turns the spectra of the lag fields into those of the totals (Marcotte 1996). With f ⋆ g = Σ f(x) g(x + h), where
// f comes from the head and g from the tail:
//   sum    = ab ⋆ m + m ⋆ ab − a ⋆ b − b ⋆ a with MASK and DIFFERENCES, else (a ⋆ b + b ⋆ a) / 2
//   rise a = m ⋆ a − a ⋆ m, the summed differences, which are needed to put the plane back
//   count  = m ⋆ m
// The outputs are sum + i·rise a, then count, then rise b, as far as the variant needs them. The count has a transform
// to itself so that it rounds to the exact integer. Spectra are stored conjugated: another forward transform then
// inverts them. One invocation serves the frequencies k and -k of one tile.

struct Params {
  width: u32,
  height: u32,
  tile_count: u32,
}

@group(0) @binding(1) var<storage, read> spectra: array<vec2f>;
@group(0) @binding(2) var<storage, read> energies: array<Energy>;
@group(0) @binding(3) var<storage, read_write> totals: array<vec2f>;

fn correlate(f: Pair, g: Pair) -> vec2f {
  return multiply(f.first, conjugate(g.second));
}

// `at` holds the indices of k and -k.
fn load(at: vec2u) -> Pair {
  return separate(spectra[at.x], spectra[at.y]);
}

// Stores the spectrum of real + i·imaginary, given the spectra of those two real fields at k.
fn store(at: vec2u, real: vec2f, imaginary: vec2f) {
  totals[at.y] = conjugate(real) + times_i(conjugate(imaginary));
  totals[at.x] = real + times_i(imaginary);
}

fn run(id: u32, params: Params) {
  let half = params.width * (params.height / 2u + 1u);
  let tile = id / half;
  let k = id - tile * half;
  let minus_k = mirror_index(k, params.width, params.height);
  // Rows 0 and height / 2 are their own mirror images.
  if (minus_k < k) {
    return;
  }
  let at = tile * params.width * params.height + vec2u(k, minus_k);
  let field_step = params.tile_count * params.width * params.height;

  let a = load(at + u32(MASK) * field_step);
  var b = a;
  if (CROSS) {
    b = load(at + (1u + u32(MASK)) * field_step);
  }
  var sum = 0.5 * (correlate(a, b) + correlate(b, a));
  var rise_a = vec2f();
  if (MASK) {
    let m = load(at);
    // The mean count is most of every count, and so of its rounding error. lag-totals.wgsl adds it back exactly.
    store(at + field_step, select(correlate(m, m), vec2f(), k == 0u), vec2f());
    if (DIFFERENCES) {
      let ab = load(at + (2u + u32(CROSS)) * field_step);
      // The gain brings the sum to the size of the rise, so that neither drowns in the other's rounding error.
      let gain = power_of_two(-spread_exponent(energies[tile]));
      sum = gain * (correlate(ab, m) + correlate(m, ab) - 2.0 * sum);
      rise_a = correlate(m, a) - correlate(a, m);
      if (CROSS) {
        store(at + 2u * field_step, correlate(m, b) - correlate(b, m), vec2f());
      }
    }
  }
  store(at, sum, rise_a);
}

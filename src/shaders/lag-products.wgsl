// Turns the spectra of the lag fields into those of the totals (Marcotte 1996). With f ⋆ g = Σ f(x) g(x + h), where
// f comes from the head and g from the tail:
//   sum    = ab ⋆ m + m ⋆ ab − a ⋆ b − b ⋆ a with DIFFERENCES, else (a ⋆ b + b ⋆ a) / 2
//   rise a = m ⋆ a − a ⋆ m, the summed differences, which the host needs to put the plane back
//   count  = m ⋆ m
// The outputs are sum + i·rise a, then count, then rise b. The count has a transform to itself so that it rounds to
// the exact integer. Spectra are stored conjugated: another forward transform then inverts them.
// One invocation serves the frequencies k and -k.

struct Params {
  width: u32,
  height: u32,
  outputs: u32,
}

@group(0) @binding(1) var<storage, read> spectra: array<vec2f>;
@group(0) @binding(2) var<storage, read_write> totals: array<vec2f>;

fn correlate(f: Pair, g: Pair) -> vec2f {
  return multiply(f.first, conjugate(g.second));
}

fn load(field_start: u32, k: u32, minus_k: u32) -> Pair {
  return separate(spectra[field_start + k], spectra[field_start + minus_k]);
}

// Stores the spectrum of real + i·imaginary, given the spectra of those two real fields at k.
fn store(field_start: u32, k: u32, minus_k: u32, real: vec2f, imaginary: vec2f) {
  totals[field_start + minus_k] = conjugate(real) + times_i(conjugate(imaginary));
  totals[field_start + k] = real + times_i(imaginary);
}

fn run(k: u32, params: Params) {
  let minus_k = mirror_index(k, params.width, params.height);
  // Rows 0 and height / 2 are their own mirror images.
  if (minus_k < k) {
    return;
  }
  let size = params.width * params.height;
  // Products of a tile with no nodata need no mask. Then m is only a stand-in, and the rise comes out as zero.
  let m = load(0u, k, minus_k);
  var a = m;
  if (MASK) {
    a = load(size, k, minus_k);
  }
  var b = a;
  if (CROSS) {
    b = load((1u + u32(MASK)) * size, k, minus_k);
  }

  var sum = 0.5 * (correlate(a, b) + correlate(b, a));
  if (DIFFERENCES) {
    let ab = load((2u + u32(CROSS)) * size, k, minus_k);
    sum = correlate(ab, m) + correlate(m, ab) - 2.0 * sum;
  }
  store(0u, k, minus_k, sum, correlate(m, a) - correlate(a, m));
  if (params.outputs > 1u) {
    // The mean count is most of every count, and so of its rounding error. The host adds it back exactly.
    store(size, k, minus_k, select(correlate(m, m), vec2f(0.0), k == 0u), vec2f(0.0));
  }
  if (params.outputs > 2u) {
    store(2u * size, k, minus_k, correlate(m, b) - correlate(b, m), vec2f(0.0));
  }
}

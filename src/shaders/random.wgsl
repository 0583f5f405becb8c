// The generator of numerics/random.ts, with the same integers.

// Four rounds of Threefry-2x32.
fn mix_four(state: vec2u, rotations: vec4u) -> vec2u {
  var x = state.x + state.y;
  var y = ((state.y << rotations.x) | (state.y >> (32u - rotations.x))) ^ x;
  x += y;
  y = ((y << rotations.y) | (y >> (32u - rotations.y))) ^ x;
  x += y;
  y = ((y << rotations.z) | (y >> (32u - rotations.z))) ^ x;
  x += y;
  return vec2u(x, ((y << rotations.w) | (y >> (32u - rotations.w))) ^ x);
}

fn threefry(key: vec2u, counter: vec2u) -> vec2u {
  const EVEN = vec4u(13, 15, 26, 6);
  const ODD = vec4u(17, 29, 16, 24);
  let keys = vec3u(key, key.x ^ key.y ^ 0x1bd11bdau);
  var state = mix_four(counter + keys.xy, EVEN) + keys.yz + vec2u(0, 1);
  state = mix_four(state, ODD) + keys.zx + vec2u(0, 2);
  state = mix_four(state, EVEN) + keys.xy + vec2u(0, 3);
  state = mix_four(state, ODD) + keys.yz + vec2u(0, 4);
  return mix_four(state, EVEN) + keys.zx + vec2u(0, 5);
}

// The word's top 23 bits, as a number strictly between 0 and 1.
fn uniform_of(word: u32) -> f32 {
  return (f32(word >> 9u) + 0.5) / 8388608.0;
}

// Box and Muller. WGSL's sin and cos are only good to 2^-11, and its log may have the wrong sign near 1, so series
// stand in for them.
fn normals_of(words: vec2u) -> vec2f {
  let u = uniform_of(words.x);
  let s = (1.0 - u) / (1.0 + u);
  let near_one = 2.0 * s * (1.0 + s * s * (1.0 / 3 + s * s * (1.0 / 5 + s * s * (1.0 / 7 + s * s / 9))));
  let radius = sqrt(2.0 * select(-log(u), near_one, u > 0.6));

  // The top two bits are the quadrant, and x is the angle from its middle.
  let x = (fract(4.0 * uniform_of(words.y)) - 0.5) * 1.57079632679;
  let q = x * x;
  let sine = x * (1.0 - q * (1.0 / 6 - q * (1.0 / 120 - q * (1.0 / 5040 - q / 362880))));
  let cosine = 1.0 - q * (0.5 - q * (1.0 / 24 - q * (1.0 / 720 - q / 40320)));
  let first = 0.707106781187 * radius * vec2f(cosine - sine, cosine + sine);
  let turned = select(first, vec2f(-first.y, first.x), (words.y & 0x40000000u) != 0u);
  return select(turned, -turned, words.y >= 0x80000000u);
}

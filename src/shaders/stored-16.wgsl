// For unpack.wgsl: a chunk of 16-bit integers.

@group(0) @binding(1) var<storage, read> fours: array<vec2u>;

fn samples_at(index: u32, nodata: i32) -> Samples {
  let words = fours[index];
  return integer_samples(vec4u(words.x << 16u, words.x, words.y << 16u, words.y), nodata);
}

// For unpack.wgsl: a chunk of 8-bit integers.

@group(0) @binding(1) var<storage, read> fours: array<u32>;

fn samples_at(index: u32, nodata: i32) -> Samples {
  let word = fours[index];
  return integer_samples(vec4u(word << 24u, word << 16u, word << 8u, word), nodata);
}

// For unpack.wgsl: a chunk of floats. They are taken apart as bits, since WGSL may lose a NaN and may flush a subnormal
// number to zero.

@group(0) @binding(1) var<storage, read> fours: array<vec4u>;

fn samples_at(index: u32, nodata: i32) -> Samples {
  let bits = bitcast<vec4i>(fours[index]);
  // A float is ±significand · 2^(biased − 127 − 23). A biased exponent of 0 has no leading 1, and 0xff is not finite.
  let biased = (bits >> vec4u(23)) & vec4i(0xff);
  let significand = (bits & vec4i(0x7fffff)) | select(vec4i(0x800000), vec4i(), biased == vec4i());
  let whole = select(significand, -significand, bits < vec4i());
  return Samples(whole, max(biased, vec4i(1)) - 150, biased != vec4i(0xff));
}

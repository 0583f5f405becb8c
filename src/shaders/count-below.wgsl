// How many of `count` sorted entries of `table`, from `start` on, are below the value.
fn count_below(start: u32, count: u32, value: f32) -> u32 {
  var low = 0u;
  for (var stride = 1u << firstLeadingBit(count | 1u); stride > 0u; stride >>= 1u) {
    let next = min(low + stride, count);
    low = select(low, next, next > low && table[start + max(next, 1u) - 1u] < value);
  }
  return low;
}

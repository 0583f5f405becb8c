// The direct route's totals at four consecutive lags.
struct FourLags {
  sums: vec4f,
  counts: vec4u,
}

// The second pass of sliding-sums.wgsl reads the result of the first.

@group(0) @binding(1) var<storage, read> column_sums: array<vec4f>;

fn line_at(end: u32, column: u32, lag_row: u32, params: Params) -> vec4f {
  return column_sums[(end * params.line_count + column) * params.places + lag_row];
}

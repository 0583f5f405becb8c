// The first pass of sliding-sums.wgsl reads the residuals that lag-fields.wgsl has laid out.

@group(0) @binding(1) var<storage, read> fields: array<vec2f>;

fn line_at(end: u32, row: u32, column: u32, params: Params) -> vec4f {
  let cell = ((end / 2u) * params.line_count + row) * params.places + column;
  let a = fields[cell];
  var b = a;
  if (CROSS) {
    b = fields[cell + params.tile_count * params.line_count * params.places];
  }
  let own = select(vec2f(a.x, b.x), vec2f(a.y, b.y), end % 2u == 1u);
  return vec4f(own, own.x * own.y, 0.0);
}

// Applies area-to-point kriging weights. One invocation gives four fine pixels of one coarse one, from the square of
// coarse pixels around it. The weights sum to 1, so they are applied to differences from that pixel, which are small.

struct Params {
  coarse_width: u32,
  side: u32,
  // Fours of fine pixels in a coarse one.
  fours: u32,
}

@group(0) @binding(1) var<storage, read> source: array<f32>;
@group(0) @binding(2) var<storage, read> patterns: array<u32>;
@group(0) @binding(3) var<storage, read> weights: array<vec4f>;
@group(0) @binding(4) var<storage, read_write> outputs: array<vec4f>;

fn run(id: u32, params: Params) {
  let coarse = id / params.fours;
  let stride = params.coarse_width + params.side - 1u;
  let corner = coarse + (coarse / params.coarse_width) * (params.side - 1u);
  let centre = with_mask(source[corner + (params.side / 2u) * (stride + 1u)]).x;
  var next = (patterns[coarse] * params.fours + id - coarse * params.fours) * params.side * params.side;
  var sums = vec4f();
  for (var j = 0u; j < params.side; j++) {
    for (var i = 0u; i < params.side; i++) {
      sums += weights[next] * (source[corner + j * stride + i] - centre);
      next++;
    }
  }
  outputs[id] = centre + sums;
}

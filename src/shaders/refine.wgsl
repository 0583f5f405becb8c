// Applies area-to-point kriging weights. One invocation gives one fine pixel, from the square of coarse pixels around
// its own. The weights sum to 1, so they are applied to differences from that pixel, which are small.

struct Params {
  coarse_width: u32,
  side: u32,
  factor: u32,
}

@group(0) @binding(1) var<storage, read> source: array<f32>;
@group(0) @binding(2) var<storage, read> patterns: array<u32>;
@group(0) @binding(3) var<storage, read> weights: array<f32>;
@group(0) @binding(4) var<storage, read_write> outputs: array<f32>;

fn run(id: u32, params: Params) {
  let width = params.coarse_width * params.factor;
  let fine = vec2u(id % width, id / width);
  let coarse = fine / params.factor;
  let phase = fine - coarse * params.factor;
  let pattern = patterns[coarse.y * params.coarse_width + coarse.x];
  let stride = params.coarse_width + params.side - 1u;
  let corner = coarse.y * stride + coarse.x;
  let centre = with_mask(source[corner + (params.side / 2u) * (stride + 1u)]).x;
  var next = ((pattern * params.factor + phase.y) * params.factor + phase.x) * params.side * params.side;
  var sum = 0.0;
  for (var j = 0u; j < params.side; j++) {
    for (var i = 0u; i < params.side; i++) {
      sum += weights[next] * (source[corner + j * stride + i] - centre);
      next++;
    }
  }
  outputs[id] = centre + sum;
}

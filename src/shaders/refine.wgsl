// Applies area-to-point kriging weights, and adds a trend. One invocation gives four fine pixels of one coarse one, from
// the square of coarse pixels around it. The weights sum to 1, so they are applied to differences from that pixel, which
// are small.

struct Params {
  coarse_width: u32,
  side: u32,
  factor: u32,
  // Fours of fine pixels in a coarse one.
  fours: u32,
  // The trend's bands, and the pixels from one of their rows to the next and from one band to the next.
  bands: u32,
  row_stride: u32,
  band_stride: u32,
  // Takes the source to the outputs' unit, in which they lie within [-1, 1] unless the weights are huge.
  gain: f32,
  // The bits of a NaN. As a constant, a compiler may refuse them.
  nodata: u32,
}

@group(0) @binding(1) var<storage, read> source: array<f32>;
@group(0) @binding(2) var<storage, read> patterns: array<u32>;
@group(0) @binding(3) var<storage, read> weights: array<vec4f>;
@group(0) @binding(4) var<storage, read> guide: array<f32>;
@group(0) @binding(5) var<storage, read> slopes: array<f32>;
// The bits of each fine pixel, row by row.
@group(0) @binding(6) var<storage, read_write> outputs: array<u32>;

fn finish(coarse: vec2u, phase: u32, kriged: f32, has_coarse: bool, params: Params) {
  if (phase >= params.factor * params.factor) {
    return;
  }
  let down = phase / params.factor;
  let fine = coarse * params.factor + vec2u(phase - down * params.factor, down);
  var value = kriged;
  var valid = has_coarse;
  for (var band = 0u; band < params.bands; band++) {
    let stored = guide[band * params.band_stride + fine.y * params.row_stride + fine.x];
    value += slopes[band] * stored;
    valid = valid && stored < NODATA;
  }
  outputs[fine.y * params.coarse_width * params.factor + fine.x] = select(params.nodata, bitcast<u32>(value), valid);
}

fn run(id: u32, params: Params) {
  let pixel = id / params.fours;
  let four = id - pixel * params.fours;
  let row = pixel / params.coarse_width;
  let stride = params.coarse_width + params.side - 1u;
  let corner = pixel + row * (params.side - 1u);
  let centre = source[corner + (params.side / 2u) * (stride + 1u)];
  var next = (patterns[pixel] * params.fours + four) * params.side * params.side;
  var sums = vec4f();
  for (var j = 0u; j < params.side; j++) {
    for (var i = 0u; i < params.side; i++) {
      sums += weights[next] * (source[corner + j * stride + i] - centre);
      next++;
    }
  }
  let kriged = params.gain * (centre + sums);
  let coarse = vec2u(pixel - row * params.coarse_width, row);
  finish(coarse, 4u * four, kriged.x, centre < NODATA, params);
  finish(coarse, 4u * four + 1u, kriged.y, centre < NODATA, params);
  finish(coarse, 4u * four + 2u, kriged.z, centre < NODATA, params);
  finish(coarse, 4u * four + 3u, kriged.w, centre < NODATA, params);
}

// Affine resampling; kernels/regridding.ts says how nodata and edges are treated.

struct Params {
  origin: vec2f,
  across: vec2f,
  down: vec2f,
  source_size: vec2i,
  width: u32,
}

@group(0) @binding(1) var<storage, read> source: array<f32>;
@group(0) @binding(2) var<storage, read_write> outputs: array<f32>;

// METHOD is 0 for nearest, or one of these.
const BILINEAR = 1;
const CUBIC = 2;

fn pixel(at: vec2i, size: vec2i) -> vec2f {
  let inside = clamp(at, vec2i(0), size - 1);
  return with_mask(select(NODATA, source[inside.y * size.x + inside.x], all(inside == at)));
}

// Outside the image they are any four of its pixels.
fn four_pixels(at: vec2i, size: vec2i) -> vec4f {
  let first = max(0, min(at.y * size.x + at.x, size.x * size.y - 4));
  return vec4f(source[first], source[first + 1], source[first + 2], source[first + 3]);
}

// Keys' kernel with a = −1/2, at the four pixels around a fraction.
fn cubic_weights(fraction: f32) -> vec4f {
  let t = abs(fraction - vec4f(-1.0, 0.0, 1.0, 2.0));
  return select(2.0 + t * (-4.0 + t * (2.5 - 0.5 * t)), 1.0 + t * t * (1.5 * t - 2.5), t < vec4f(1.0));
}

fn run(id: u32, params: Params) {
  let row = id / params.width;
  let at = params.origin + f32(id - row * params.width) * params.across + f32(row) * params.down;
  let corner = floor(at + NEAREST_BIAS);
  // The weights sum to 1 only if they all start from one rounded fraction. Without `max`, a compiler could add up the
  // position's terms again for each weight, in another order.
  let fraction = max(at - corner, vec2f(-1.0));
  if (METHOD == CUBIC) {
    let across = cubic_weights(fraction.x);
    let rows = mat4x4f(
      four_pixels(vec2i(corner) + vec2i(-1, -1), params.source_size),
      four_pixels(vec2i(corner) + vec2i(-1, 0), params.source_size),
      four_pixels(vec2i(corner) + vec2i(-1, 1), params.source_size),
      four_pixels(vec2i(corner) + vec2i(-1, 2), params.source_size),
    );
    let inside = all(corner >= vec2f(1.0)) && all(vec2i(corner) + 2 < params.source_size);
    if (inside && all(max(max(rows[0], rows[1]), max(rows[2], rows[3])) < vec4f(NODATA))) {
      outputs[id] = dot(across, rows * cubic_weights(fraction.y));
      return;
    }
  }
  let nearest = pixel(vec2i(floor(at + 0.5 + NEAREST_BIAS)), params.source_size);
  var value = nearest.x;
  if (METHOD >= BILINEAR && nearest.y > 0.0) {
    var sums = vec2f();
    for (var k = 0; k < 4; k++) {
      let step = vec2i(k & 1, k >> 1);
      let weights = select(1.0 - fraction, fraction, step == vec2i(1));
      sums += weights.x * weights.y * pixel(vec2i(corner) + step, params.source_size);
    }
    value = sums.x / sums.y;
  }
  outputs[id] = select(NODATA, value, nearest.y > 0.0);
}

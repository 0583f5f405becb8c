// Finishes the sums of plane-sums.wgsl and solves the normal equations, for each variable of each tile.

struct Params {
  variables: u32,
  partial_count: u32,
}

@group(0) @binding(1) var<storage, read> partials: array<vec4f>;
@group(0) @binding(2) var<storage, read> tiles: array<Tile>;
@group(0) @binding(3) var<storage, read_write> planes: array<Plane>;

// This share of Σ x² and Σ y² outweighs their rounding. With the count, it keeps the equations solvable when the valid
// pixels lie on a line or in a corner.
const RIDGE = 1e-5;

fn run(id: u32, params: Params) {
  var sums = vec4f();
  var times_x = vec4f();
  var times_y = vec4f();
  for (var k = id * params.partial_count; k < (id + 1u) * params.partial_count; k++) {
    sums += partials[3u * k];
    times_x += partials[3u * k + 1u];
    times_y += partials[3u * k + 2u];
  }
  // Components 0 to 3 stand for 1, x, y and z. `with_x` and `with_y` hold their covariances with x and with y.
  let count = max(sums[0], 1.0);
  let means = sums / count;
  let with_x = times_x / count - means[1] * means;
  let with_y = times_y / count - means[2] * means;
  let xx = with_x[1] + RIDGE * times_x[1] / count + 1.0;
  let yy = with_y[2] + RIDGE * times_y[2] / count + 1.0;
  let xy = with_x[2];
  let determinant = max(xx * yy - xy * xy, 1.0);
  let slopes = vec2f(with_x[3] * yy - with_y[3] * xy, with_y[3] * xx - with_x[3] * xy) / determinant;
  let level = means[3] - dot(slopes, means.yz);

  // The plane is rounded to whole steps of a power of two, such that its highest point takes 23 bits. See plane.wgsl.
  let tile = tiles[id / params.variables];
  let middle = middle_of(tile);
  let furthest = max(max(abs(middle), abs(tile.head_size - middle)), tile.tail_size / 2);
  let highest = abs(level) + dot(abs(slopes), vec2f(furthest));
  let exponent = max(exponent_of(highest), -100) - 22;
  let steps = vec3i(round(vec3f(slopes, level) * power_of_two(-exponent)));
  planes[id] = Plane(steps.xy, steps.z - dot(steps.xy, middle), power_of_two(exponent));
}

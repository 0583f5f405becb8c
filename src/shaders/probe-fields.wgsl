// Moving averages of the noise of cell-noise.wgsl at single cells. One invocation sums one row of the square around one
// cell, and the host adds the rows up in f64.

struct Params {
  key: vec2u,
  side: u32,
}

@group(0) @binding(1) var<storage, read> weights: array<f32>;
// The top left corner of each cell's square.
@group(0) @binding(2) var<storage, read> corners: array<vec2u>;
@group(0) @binding(3) var<storage, read_write> sums: array<vec2f>;

fn run(id: u32, params: Params) {
  let cell = id / params.side;
  let y = id - cell * params.side;
  let corner = corners[cell];
  var total = vec2f();
  for (var x = 0u; x < params.side; x++) {
    total += weights[y * params.side + x] * normals_of(threefry(params.key, corner + vec2u(x, y)));
  }
  sums[id] = total;
}

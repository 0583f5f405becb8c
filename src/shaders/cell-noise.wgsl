// Complex white noise that belongs to places on an endless grid, so that overlapping tiles draw the same. It is laid
// out mirrored, since the two forward transforms that filter it mirror it back.

struct Params {
  key: vec2u,
  size: vec2u,
  // Of the tile with its margin.
  corner: vec2i,
  margin: u32,
  // For a field that is made ALONE: the imaginary part is the real one of the cell this many rows down.
  lower_half: u32,
}

@group(0) @binding(1) var<storage, read_write> fields: array<vec2f>;

fn run(id: u32, params: Params) {
  let row = id / params.size.x;
  let field = row / params.size.y;
  let cell = vec2u(id - row * params.size.x, row - field * params.size.y);
  let place = vec2u(params.corner) + (params.size + params.margin - cell) % params.size;
  var noise = normals_of(threefry(params.key + vec2u(0, field), place));
  if (ALONE) {
    noise.y = normals_of(threefry(params.key, place + vec2u(0, params.lower_half))).x;
  }
  fields[id] = noise;
}

// Partial sums for the least-squares plane through each variable of each tile. An invocation takes some rows of one
// column, in both ends. Any plane gives the right lag sums and a better one only gives them more precisely, so every
// fourth row is enough.

struct Params {
  stride: i32,
  // From one variable's pixels to the next's.
  variable_step: i32,
  variables: u32,
  columns: u32,
  bands: u32,
}

@group(0) @binding(1) var<storage, read> pixels: array<f32>;
@group(0) @binding(2) var<storage, read> tiles: array<Tile>;
// Three for each invocation: with v = (1, x, y, z), the sums of v, x·v and y·v.
@group(0) @binding(3) var<storage, read_write> partials: array<vec4f>;

const ROW_STEP = 4;

// `corner` is the end's, in the coordinates of the fit.
fn column_sums(start: i32, size: vec2i, corner: vec2i, first: vec2i, params: Params) -> mat3x4f {
  let x = f32(corner.x + first.x);
  let bottom = select(0, size.y, first.x < size.x);
  var sums = vec4f();
  var times_y = vec4f();
  for (var row = first.y; row < bottom; row += ROW_STEP * i32(params.bands)) {
    let y = f32(corner.y + row);
    let z = pixels[start + row * params.stride + first.x];
    let terms = select(vec4f(), vec4f(1.0, x, y, z), z < NODATA);
    sums += terms;
    times_y += y * terms;
  }
  return mat3x4f(sums, x * sums, times_y);
}

fn run(id: u32, params: Params) {
  let band = id / params.columns;
  let fit = band / params.bands;
  let tile = tiles[fit / params.variables];
  let variable_start = i32(fit % params.variables) * params.variable_step;
  let first = vec2i(i32(id % params.columns), ROW_STEP * i32(band % params.bands));
  let middle = middle_of(tile);
  let head = column_sums(variable_start + tile.head_start, tile.head_size, -middle, first, params);
  let tail = column_sums(variable_start + tile.tail_start, tile.tail_size, tile.tail_offset - middle, first, params);
  partials[3u * id] = head[0] + tail[0];
  partials[3u * id + 1u] = head[1] + tail[1];
  partials[3u * id + 2u] = head[2] + tail[2];
}

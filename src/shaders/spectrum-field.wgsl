// Lays out value + i·mask for each tile, padded with zeros, for a power spectrum. An invocation takes one column of a
// tile, over four rows.

struct Params {
  stride: u32,
  width: u32,
  // A multiple of four.
  height: u32,
  // Brings the values to the mask's size, so that neither drowns in the other's rounding error.
  gain: f32,
}

// Where a tile lies among the unpacked pixels.
struct Tile {
  start: u32,
  width: u32,
  height: u32,
}

@group(0) @binding(1) var<storage, read> pixels: array<f32>;
@group(0) @binding(2) var<storage, read> tiles: array<Tile>;
@group(0) @binding(3) var<storage, read_write> fields: array<vec2f>;

fn run(id: u32, params: Params) {
  let x = id % params.width;
  let first_row = 4u * (id / params.width);
  let tile = tiles[first_row / params.height];
  let top = first_row % params.height;
  for (var k = 0u; k < 4u; k++) {
    var sample = vec2f();
    if (x < tile.width && top + k < tile.height) {
      sample = with_mask(pixels[tile.start + (top + k) * params.stride + x]);
    }
    fields[(first_row + k) * params.width + x] = sample * vec2f(params.gain, 1.0);
  }
}

// A Cholesky factor in tiles of 4 × 4. A tile's columns, as WGSL counts them, are rows of L. Row i belongs to slot i + 1, and
// rows of absent data fill up the last tile.
//
// In a buffer, each row of tiles has a header and then its tiles up to the diagonal. The header has a vector each for Dᵢ₀,
// Gᵢᵢ and 1 / Lᵢᵢ. The last is 0 for an absent datum, and ILL_CONDITIONED for a pivot that is too small. With constraints,
// a vector follows for each, whitened.

const HEADER_VECTORS = 3u + 4u * u32(CONSTRAINTS > 0);
const TO_FIRST = 0u;
const DIAGONAL = 1u;
const INVERSES = 2u;
const TERMS = 3u;
const ILL_CONDITIONED = -1.0;

// Where a row of tiles starts in a system's vectors.
fn header_at(tile_row: u32) -> u32 {
  return tile_row * (HEADER_VECTORS + 2u * (tile_row + 1u));
}

fn tile_at(tile_row: u32, tile_column: u32) -> u32 {
  return header_at(tile_row) + HEADER_VECTORS + 4u * tile_column;
}

// PRIMARY or SECONDARY. With one variable it is a constant, which spares software adapters a costly choice of components.
fn variable_of(kind: u32) -> u32 {
  if (DATA_SLOTS == PRIMARY_SLOTS) {
    return PRIMARY;
  }
  return min(kind, SECONDARY);
}

// `id` is the target whose list of neighbours the system follows.
fn datum(slot: u32, id: u32, params: Params) -> Site {
  if (slot < SEARCHED_SLOTS) {
    return neighbor(slot, id, params, variable_of(kind_of(slot)));
  }
  if (slot < DATA_SLOTS) {
    return collocated_datum();
  }
  var site = known_mean(params);
  site.row = select(NO_SITE, site.row, slot < SLOTS);
  return site;
}

// Forward substitution through a tile on the diagonal.
fn substitute(sides: vec4f, tile: mat4x4f, inverses: vec4f) -> vec4f {
  let x = sides.x * inverses.x;
  let y = (sides.y - tile[1].x * x) * inverses.y;
  let z = (sides.z - tile[2].x * x - tile[2].y * y) * inverses.z;
  let w = (sides.w - tile[3].x * x - tile[3].y * y - tile[3].z * z) * inverses.w;
  return vec4f(x, y, z, w);
}

fn substitute_four(sides: mat4x4f, tile: mat4x4f, inverses: vec4f) -> mat4x4f {
  return mat4x4f(
    substitute(sides[0], tile, inverses),
    substitute(sides[1], tile, inverses),
    substitute(sides[2], tile, inverses),
    substitute(sides[3], tile, inverses),
  );
}

fn load_tile(at: u32) -> mat4x4f {
  return mat4x4f(factors[at], factors[at + 1u], factors[at + 2u], factors[at + 3u]);
}

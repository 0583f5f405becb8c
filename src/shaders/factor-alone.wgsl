// The tiled factorization for software adapters, which are slow at barriers. One invocation takes a whole system, a row
// of tiles at a time. Its loops turn about TILES³ / 6 times, which stays under llvmpipe's limit.

var<private> positions: array<Position, 4u * TILES>;
var<private> to_first: array<vec4f, TILES>;
var<private> inverses: array<vec4f, TILES>;

fn load_tile(at: u32) -> mat4x4f {
  return mat4x4f(factors[at], factors[at + 1u], factors[at + 2u], factors[at + 3u]);
}

// Notes a row's position, and returns its Dᵢ₀ and Gᵢᵢ.
fn load_row(row: u32, id: u32, params: Params) -> vec2f {
  let site = datum(row + 1u, id, params);
  let kind = kind_of(row + 1u);
  let position = Position(site.coarse, site.fine);
  let apart = between(position, Position(first.coarse, first.fine), kind, PRIMARY);
  positions[row] = position;
  return vec2f(apart, diagonal_of(site, kind, apart));
}

fn run(invocation: u32, params: Params) {
  let id = leader_of(params.first_system + invocation, params);
  if (!has_system(id, params)) {
    return;
  }
  load_model();
  place = targets[id];
  first = primary[neighbors[id]];
  let start = invocation * header_at(TILES);
  var row_of_tiles: array<mat4x4f, TILES>;
  for (var i = 0u; i < TILES; i++) {
    var own_to_first = vec4f();
    var diagonals = vec4f();
    for (var k = 0u; k < 4u; k++) {
      let loaded = load_row(4u * i + k, id, params);
      own_to_first = vec4f(own_to_first.yzw, loaded.x);
      diagonals = vec4f(diagonals.yzw, loaded.y);
    }
    to_first[i] = own_to_first;
    for (var j = 0u; j <= i; j++) {
      let others = to_first[j];
      var rest = mat4x4f(
        covariances(4u * i, j, own_to_first.x, diagonals.x, others),
        covariances(4u * i + 1u, j, own_to_first.y, diagonals.y, others),
        covariances(4u * i + 2u, j, own_to_first.z, diagonals.z, others),
        covariances(4u * i + 3u, j, own_to_first.w, diagonals.w, others),
      );
      for (var k = 0u; k < j; k++) {
        rest -= transpose(load_tile(start + tile_at(j, k))) * row_of_tiles[k];
      }
      if (j == i) {
        let corner = factor_corner(rest, diagonals);
        rest = corner.tile;
        inverses[i] = corner.inverses;
      } else {
        let corner = load_tile(start + tile_at(j, j));
        let of_corner = inverses[j];
        rest = mat4x4f(
          substitute(rest[0], corner, of_corner),
          substitute(rest[1], corner, of_corner),
          substitute(rest[2], corner, of_corner),
          substitute(rest[3], corner, of_corner),
        );
      }
      row_of_tiles[j] = rest;
      let at = start + tile_at(i, j);
      factors[at] = rest[0];
      factors[at + 1u] = rest[1];
      factors[at + 2u] = rest[2];
      factors[at + 3u] = rest[3];
    }
    write_header(start + header_at(i), own_to_first, diagonals, inverses[i]);
  }
}

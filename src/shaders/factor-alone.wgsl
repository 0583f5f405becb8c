// The tiled factorization for software adapters, which are slow at barriers. One invocation takes a whole system, a column
// of tiles at a time. Its loops turn about TILES³ / 6 times, which stays under llvmpipe's limit.
//
// It has no arrays of its own, since llvmpipe takes up to a minute to compile large ones. Loops take the place of four
// copies for the same reason, and their results come in at a vector's end, so that no component is chosen by a variable.

fn position_of(row: u32, id: u32, params: Params) -> Position {
  let site = datum(row + 1u, id, params);
  return Position(site.coarse, site.fine);
}

// Writes Dᵢ₀ and Gᵢᵢ for a row of tiles, and its constraints as they are before whitening.
fn start_header(tile_row: u32, start: u32, id: u32, params: Params) {
  var to_first = vec4f();
  var diagonals = vec4f();
  var terms = mat4x4f();
  for (var slot = 4u * tile_row + 1u; slot <= 4u * tile_row + 4u; slot++) {
    let site = datum(slot, id, params);
    let kind = kind_of(slot);
    let apart = to_first_of(site, kind);
    to_first = vec4f(to_first.yzw, apart);
    diagonals = vec4f(diagonals.yzw, diagonal_of(site, kind, apart));
    terms = mat4x4f(terms[1], terms[2], terms[3], terms_of(site, kind, first));
  }
  let at = start + header_at(tile_row);
  factors[at + TO_FIRST] = to_first;
  factors[at + DIAGONAL] = diagonals;
  if (CONSTRAINTS > 0) {
    store_tile(at + TERMS, transpose(terms));
  }
}

fn factor_column(j: u32, start: u32, id: u32, params: Params) {
  var columns: Positions;
  for (var row = 4u * j; row < 4u * j + 4u; row++) {
    columns = Positions(columns.b, columns.c, columns.d, position_of(row, id, params));
  }
  let header = start + header_at(j);
  let columns_to_first = factors[header + TO_FIRST];
  var corner: Corner;
  var whitened_terms = mat4x4f();
  for (var i = j; i < params.tiles; i++) {
    let own_header = start + header_at(i);
    var own = mat2x4f(factors[own_header + TO_FIRST], factors[own_header + DIAGONAL]);
    var rest = mat4x4f();
    for (var row = 4u * i; row < 4u * i + 4u; row++) {
      let site = position_of(row, id, params);
      let entries = covariances(row, site, vec2f(own[0].x, own[1].x), j, columns, columns_to_first);
      rest = mat4x4f(rest[1], rest[2], rest[3], entries);
      own = mat2x4f(own[0].yzwx, own[1].yzwx);
    }
    for (var k = 0u; k < j; k++) {
      rest -= transpose(load_tile(start + tile_at(j, k))) * load_tile(start + tile_at(i, k));
    }
    if (i == j) {
      corner = factor_corner(rest, own[1]);
      write_header(header, columns_to_first, own[1], corner.inverses);
    }
    // In the corner itself, only the entries left of the diagonal are ever read.
    let tile = substitute_four(rest, corner.tile, corner.inverses);
    store_tile(start + tile_at(i, j), tile);
    if (CONSTRAINTS > 0) {
      var terms = load_tile(own_header + TERMS);
      if (i == j) {
        whitened_terms = substitute_four(terms, corner.tile, corner.inverses);
        terms = whitened_terms;
      } else {
        terms -= transpose(tile) * whitened_terms;
      }
      store_tile(own_header + TERMS, terms);
    }
  }
}

fn run(invocation: u32, params: Params) {
  let id = leader_of(params.first_system + invocation, params);
  if (!has_system(id, params)) {
    return;
  }
  load_model();
  place = targets[id];
  first = primary[neighbors[id]];
  let start = invocation * header_at(params.tiles);
  for (var i = 0u; i < params.tiles; i++) {
    start_header(i, start, id, params);
  }
  for (var j = 0u; j < params.tiles; j++) {
    factor_column(j, start, id, params);
  }
}

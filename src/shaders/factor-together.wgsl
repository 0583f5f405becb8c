// The tiled factorization for hardware. A workgroup takes a system, and each invocation one row, which it keeps to itself.
// They go through the columns four at a time. The four rows that cross those on the diagonal are shared in workgroup memory.

var<workgroup> positions: array<Position, 4u * TILES>;
var<workgroup> to_first: array<f32, 4u * TILES>;
var<workgroup> diagonals: array<f32, 4u * TILES>;
// The four rows, as the vectors of their tiles.
var<workgroup> crossing: array<vec4f, 4u * TILES>;
// Their tile on the diagonal, and their constraints.
var<workgroup> corner_rows: array<vec4f, 4>;
var<workgroup> corner_terms: array<vec4f, 4>;

fn run(group: u32, row: u32, params: Params) {
  let id = leader_of(params.first_system + group, params);
  if (!has_system(id, params)) {
    return;
  }
  load_model();
  place = targets[id];
  first = primary[neighbors[id]];
  let start = group * header_at(TILES);
  let tile_row = row / 4u;
  let within = row % 4u;
  var terms = vec4f();
  if (tile_row < TILES) {
    let site = datum(row + 1u, id, params);
    let kind = kind_of(row + 1u);
    positions[row] = Position(site.coarse, site.fine);
    to_first[row] = to_first_of(site, kind);
    diagonals[row] = diagonal_of(site, kind, to_first[row]);
    terms = terms_of(site, kind, first);
  }

  var entries: array<vec4f, TILES>;
  for (var j = 0u; j < params.tiles; j++) {
    let is_crossing = tile_row == j;
    let is_active = tile_row >= j && tile_row < TILES;
    for (var k = 0u; is_crossing && k < j; k++) {
      crossing[4u * k + within] = entries[k];
    }
    workgroupBarrier();

    let at = 4u * j;
    let others = vec4f(to_first[at], to_first[at + 1u], to_first[at + 2u], to_first[at + 3u]);
    var rest = vec4f();
    if (is_active) {
      let columns = Positions(positions[at], positions[at + 1u], positions[at + 2u], positions[at + 3u]);
      rest = covariances(row, positions[row], vec2f(to_first[row], diagonals[row]), j, columns, others);
      for (var k = 0u; k < j; k++) {
        rest -= entries[k] * mat4x4f(crossing[4u * k], crossing[4u * k + 1u], crossing[4u * k + 2u], crossing[4u * k + 3u]);
      }
    }
    if (is_crossing) {
      corner_rows[within] = rest;
      corner_terms[within] = terms;
    }
    workgroupBarrier();

    // Each invocation factors the corner for itself, which costs less than a third barrier.
    if (is_active) {
      let of_corner = vec4f(diagonals[at], diagonals[at + 1u], diagonals[at + 2u], diagonals[at + 3u]);
      let corner = factor_corner(mat4x4f(corner_rows[0], corner_rows[1], corner_rows[2], corner_rows[3]), of_corner);
      // In the corner itself, only the entries left of the diagonal are ever read.
      entries[j] = substitute(rest, corner.tile, corner.inverses);
      factors[start + tile_at(tile_row, j) + within] = entries[j];
      if (row == at) {
        write_header(start + header_at(j), others, of_corner, corner.inverses);
      }
      if (CONSTRAINTS > 0) {
        let by_row = mat4x4f(corner_terms[0], corner_terms[1], corner_terms[2], corner_terms[3]);
        let whitened = substitute_four(transpose(by_row), corner.tile, corner.inverses);
        terms -= entries[j] * whitened;
        if (row == at) {
          store_tile(start + header_at(j) + TERMS, whitened);
        }
      }
    }
  }
}

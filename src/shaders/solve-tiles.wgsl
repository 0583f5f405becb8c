// Solves each target from a tiled factor, which other targets may share.

@group(0) @binding(7) var<storage, read> factors: array<vec4f>;
// If targets share their systems: for each, its leader and, if it is one, the number of its system.
@group(0) @binding(8) var<storage, read> links: array<vec2u>;

// For each four rows: the whitened right-hand sides and values, which become λ and α.
var<private> sides: array<mat2x4f, TILES>;

// Back substitution through a tile on the diagonal.
fn substitute_back(sides: vec4f, tile: mat4x4f, inverses: vec4f) -> vec4f {
  let w = sides.w * inverses.w;
  let z = (sides.z - tile[3].z * w) * inverses.z;
  let y = (sides.y - tile[3].y * w - tile[2].y * z) * inverses.y;
  let x = (sides.x - tile[3].x * w - tile[2].x * z - tile[1].x * y) * inverses.x;
  return vec4f(x, y, z, w);
}

fn forward_rows(i: u32, start: u32, leader: u32, params: Params) {
  // Each row comes in at the end of the vectors, so that no component is chosen by a variable.
  var to_place = vec4f();
  var values = vec4f();
  for (var slot = 4u * i + 1u; slot <= 4u * i + 4u; slot++) {
    let site = datum(slot, leader, params);
    let kind = kind_of(slot);
    let apart = select(to_target(lag_between(site, place), variable_of(kind)), sill, kind == MEAN);
    to_place = vec4f(to_place.yzw, apart);
    values = vec4f(values.yzw, site.value - first.value);
  }
  var rest = mat2x4f(factors[start + header_at(i) + TO_FIRST] - to_place + first_to_target, values);
  for (var k = 0u; k < i; k++) {
    rest -= transpose(load_tile(start + tile_at(i, k))) * sides[k];
  }

  let corner = load_tile(start + tile_at(i, i));
  let stored = factors[start + header_at(i) + INVERSES];
  let inverses = max(stored, vec4f());
  well_conditioned &= all(stored == inverses);
  let whitened = mat2x4f(substitute(rest[0], corner, inverses), substitute(rest[1], corner, inverses));
  sides[i] = whitened;
  products += whitened[0] * whitened;
  if (CONSTRAINTS > 0) {
    let w = load_tile(start + header_at(i) + TERMS);
    constraint_target += whitened[0] * w;
    constraint_values += whitened[1] * w;
    gram += transpose(w) * w;
  }
}

fn add_weights_of(slot: u32, weights: vec2f, diagonal: f32, leader: u32, params: Params) {
  var row = 0.0;
  if (WITH_WEIGHTS) {
    row = row_number(datum(slot, leader, params));
  }
  add_weights(slot, weights, diagonal, row);
}

fn backward_rows(i: u32, start: u32, leader: u32, params: Params) {
  var rest = sides[i];
  if (CONSTRAINTS > 0) {
    rest += load_tile(start + header_at(i) + TERMS) * mat2x4f(multipliers, -coefficients);
  }
  for (var k = i + 1u; k < params.tiles; k++) {
    rest -= load_tile(start + tile_at(k, i)) * sides[k];
  }
  let corner = load_tile(start + tile_at(i, i));
  let inverses = max(factors[start + header_at(i) + INVERSES], vec4f());
  let solved = mat2x4f(substitute_back(rest[0], corner, inverses), substitute_back(rest[1], corner, inverses));
  sides[i] = solved;
  let pairs = transpose(solved);
  let diagonals = factors[start + header_at(i) + DIAGONAL];
  add_weights_of(4u * i + 1u, pairs[0], diagonals.x, leader, params);
  add_weights_of(4u * i + 2u, pairs[1], diagonals.y, leader, params);
  add_weights_of(4u * i + 3u, pairs[2], diagonals.z, leader, params);
  add_weights_of(4u * i + 4u, pairs[3], diagonals.w, leader, params);
}

// Without sharing, the invocations are the run of systems. With it they are all the targets, and each waits for its system's run.
fn run(invocation: u32, params: Params) {
  var id = params.first_system + invocation;
  var leader = id;
  var system = id;
  if (params.is_shared != 0u) {
    id = invocation;
    leader = links[id].x;
    system = links[leader].y;
  }
  if (system < params.first_system || system >= params.end_system || !begin(id, params)) {
    return;
  }
  first = primary[neighbors[leader]];
  first_to_target = first_to_place(first, place);
  let start = (system - params.first_system) * header_at(TILES);
  for (var i = 0u; i < params.tiles; i++) {
    forward_rows(i, start, leader, params);
  }
  if (CONSTRAINTS > 0) {
    apply_constraints();
  }
  for (var left = params.tiles; left > 0u; left--) {
    backward_rows(left - 1u, start, leader, params);
  }
  conclude(params);
}

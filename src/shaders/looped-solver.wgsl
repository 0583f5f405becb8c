// The solver for systems of any size. L does not fit in registers, so it lives in a buffer, four entries to a vector.
// A large system takes several dispatches, each for some rows, to stay under llvmpipe's limit on loop iterations.

@group(0) @binding(7) var<storage, read_write> scratch: array<vec4f>;

// Row i belongs to slot i + 1. In the buffer it has these four vectors, and then its entries of L.
// The datum's (coarse, fine) position.
const PLACE = 0u;
// (Dᵢ₀, Gᵢᵢ, 1 / Lᵢᵢ, whether all pivots so far were usable)
const DIAGONAL = 1u;
// (the two right-hand sides, the datum's row)
const SIDES = 2u;
// The whitened constraints.
const TERMS = 3u;
const ENTRIES = 4u;
const ROWS = SLOTS - 1u;
// This many invocations interleave their vectors, which makes one cache line.
const LANES = 8u;

var<private> base: u32;

fn at(row: u32, vector: u32) -> u32 {
  return base + (row * ROW_VECTORS + vector) * LANES;
}

fn datum(slot: u32, id: u32, params: Params) -> Site {
  if (slot < SEARCHED_SLOTS) {
    return neighbor(slot, id, params, kind_of(slot));
  }
  if (slot < DATA_SLOTS) {
    return collocated_datum();
  }
  return known_mean(params);
}

// D between a datum and an earlier one. A known mean is the last pseudo-datum, so `other_kind` is never MEAN.
fn between(lag: vec2f, kind: u32, other_kind: u32) -> f32 {
  let pair = min(kind + other_kind, 2u);
  let same_place = pair == 1u && dot(lag, lag) <= tolerance_squared;
  return select(select(between_distinct(lag, pair), offsets.y, same_place), sill, kind == MEAN);
}

// Row i of the Cholesky factorization, and of the forward substitution of the right-hand sides and the constraints.
fn append_row(i: u32, id: u32, params: Params) {
  let site = datum(i + 1u, id, params);
  let kind = kind_of(i + 1u);
  let to_first = between(lag_between(site, first), kind, PRIMARY);
  let diagonal = select(2.0 * to_first - offsets[min(2u * kind, 2u)], sill, kind == MEAN);
  let to_place = select(to_target(lag_between(site, place), min(kind, SECONDARY)), sill, kind == MEAN);
  var sides = vec2f(to_first - to_place + first_to_target, site.value - first.value);
  var terms = terms_of(site, kind, first);
  var pivot = diagonal;
  for (var vector = 0u; vector <= i / 4u; vector++) {
    var entries = vec4f();
    for (var j = 4u * vector; j < min(i, 4u * vector + 4u); j++) {
      var sum = entries * scratch[at(j, ENTRIES + vector)];
      for (var k = 0u; k < vector; k++) {
        sum += scratch[at(i, ENTRIES + k)] * scratch[at(j, ENTRIES + k)];
      }
      let other = scratch[at(j, PLACE)];
      let of_row = scratch[at(j, DIAGONAL)];
      let lag = vec2f(site.coarse - vec2i(other.xy)) + (site.fine - other.zw);
      let entry = (to_first - between(lag, kind, kind_of(j + 1u)) + of_row.x - dot(sum, vec4f(1.0))) * of_row.z;
      entries[j % 4u] = entry;
      pivot -= entry * entry;
      sides -= entry * scratch[at(j, SIDES)].xy;
      if (CONSTRAINTS > 0) {
        terms -= entry * scratch[at(j, TERMS)];
      }
    }
    scratch[at(i, ENTRIES + vector)] = entries;
  }
  let inverse = inverse_pivot(pivot, diagonal, site.row);
  scratch[at(i, PLACE)] = vec4f(vec2f(site.coarse), site.fine);
  scratch[at(i, DIAGONAL)] = vec4f(to_first, diagonal, inverse, f32(well_conditioned));
  scratch[at(i, SIDES)] = vec4f(sides * inverse, row_number(site), 0.0);
  scratch[at(i, TERMS)] = terms * inverse;
}

fn substitute_back() {
  for (var i = 0u; i < ROWS; i++) {
    let sides = scratch[at(i, SIDES)].xy;
    well_conditioned &= scratch[at(i, DIAGONAL)].w > 0.0;
    products += sides.x * sides;
    add_constraints(sides, scratch[at(i, TERMS)]);
  }
  if (CONSTRAINTS > 0) {
    apply_constraints();
  }
  for (var left = ROWS; left > 0u; left--) {
    let i = left - 1u;
    var weights = constrained(scratch[at(i, SIDES)].xy, scratch[at(i, TERMS)]);
    for (var j = left; j < ROWS; j++) {
      weights -= scratch[at(j, ENTRIES + i / 4u)][i % 4u] * scratch[at(j, SIDES)].xy;
    }
    let of_row = scratch[at(i, DIAGONAL)];
    add_weights(i + 1u, weights * of_row.z, of_row.y, scratch[at(i, SIDES)].z);
    scratch[at(i, SIDES)] = vec4f(weights * of_row.z, 0.0, 0.0);
  }
}

fn run(invocation: u32, params: Params) {
  let id = params.first_target + invocation;
  if (!begin(id, params)) {
    return;
  }
  base = (invocation / LANES) * LANES * ROWS * ROW_VECTORS + invocation % LANES;
  for (var i = params.first_row; i < params.end_row; i++) {
    append_row(i, id, params);
  }
  if (params.end_row == ROWS) {
    substitute_back();
    conclude(id, params);
  }
}

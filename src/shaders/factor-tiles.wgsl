// What the two forms of the tiled factorization share.

@group(0) @binding(6) var<storage, read_write> factors: array<vec4f>;
// If targets share their systems: for each system, the target whose list of neighbours it follows.
@group(0) @binding(7) var<storage, read> leaders: array<u32>;

struct Position {
  coarse: vec2i,
  fine: vec2f,
}

// Those of a tile's four rows or columns.
struct Positions {
  a: Position,
  b: Position,
  c: Position,
  d: Position,
}

// A tile on the diagonal, once it is factored.
struct Corner {
  tile: mat4x4f,
  inverses: vec4f,
}

fn leader_of(system: u32, params: Params) -> u32 {
  if (params.is_shared == 0u) {
    return system;
  }
  return leaders[system];
}

// D between a datum and an earlier one. A known mean is the last pseudo-datum, so only `kind` can be MEAN.
fn between(site: Position, other: Position, kind: u32, other_kind: u32) -> f32 {
  let lag = vec2f(site.coarse - other.coarse) + (site.fine - other.fine);
  let pair = variable_of(kind) + variable_of(other_kind);
  let same_place = pair == 1u && dot(lag, lag) <= tolerance_squared;
  return select(select(between_distinct(lag, pair), offsets.y, same_place), sill, kind == MEAN);
}

fn to_first_of(site: Site, kind: u32) -> f32 {
  return between(Position(site.coarse, site.fine), Position(first.coarse, first.fine), kind, PRIMARY) + 0.5 * error_of(first);
}

// Gᵢᵢ, or 0 for an absent datum.
fn diagonal_of(site: Site, kind: u32, to_first: f32) -> f32 {
  let diagonal = 2.0 * to_first - select(offsets[2u * variable_of(kind)], sill, kind == MEAN) + error_of(site);
  return select(max(diagonal, 1e-30), 0.0, site.row == NO_SITE);
}

// The entries Gᵢⱼ = Dᵢ₀ + Dⱼ₀ − Dᵢⱼ of a row in one tile. `own` has the row's Dᵢ₀ and Gᵢᵢ.
fn covariances(row: u32, site: Position, own: vec2f, tile_column: u32, columns: Positions, columns_to_first: vec4f) -> vec4f {
  let j = 4u * tile_column;
  let kind = kind_of(row + 1u);
  let apart = vec4f(
    between(site, columns.a, kind, kind_of(j + 1u)),
    between(site, columns.b, kind, kind_of(j + 2u)),
    between(site, columns.c, kind, kind_of(j + 3u)),
    between(site, columns.d, kind, kind_of(j + 4u)),
  );
  return select(own.x - apart + columns_to_first, vec4f(own.y), j + vec4u(0u, 1u, 2u, 3u) == vec4u(row));
}

// 1 / Lᵢᵢ, or 0 if the pivot cannot be used. That takes the datum out of everything that follows.
fn inverse_of(pivot: f32, diagonal: f32) -> f32 {
  return select(0.0, inverseSqrt(max(pivot, 1e-30)), pivot > LEAST_PIVOT * diagonal && diagonal > 0.0);
}

fn factor_corner(rest: mat4x4f, diagonals: vec4f) -> Corner {
  let a = inverse_of(rest[0].x, diagonals.x);
  let second = vec4f(rest[1].x * a, 0.0, 0.0, 0.0);
  let b = inverse_of(rest[1].y - dot(second, second), diagonals.y);
  let third = substitute(rest[2], mat4x4f(vec4f(), second, vec4f(), vec4f()), vec4f(a, b, 0.0, 0.0));
  let c = inverse_of(rest[2].z - dot(third, third), diagonals.z);
  let fourth = substitute(rest[3], mat4x4f(vec4f(), second, third, vec4f()), vec4f(a, b, c, 0.0));
  let d = inverse_of(rest[3].w - dot(fourth, fourth), diagonals.w);
  return Corner(mat4x4f(vec4f(), second, third, fourth), vec4f(a, b, c, d));
}

fn store_tile(at: u32, tile: mat4x4f) {
  factors[at] = tile[0];
  factors[at + 1u] = tile[1];
  factors[at + 2u] = tile[2];
  factors[at + 3u] = tile[3];
}

fn write_header(at: u32, to_first: vec4f, diagonals: vec4f, inverses: vec4f) {
  let has_failed = (inverses == vec4f()) & (diagonals > vec4f());
  factors[at + TO_FIRST] = to_first;
  factors[at + DIAGONAL] = diagonals;
  factors[at + INVERSES] = select(inverses, vec4f(ILL_CONDITIONED), has_failed);
}

// The data of a target's system, which the search has listed slot by slot.

struct Params {
  plausible: vec2f,
  mean: f32,
  target_count: u32,
  min_neighbors: u32,
  // For cells, how many there are. Their outputs are then row by row, which is not the targets' order. It is 0 for points.
  cell_count: u32,
  // For the tiled solver: its rows of tiles, whether targets share their systems, and the run of systems in the buffer.
  tiles: u32,
  is_shared: u32,
  first_system: u32,
  end_system: u32,
}

@group(0) @binding(2) var<storage, read> primary: array<Site>;
@group(0) @binding(3) var<storage, read> secondary: array<Site>;
@group(0) @binding(4) var<storage, read> targets: array<Site>;
@group(0) @binding(5) var<storage, read> neighbors: array<u32>;

// Slots hold the primary neighbours, the secondary ones, the collocated datum and the known mean.
const SEARCHED_SLOTS = PRIMARY_SLOTS + SECONDARY_SLOTS;
const DATA_SLOTS = SEARCHED_SLOTS + u32(COLLOCATED);
const SLOTS = DATA_SLOTS + u32(KNOWN_MEAN);

// Below this share of its diagonal entry, a pivot has too few digits for the error estimate to hold.
const LEAST_PIVOT = 2e-5;

// The target, and the datum that its system's increments are taken from.
var<private> place: Site;
var<private> first: Site;

fn kind_of(slot: u32) -> u32 {
  return u32(slot >= PRIMARY_SLOTS) + u32(slot >= DATA_SLOTS);
}

// For an empty slot it returns the first site, with NO_SITE for its row, so that the solver needs no branch.
fn neighbor(slot: u32, id: u32, params: Params, kind: u32) -> Site {
  let index = neighbors[slot * params.target_count + id];
  let absent = index == NO_SITE;
  var site: Site;
  if (kind == PRIMARY) {
    site = primary[select(index, 0u, absent)];
  } else {
    site = secondary[select(index, 0u, absent)];
  }
  site.row = select(site.row, NO_SITE, absent);
  return site;
}

fn collocated_datum() -> Site {
  let absent = place.value == MISSING;
  let value = select(place.value, 0.0, absent);
  return Site(place.coarse, place.fine, value, select(0u, NO_SITE, absent), place.drifts);
}

fn known_mean(params: Params) -> Site {
  return Site(place.coarse, place.fine, params.mean, 0u, place.drifts);
}

fn is_unsearched(id: u32, params: Params) -> bool {
  return neighbors[id] == SEARCH_OVERFLOW ||
    (SECONDARY_SLOTS > 0 && neighbors[PRIMARY_SLOTS * params.target_count + id] == SEARCH_OVERFLOW);
}

// A cell that is skipped has no neighbours.
fn has_system(id: u32, params: Params) -> bool {
  return !is_unsearched(id, params) && neighbors[(params.min_neighbors - 1u) * params.target_count + id] != NO_SITE;
}

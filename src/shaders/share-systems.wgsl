// Finds the targets that have the same neighbours, so that they can share one factor. Sets are compared by a hash of 64 bits
// that does not depend on their order. Each claims two places in a table, and the earliest target to claim a place holds it.
// That one leads its set. The rare set that holds neither place is not shared.

struct Params {
  step: u32,
  target_count: u32,
  slots: u32,
  primary_slots: u32,
  min_neighbors: u32,
}

@group(0) @binding(1) var<storage, read> neighbors: array<u32>;
// The count of the systems, and then the two halves of the table, each with a place for every target.
@group(0) @binding(2) var<storage, read_write> claims: array<atomic<u32>>;
@group(0) @binding(3) var<storage, read_write> hashes: array<vec2u>;
// As in solve-tiles.wgsl and factor-tiles.wgsl.
@group(0) @binding(4) var<storage, read_write> links: array<vec2u>;
@group(0) @binding(5) var<storage, read_write> leaders: array<u32>;

// The steps, each of which is a dispatch.
const CLEAR = 0u;
const CLAIM = 1u;

// The finalizer of Appleby's MurmurHash3, from two different starts.
fn hash_of(value: u32) -> vec2u {
  var bits = vec2u(value) * vec2u(1u, 0x9e3779b1u) + vec2u(0x7f4a7c15u, 0x632be5abu);
  bits = (bits ^ (bits >> vec2u(16u))) * 0x85ebca6bu;
  bits = (bits ^ (bits >> vec2u(13u))) * 0xc2b2ae35u;
  return bits ^ (bits >> vec2u(16u));
}

fn places_of(hash: vec2u, params: Params) -> vec2u {
  return hash % params.target_count + vec2u(1u, 1u + params.target_count);
}

fn has_system(id: u32, params: Params) -> bool {
  let last_list = select(0u, params.primary_slots, params.slots > params.primary_slots);
  let is_searched = neighbors[id] != SEARCH_OVERFLOW && neighbors[last_list * params.target_count + id] != SEARCH_OVERFLOW;
  return is_searched && neighbors[(params.min_neighbors - 1u) * params.target_count + id] != NO_SITE;
}

fn claim(id: u32, params: Params) {
  var hash = vec2u();
  for (var slot = 0u; slot < params.slots; slot++) {
    hash += hash_of(2u * neighbors[slot * params.target_count + id] + u32(slot >= params.primary_slots));
  }
  hashes[id] = hash;
  let places = places_of(hash, params);
  atomicMin(&claims[places.x], id);
  atomicMin(&claims[places.y], id);
}

fn follow(id: u32, params: Params) {
  let hash = hashes[id];
  let places = places_of(hash, params);
  let holders = vec2u(atomicLoad(&claims[places.x]), atomicLoad(&claims[places.y]));
  let leader = select(select(id, holders.y, all(hashes[holders.y] == hash)), holders.x, all(hashes[holders.x] == hash));
  var system = 0u;
  if (leader == id) {
    system = atomicAdd(&claims[0], 1u);
    leaders[system] = id;
  }
  links[id] = vec2u(leader, system);
}

fn run(id: u32, params: Params) {
  if (params.step == CLEAR) {
    atomicStore(&claims[0], 0u);
    atomicStore(&claims[1u + id], NO_SITE);
    atomicStore(&claims[1u + params.target_count + id], NO_SITE);
    // A target with no system gets its status along with the first system's run.
    links[id] = vec2u(id, 0u);
  } else if (!has_system(id, params)) {
    return;
  } else if (params.step == CLAIM) {
    claim(id, params);
  } else {
    follow(id, params);
  }
}

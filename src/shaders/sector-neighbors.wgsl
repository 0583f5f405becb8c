// Neighbours by sectors, by the rule of numerics/sectors.ts. An invocation takes a target, and walks the k-d tree once for
// each sector and once for the places that are left. Its lists are the target's own slots, so it needs no arrays.
// A site too near an edge or its own reach to be judged in f32 leaves the target to the CPU.

struct Params {
  // The radius as (whole steps, the rest).
  radius: vec2f,
  distance_tolerance: f32,
  target_count: u32,
  site_count: u32,
  first_leaf: u32,
  leaf_size: u32,
  slots: u32,
  sectors: u32,
  leaves_out: u32,
}

@group(0) @binding(1) var<storage, read> sites: array<Site>;
@group(0) @binding(2) var<storage, read> nodes: array<Node>;
// Those of the sites, and then those of the nodes.
@group(0) @binding(3) var<storage, read> reaches: array<f32>;
// For each sector, the normals of its two edges.
@group(0) @binding(4) var<storage, read> edges: array<vec4f>;
@group(0) @binding(5) var<storage, read> targets: array<Site>;
// Slot by slot. The first is the nearest.
@group(0) @binding(6) var<storage, read_write> neighbors: array<u32>;

// More than the rounding of a box and a place to the lattice, and that of a side in f32.
const SLACK = 8.0;
const ROUNDING = 1e-6;
// llvmpipe silently stops an invocation after 65,535 loop iterations.
const MAX_STEPS = 50000u;

var<private> place: Site;
var<private> own: u32;
var<private> steps: u32;
var<private> is_doubtful: bool;

fn slot_of(k: u32, params: Params) -> u32 {
  return k * params.target_count + own;
}

fn distance_to(site: u32) -> f32 {
  return length(lag_between(sites[site], place));
}

fn is_nearer(site: u32, other: u32, distance: f32, params: Params) -> bool {
  let tolerance = 2.0 * params.distance_tolerance * (distance + 2.0);
  let order = compare(square_to(site, place), square_to(other, place), tolerance);
  return order < 0 || (order == 0 && sites[site].row < sites[other].row);
}

fn is_in_radius(site: u32, params: Params) -> bool {
  let radius = square_of(vec2i(i32(params.radius.x), 0), vec2f(params.radius.y, 0.0));
  let tolerance = 2.0 * params.distance_tolerance * (params.radius.x + params.radius.y);
  return compare(square_to(site, place), radius, tolerance) <= 0;
}

fn is_in_sector(site: u32, sector: u32, distance: f32, params: Params) -> bool {
  if (distance <= params.distance_tolerance) {
    return sector == 0u;
  }
  let lag = lag_between(sites[site], place);
  // Each is positive on the inside.
  let room = min(reaches[site] - distance, min(dot(edges[sector].xy, lag), -dot(edges[sector].zw, lag)));
  is_doubtful |= abs(room) <= ROUNDING * (distance + 1.0);
  return room > 0.0;
}

fn is_taken(site: u32, count: u32, params: Params) -> bool {
  var found = false;
  for (var k = 0u; k < count; k++) {
    found |= neighbors[slot_of(k, params)] == site;
  }
  steps += count + 1u;
  return found;
}

fn meets_sector(node: u32, sector: u32, gap: f32, params: Params) -> bool {
  let half = 0.5 * (nodes[node].high - nodes[node].low);
  let lag = nodes[node].low + half - vec2f(place.coarse);
  let normals = edges[sector];
  let greatest = dot(normals.xy, lag) + dot(abs(normals.xy), half);
  let least = dot(normals.zw, lag) - dot(abs(normals.zw), half);
  return greatest >= -SLACK && least <= SLACK && gap <= reaches[params.site_count + node] + SLACK;
}

// Fills up to `quota` slots from `start` on, the nearest first, and returns where they end. Past the last sector, it takes
// any site that is not in the earlier slots.
fn fill(sector: u32, start: u32, quota: u32, params: Params) -> u32 {
  let is_sector = sector < params.sectors;
  let centre = vec2f(place.coarse);
  var limit = params.radius.x + SLACK;
  var end = start;
  // As in gather-candidates.wgsl.
  var node = 1u;
  var trail = 0u;
  while (quota > 0u && steps < MAX_STEPS) {
    steps++;
    let gap = length(max(vec2f(0.0), max(nodes[node].low - centre, centre - nodes[node].high)));
    let enters = gap <= limit && (!is_sector || meets_sector(node, sector, gap, params));
    if (enters && node < params.first_leaf) {
      node = 2u * node + u32(all(centre >= nodes[node].split));
      trail = 2u * trail + 1u;
      continue;
    }
    let first = (node - params.first_leaf) * params.leaf_size;
    for (var site = first; enters && site < min(first + params.leaf_size, params.site_count); site++) {
      steps++;
      let distance = distance_to(site);
      var may_take = distance <= limit && !(params.leaves_out != 0u && sites[site].row == place.row);
      if (may_take && is_sector) {
        may_take = is_in_sector(site, sector, distance, params);
      } else if (may_take) {
        may_take = !is_taken(site, start, params);
      }
      if (!may_take || !is_in_radius(site, params)) {
        continue;
      }
      var at = end;
      for (; at > start; at--) {
        let other = neighbors[slot_of(at - 1u, params)];
        if (!is_nearer(site, other, distance, params)) {
          break;
        }
        if (at < start + quota) {
          neighbors[slot_of(at, params)] = other;
        }
      }
      steps += end - at + 1u;
      if (at < start + quota) {
        neighbors[slot_of(at, params)] = site;
        end = min(end + 1u, start + quota);
      }
      if (end == start + quota) {
        limit = distance_to(neighbors[slot_of(end - 1u, params)]) * 1.00001 + SLACK;
      }
    }
    if (trail == 0u) {
      break;
    }
    let up = countTrailingZeros(trail);
    node = (node >> up) ^ 1u;
    trail = (trail >> up) ^ 1u;
  }
  return end;
}

fn run(id: u32, params: Params) {
  own = id;
  place = targets[id];
  var count = 0u;
  for (var sector = 0u; sector <= params.sectors && place.row != NO_SITE; sector++) {
    let quota = select(params.slots - count, params.slots / params.sectors, sector < params.sectors);
    count = fill(sector, count, quota, params);
  }
  for (var k = count; k < params.slots; k++) {
    neighbors[slot_of(k, params)] = NO_SITE;
  }
  for (var k = 1u; k < count; k++) {
    let site = neighbors[slot_of(k, params)];
    if (distance_to(site) < distance_to(neighbors[id])) {
      neighbors[slot_of(k, params)] = neighbors[id];
      neighbors[id] = site;
    }
  }
  if (is_doubtful || steps >= MAX_STEPS) {
    neighbors[id] = SEARCH_OVERFLOW;
  }
}

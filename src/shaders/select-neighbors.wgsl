// The second half of the neighbour search: each target takes the nearest NEIGHBORS of its group's candidates. A key is
// a squared distance whose low bits are replaced by the candidate's number, so sorting takes only min and max. When
// the last neighbour and the next are too close to call that way, they are compared again to about 2^-45 of the
// job's extent, and true ties go to the earlier row.

struct Params {
  // The radius as (whole steps, the rest).
  radius: vec2f,
  distance_tolerance: f32,
  target_count: u32,
  group_size: u32,
  first_slot: u32,
}

@group(0) @binding(1) var<storage, read> sites: array<Site>;
@group(0) @binding(2) var<storage, read> targets: array<Site>;
@group(0) @binding(3) var<storage, read> candidates: array<u32>;
// Slot by slot, the nearest first.
@group(0) @binding(4) var<storage, read_write> neighbors: array<u32>;

const NUMBER_MASK = u32(CAPACITY - 1);
const MAX_TIED = 32u;

var<private> list: u32;
var<private> first_output: u32;
var<private> output_stride: u32;

fn key_of(number: u32, at: vec2i) -> u32 {
  let lag = vec2f(sites[candidates[list + number]].coarse - at);
  return (bitcast<u32>(dot(lag, lag)) & ~NUMBER_MASK) | number;
}

fn distance_of(key: u32) -> f32 {
  return sqrt(bitcast<f32>(key & ~NUMBER_MASK));
}

fn take_key(slot: u32, key: u32) {
  if (slot < NEIGHBORS) {
    neighbors[first_output + slot * output_stride] = select(candidates[list + (key & NUMBER_MASK)], NO_SITE, key == NO_KEY);
  }
}

// Fills the last slots again from the candidates that lie within `uncertainty` of the last neighbour's distance.
fn break_ties(place: Site, count: u32, last: f32, uncertainty: f32, tolerance: f32) {
  var close: array<u32, MAX_TIED>;
  var squares: array<Square, MAX_TIED>;
  var size = 0u;
  var slot = 0u;
  for (var number = 1u; number <= count; number++) {
    let distance = distance_of(key_of(number, place.coarse));
    if (distance < last - uncertainty) {
      slot++;
    } else if (distance <= last + uncertainty) {
      close[size % MAX_TIED] = candidates[list + number];
      squares[size % MAX_TIED] = square_to(candidates[list + number], place);
      size++;
    }
  }
  // Finds the candidate at the last neighbour's exact distance. Those nearer are taken, and then the tied ones by row.
  for (var edge = 0u; edge < size && size <= MAX_TIED; edge++) {
    var nearer = 0u;
    var tied = 0u;
    for (var i = 0u; i < size; i++) {
      let order = compare(squares[i], squares[edge], tolerance);
      nearer |= u32(order < 0) << i;
      tied |= u32(order == 0) << i;
    }
    if (slot + countOneBits(nearer) >= NEIGHBORS || slot + countOneBits(nearer | tied) < NEIGHBORS) {
      continue;
    }
    for (; slot < NEIGHBORS; slot++) {
      var chosen = countTrailingZeros(select(nearer, tied, nearer == 0u));
      for (var rest = select(0u, tied, nearer == 0u); rest != 0u; rest &= rest - 1u) {
        let i = countTrailingZeros(rest);
        chosen = select(chosen, i, sites[close[i]].row < sites[close[chosen]].row);
      }
      neighbors[first_output + slot * output_stride] = close[chosen];
      nearer &= ~(1u << chosen);
      tied &= ~(1u << chosen);
    }
    return;
  }
  neighbors[first_output] = SEARCH_OVERFLOW;
}

// Drops the neighbours beyond the search radius.
fn keep_within(place: Site, params: Params) {
  let radius = square_of(vec2i(i32(params.radius.x), 0), vec2f(params.radius.y, 0.0));
  let tolerance = 2.0 * params.distance_tolerance * (params.radius.x + params.radius.y);
  var kept = 0u;
  for (var slot = 0u; slot < NEIGHBORS; slot++) {
    let site = neighbors[first_output + slot * output_stride];
    neighbors[first_output + slot * output_stride] = NO_SITE;
    if (site != NO_SITE && compare(square_to(site, place), radius, tolerance) <= 0) {
      neighbors[first_output + kept * output_stride] = site;
      kept++;
    }
  }
}

fn run(id: u32, params: Params) {
  list = (id / params.group_size) * CAPACITY;
  output_stride = params.target_count;
  first_output = params.first_slot * output_stride + id;
  let count = select(candidates[list], 0u, targets[id].row == NO_SITE);
  if (count == SEARCH_OVERFLOW) {
    neighbors[first_output] = SEARCH_OVERFLOW;
    return;
  }
  let at = targets[id].coarse;
  for (var number = 1u; number <= count; number++) {
    insert_key(key_of(number, at));
  }
  take_keys();

  let last = distance_of(key_before_last());
  // Each of two lags can be off by √2 steps on the lattice, and their keys have lost their low bits.
  let uncertainty = 3.0 + last * f32(CAPACITY) * 2.4e-7;
  if (count > NEIGHBORS && distance_of(last_key()) <= last + uncertainty) {
    break_ties(targets[id], count, last, uncertainty, 2.0 * params.distance_tolerance * (last + 2.0));
  }
  if (BOUNDED && neighbors[first_output] != SEARCH_OVERFLOW) {
    keep_within(targets[id], params);
  }
}

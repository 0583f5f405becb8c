// The first half of the neighbour search. One invocation serves a group of targets that lie within ρ of a centre. If
// the centre's last neighbour is d away, all their neighbours are within d + 2ρ of it. It walks the k-d tree once to
// find d, and again to list those sites. With `walks` = 1 it lists them as it goes, and so lists some more.

struct Params {
  target_count: u32,
  group_size: u32,
  site_count: u32,
  first_leaf: u32,
  leaf_size: u32,
  radius: f32,
  walks: u32,
}

@group(0) @binding(1) var<storage, read> sites: array<Site>;
@group(0) @binding(2) var<storage, read> nodes: array<Node>;
@group(0) @binding(3) var<storage, read> targets: array<Site>;
// For each group, CAPACITY entries: the count or SEARCH_OVERFLOW, and then the sites.
@group(0) @binding(4) var<storage, read_write> candidates: array<u32>;

// More than the rounding of three places to the lattice.
const SLACK = 8.0;
// llvmpipe silently stops an invocation after 65,535 loop iterations.
const MAX_STEPS = 50000u;

// With LEAVES_OUT, groups have one target.
fn is_excluded(site: u32, own: u32) -> bool {
  return LEAVES_OUT && sites[site].row == own;
}

// A squared distance, longer by the margin and by more than its own rounding.
fn widened(squared: f32, margin: f32) -> f32 {
  let distance = (sqrt(squared) + margin) * 1.00001;
  return distance * distance;
}

fn run(group: u32, params: Params) {
  let first = group * params.group_size;
  var low = targets[first].coarse;
  var high = low;
  var least_row = targets[first].row;
  for (var i = first + 1u; i < min(first + params.group_size, params.target_count); i++) {
    low = min(low, targets[i].coarse);
    high = max(high, targets[i].coarse);
    least_row = min(least_row, targets[i].row);
  }
  // The group has only cells that are skipped.
  if (least_row == NO_SITE) {
    return;
  }
  let middle = (low + high) >> vec2u(1u);
  let centre = vec2f(middle);
  let spread = length(vec2f(high - middle));
  let own = targets[first].row;
  let margin = 2.0 * spread + SLACK;
  let farthest = widened(params.radius * params.radius, spread + SLACK);

  var limit = farthest;
  var count = 0u;
  var steps = 0u;
  for (var walk = 0u; walk < params.walks; walk++) {
    // Each bit of the trail is a level of the path, and says whether that node's sibling is still to be visited.
    var node = 1u;
    var trail = 0u;
    loop {
      let gap = max(vec2f(0.0), max(nodes[node].low - centre, centre - nodes[node].high));
      if (dot(gap, gap) <= limit) {
        while (node < params.first_leaf) {
          node = 2u * node + u32(all(centre >= nodes[node].split));
          trail = 2u * trail + 1u;
          steps++;
        }
        let start = (node - params.first_leaf) * params.leaf_size;
        for (var site = start; site < min(start + params.leaf_size, params.site_count); site++) {
          let lag = vec2f(sites[site].coarse - middle);
          let squared = dot(lag, lag);
          if (squared > limit || is_excluded(site, own)) {
            continue;
          }
          if (walk == 0u) {
            insert_key(bitcast<u32>(squared));
            limit = min(limit, widened(bitcast<f32>(last_key()), select(0.0, margin, params.walks == 1u)));
          }
          if (walk + 1u == params.walks) {
            count = min(count + 1u, CAPACITY);
            candidates[group * CAPACITY + count % CAPACITY] = site;
          }
        }
        steps += params.leaf_size + 2u;
      }
      steps++;
      if (trail == 0u || steps > MAX_STEPS || count == CAPACITY) {
        break;
      }
      let up = countTrailingZeros(trail);
      node = (node >> up) ^ 1u;
      trail = (trail >> up) ^ 1u;
    }
    limit = min(farthest, widened(limit, margin));
  }
  candidates[group * CAPACITY] = select(count, SEARCH_OVERFLOW, count == CAPACITY || steps > MAX_STEPS);
}

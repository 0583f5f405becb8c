// Kriging from all the data, step 1: the right-hand side of each target. The host has factored the system, and turned
// the solution into a matrix that multiplies these. One invocation writes one entry.

struct Params {
  first_target: u32,
  target_count: u32,
  // The targets of a row, rounded up to whole blocks.
  stride: u32,
}

// Here a datum's `row` is its kind.
@group(0) @binding(2) var<storage, read> data: array<Site>;
@group(0) @binding(3) var<storage, read> targets: array<Site>;
// Row by row: the four constraints, a 1, D to the first datum, and then 1 − D to each of the others. D is 1 across the
// whole area, so far data add nothing to the sums, nor to their rounding.
@group(0) @binding(4) var<storage, read_write> sides: array<f32>;

fn run(id: u32, params: Params) {
  load_model();
  let row = id / params.stride;
  let place = targets[min(params.first_target + id % params.stride, params.target_count - 1u)];
  if (row < 4u) {
    sides[id] = terms_of(place, PRIMARY, data[0])[row];
    return;
  }
  // Rows 4 and 5 both read the first datum.
  let site = data[max(row, 5u) - 5u];
  let to_place = select(to_target(lag_between(site, place), min(site.row, SECONDARY)), sill, site.row == MEAN);
  sides[id] = select(select(1.0 - to_place, to_place + 0.5 * error_of(site), row == 5u), 1.0, row == 4u);
}

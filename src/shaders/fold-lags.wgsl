// Adds up the rows of a table of the direct route's partial totals, `chain` rows at a time.

struct Params {
  width: u32,
  rows: u32,
  chain: u32,
  first_total: u32,
  // 1 to add to the totals that are there.
  accumulate: u32,
}

@group(0) @binding(1) var<storage, read> partials: array<FourLags>;
@group(0) @binding(2) var<storage, read_write> totals: array<FourLags>;

fn run(id: u32, params: Params) {
  let column = id % params.width;
  let first_row = (id / params.width) * params.chain;
  var total = FourLags();
  for (var row = first_row; row < min(first_row + params.chain, params.rows); row++) {
    let partial = partials[row * params.width + column];
    total.sums += partial.sums;
    total.counts += partial.counts;
  }
  if (params.accumulate == 1u) {
    let earlier = totals[params.first_total + id];
    total.sums += earlier.sums;
    total.counts += earlier.counts;
  }
  totals[params.first_total + id] = total;
}

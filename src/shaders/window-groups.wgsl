// Adds up one window's sums and counts over one run of lags, which all belong to one group.

struct Params {
  cells: u32,
  run_count: u32,
}

struct Lag {
  // Its place in a window's field.
  cell: u32,
  length: f32,
}

struct Totals {
  sum: f32,
  distance: f32,
  count: u32,
  // The lags that have pairs.
  lags: u32,
}

@group(0) @binding(1) var<storage, read> fields: array<vec2f>;
@group(0) @binding(2) var<storage, read> lags: array<Lag>;
// Where each run starts among the lags, and last where they end.
@group(0) @binding(3) var<storage, read> starts: array<u32>;
@group(0) @binding(4) var<storage, read_write> totals: array<Totals>;

fn run(id: u32, params: Params) {
  let field = (id / params.run_count) * params.cells;
  let index = id % params.run_count;
  var total = Totals();
  for (var k = starts[index]; k < starts[index + 1u]; k++) {
    let lag = lags[k];
    let value = fields[field + lag.cell];
    let count = round(value.y);
    if (count >= 1.0) {
      total.sum += value.x;
      total.distance += count * lag.length;
      total.count += u32(count);
      total.lags++;
    }
  }
  totals[id] = total;
}

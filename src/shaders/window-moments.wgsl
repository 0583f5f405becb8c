// The moments of each window, from those of its rows.

struct Params {
  rows: u32,
}

@group(0) @binding(1) var<storage, read> row_moments: array<Moments>;
@group(0) @binding(2) var<storage, read_write> moments: array<Moments>;

fn run(id: u32, params: Params) {
  let first = id * params.rows;
  var whole = Moments();
  var total = 0.0;
  for (var y = 0u; y < params.rows; y++) {
    let row = row_moments[first + y];
    whole.origin = select(whole.origin, row.origin, whole.count == 0.0);
    whole.count += row.count;
    total += row.count * (deviation_of(row.origin, whole) + row.rise);
  }
  whole.rise = total / max(whole.count, 1.0);
  for (var y = 0u; y < params.rows; y++) {
    let row = row_moments[first + y];
    let between = deviation_of(row.origin, whole) + row.rise;
    whole.squares += row.squares + row.count * between * between;
  }
  moments[id] = whole;
}

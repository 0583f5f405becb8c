// Divides the weighted sums of some filters by their weights, and sums up the means. An invocation takes four columns
// of one filter's outputs, over a band of rows.

// Lengths and places are in fours.
struct Params {
  // The most that any band has.
  columns: u32,
  sums_plane: u32,
  with_values: u32,
}

// Rows of outputs that need the same coverage, as in host/weighted-means.ts.
struct Band {
  first_sum: u32,
  columns: u32,
  rows: u32,
  first_least: u32,
  first_summary: u32,
}

struct Summary {
  count: f32,
  mean: f32,
  // Σ (value − mean)².
  squares: f32,
  lowest: f32,
  highest: f32,
  dropped: f32,
}

@group(0) @binding(1) var<storage, read> sums: array<vec4f>;
@group(0) @binding(2) var<storage, read> bands: array<Band>;
@group(0) @binding(3) var<storage, read> least_weights: array<vec4f>;
@group(0) @binding(4) var<storage, read_write> summaries: array<Summary>;
// With NODATA for nodata.
@group(0) @binding(5) var<storage, read_write> values: array<vec4f>;

const ONES = vec4f(1.0);

fn run(id: u32, params: Params) {
  let band = bands[id / params.columns];
  let column = id % params.columns;
  if (column >= band.columns) {
    return;
  }
  let least = least_weights[band.first_least + column];
  var counts = vec4f();
  var means = vec4f();
  var squares = vec4f();
  var lowest = vec4f(NODATA);
  var highest = vec4f(-NODATA);
  var weighted = vec4f();
  for (var row = 0u; row < band.rows; row++) {
    let at = band.first_sum + row * band.columns + column;
    let weight = sums[params.sums_plane + at];
    let has_weight = weight > vec4f();
    let valid = has_weight & (weight >= least);
    let value = select(vec4f(NODATA), sums[at] / select(ONES, weight, valid), valid);
    if (params.with_values == 1u) {
      values[at] = value;
    }
    // Welford's update, which squares only deviations from the running mean.
    let deviation = select(vec4f(), value - means, valid);
    let earlier = counts;
    counts += vec4f(valid);
    let step = deviation / max(counts, ONES);
    means += step;
    squares += earlier * deviation * step;
    lowest = min(lowest, value);
    highest = select(highest, max(highest, value), valid);
    weighted += vec4f(has_weight);
  }

  let count = dot(counts, ONES);
  let mean = dot(counts, means) / max(count, 1.0);
  let from_mean = means - mean;
  summaries[band.first_summary + column] = Summary(
    count,
    mean,
    dot(squares + counts * from_mean * from_mean, ONES),
    min(min(lowest.x, lowest.y), min(lowest.z, lowest.w)),
    max(max(highest.x, highest.y), max(highest.z, highest.w)),
    dot(weighted, ONES) - count,
  );
}

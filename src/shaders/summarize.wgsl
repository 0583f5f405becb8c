// Summarizes each cell over a batch of fields. The host merges the batches in f64.

struct Params {
  field_size: u32,
  fields: u32,
  thresholds: u32,
  edges: u32,
}

// The thresholds, and then the edges of the histogram's bins.
@group(0) @binding(1) var<storage, read> table: array<f32>;
@group(0) @binding(2) var<storage, read> values: array<f32>;
// (mean, squares about it, least, greatest)
@group(0) @binding(3) var<storage, read_write> moments: array<vec4f>;
// Planes of words: a count for each threshold, and then the bins of four fields to a word.
@group(0) @binding(4) var<storage, read_write> counts: array<u32>;

fn run(id: u32, params: Params) {
  var summary = vec4f(0.0, 0.0, values[id], values[id]);
  var bins = 0u;
  for (var field = 0u; field < params.fields; field++) {
    let value = values[field * params.field_size + id];
    // Welford's update.
    let change = value - summary.x;
    let mean = summary.x + change / f32(field + 1u);
    summary = vec4f(mean, summary.y + change * (value - mean), min(summary.z, value), max(summary.w, value));
    let bin = count_below(params.thresholds, params.edges, value);
    bins = select(bins, 0u, field % 4u == 0u) | (bin << (8u * (field % 4u)));
    counts[(params.thresholds + field / 4u) * params.field_size + id] = bins;
  }
  moments[id] = summary;
  for (var k = 0u; k < params.thresholds; k++) {
    var above = 0u;
    for (var field = 0u; field < params.fields; field++) {
      above += u32(values[field * params.field_size + id] > table[k]);
    }
    counts[k * params.field_size + id] = above;
  }
}

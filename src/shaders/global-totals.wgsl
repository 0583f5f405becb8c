// Kriging from all the data, step 3: each target's prediction, less the first datum's value, and its variance.

struct Params {
  first_target: u32,
  stride: u32,
  blocks: u32,
  data_count: u32,
}

// As in global-sides.wgsl.
@group(0) @binding(2) var<storage, read> data: array<Site>;
@group(0) @binding(3) var<storage, read> targets: array<Site>;
@group(0) @binding(4) var<storage, read> shares: array<f32>;
@group(0) @binding(5) var<storage, read_write> outputs: array<vec2f>;

fn run(id: u32, params: Params) {
  load_model();
  let place = targets[params.first_target + id];
  // The largest shares come first, so the sum shrinks early and later ones are rounded less.
  var variance = 2.0 * first_to_place(data[0], place) - within_target;
  for (var block = 1u; block <= params.blocks; block++) {
    variance += shares[block * params.stride + id];
  }
  variance = select(DOUBTFUL, variance, variance > 0.0);
  for (var i = 0u; i < params.data_count; i++) {
    let is_close = all(abs(data[i].coarse - place.coarse) <= vec2i(1));
    if (is_close && data[i].row == PRIMARY && is_at_datum(lag_between(data[i], place))) {
      variance = AT_DATUM;
    }
  }
  outputs[params.first_target + id] = vec2f(shares[id], variance);
}

// From the joint transform of the values A and the mask M: |A|², Re(A · conj M) and |M|². An invocation sums them down
// one column of one tile, over a band of rows.

struct Params {
  width: u32,
  height: u32,
  row_bands: u32,
}

@group(0) @binding(1) var<storage, read> spectra: array<vec2f>;
@group(0) @binding(2) var<storage, read> row_ends: array<u32>;
@group(0) @binding(3) var<storage, read_write> powers: array<vec4f>;

fn run(id: u32, params: Params) {
  let x = id % params.width;
  let band = (id / params.width) % params.row_bands;
  let start = (id / (params.width * params.row_bands)) * params.width * params.height;
  let top = select(row_ends[max(band, 1u) - 1u], 0u, band == 0u);
  let bottom = row_ends[band];
  let mirror_x = (params.width - x) % params.width;
  var sum = vec3f();
  for (var y = top; y < bottom; y++) {
    let mirror_y = select(params.height - y, 0u, y == 0u);
    let pair = separate(spectra[start + y * params.width + x], spectra[start + mirror_y * params.width + mirror_x]);
    let copies = select(2.0, 1.0, mirror_y == y);
    sum += copies * vec3f(dot(pair.first, pair.first), dot(pair.first, pair.second), dot(pair.second, pair.second));
  }
  powers[id] = vec4f(sum, 0.0);
}

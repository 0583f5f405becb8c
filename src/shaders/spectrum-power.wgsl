// The squared magnitudes of two real fields' spectra, from their joint transform.

struct Params {
  width: u32,
  height: u32,
}

@group(0) @binding(1) var<storage, read> spectrum: array<vec2f>;
@group(0) @binding(2) var<storage, read_write> power: array<vec2f>;

fn run(k: u32, params: Params) {
  let pair = separate(spectrum[k], spectrum[mirror_index(k, params.width, params.height)]);
  power[k] = vec2f(dot(pair.first, pair.first), dot(pair.second, pair.second));
}

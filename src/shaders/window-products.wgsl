// With A, M and Q the transforms of a, m and a², the sums of squared differences have the spectrum
// 2 Re(Q · conj M) − 2 |A|², and the counts |M|² (Marcotte 1996). Both are real and even, so one more forward transform
// gives the sums as its real part and the counts as its imaginary part.

struct Params {
  width: u32,
  height: u32,
}

@group(0) @binding(1) var<storage, read> spectra: array<vec2f>;
@group(0) @binding(2) var<storage, read_write> products: array<vec2f>;

fn run(id: u32, params: Params) {
  let cells = params.width * params.height;
  let start = 2u * (id / cells) * cells;
  let cell = id % cells;
  let pair = separate(spectra[start + cell], spectra[start + mirror_index(cell, params.width, params.height)]);
  let squares = spectra[start + cells + cell];
  let differences = 2.0 * (dot(squares, pair.second) - dot(pair.first, pair.first));
  products[id] = vec2f(differences, dot(pair.second, pair.second)) / f32(cells);
}

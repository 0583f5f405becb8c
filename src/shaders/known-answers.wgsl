// Runs the pieces that the other shaders rest on, for the host to compare with their formulas.

struct Params {
  key: vec2u,
}

struct Answer {
  words: vec2u,
  // The quotient of the words, and the bits that neighbour searches count.
  integers: vec2u,
  normals: vec2f,
  // Between two places a step apart, far from the origin.
  lag: vec2f,
  // exp(−x) and 1 / √x.
  functions: vec2f,
}

@group(0) @binding(1) var<storage, read_write> answers: array<Answer>;

fn run(id: u32, params: Params) {
  let words = threefry(params.key, vec2u(id, 0u));
  let integers = vec2u(words.x / (id + 1u), countOneBits(words.y) + 64u * countTrailingZeros(words.y));
  let shares = vec2f(uniform_of(words.x), uniform_of(words.y));
  var here: Site;
  here.coarse = vec2i(words >> vec2u(10u));
  here.fine = shares - 0.5;
  var there: Site;
  there.coarse = here.coarse + vec2i(1, -1);
  there.fine = here.fine.yx;
  let functions = vec2f(exp(-4.0 * shares.x), inverseSqrt(1.0 + shares.y));
  answers[id] = Answer(words, integers, normals_of(words), lag_between(there, here), functions);
}

// One pass of a separable convolution, down the columns. An invocation takes four columns and four output rows, and
// writes them transposed, so that the same pass then does the other axis. With MASKED it also convolves the mask,
// which the FIRST pass takes from the holes, and which follows the values in a plane of its own.

struct Params {
  // In fours: the source's columns, and the output's rows.
  columns: u32,
  blocks: u32,
  source_plane: u32,
}

// As in core/tap-blocks.ts.
struct Span {
  first: u32,
  lines: u32,
  start: u32,
}

@group(0) @binding(1) var<storage, read> source: array<vec4f>;
@group(0) @binding(2) var<storage, read> spans: array<Span>;
@group(0) @binding(3) var<storage, read> weights: array<vec4f>;
@group(0) @binding(4) var<storage, read_write> sums: array<vec4f>;

fn outer(taps: vec4f, pixels: vec4f) -> mat4x4f {
  return mat4x4f(taps * pixels.x, taps * pixels.y, taps * pixels.z, taps * pixels.w);
}

fn store(first: u32, step: u32, block: mat4x4f) {
  sums[first] = block[0];
  sums[first + step] = block[1];
  sums[first + 2u * step] = block[2];
  sums[first + 3u * step] = block[3];
}

fn run(id: u32, params: Params) {
  let block = id / params.columns;
  let column = id - block * params.columns;
  let span = spans[block];
  var values = mat4x4f();
  var masks = mat4x4f();
  for (var line = 0u; line < span.lines; line++) {
    let taps = weights[span.start + line];
    let at = (span.first + line) * params.columns + column;
    var pixels = source[at];
    if (MASKED && FIRST) {
      let valid = pixels < vec4f(HOLE);
      masks += outer(taps, vec4f(valid));
      pixels = select(vec4f(0.0), pixels, valid);
    } else if (MASKED) {
      masks += outer(taps, source[params.source_plane + at]);
    }
    values += outer(taps, pixels);
  }
  let first = 4u * column * params.blocks + block;
  store(first, params.blocks, values);
  if (MASKED) {
    store(first + 4u * params.columns * params.blocks, params.blocks, masks);
  }
}

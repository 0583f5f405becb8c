// One pass of some separable convolutions, down the columns. An invocation takes four columns and four output rows,
// and writes them transposed, so that the same pass then does the other axis. The sums of the weights follow those of
// the values, in a plane of their own. With MASKED they are the convolved mask, which the FIRST pass takes from the
// nodata. Otherwise they are the same in every column, and the first pass leaves only one row of them.

// Lengths and places are in fours.
struct Params {
  first_span: u32,
  // The most that any span has.
  columns: u32,
  stride: u32,
  source_plane: u32,
  sums_plane: u32,
}

// Four output rows of one filter, as in host/separable-filters.ts.
struct Span {
  first_line: u32,
  lines: u32,
  first_weight: u32,
  first_column: u32,
  columns: u32,
  first_sum: u32,
  sums_stride: u32,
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
  let span = spans[params.first_span + id / params.columns];
  let own_column = id % params.columns;
  if (own_column >= span.columns) {
    return;
  }
  let column = span.first_column + own_column;
  var values = mat4x4f();
  var masks = mat4x4f();
  var tap_totals = vec4f();
  for (var line = 0u; line < span.lines; line++) {
    let taps = weights[span.first_weight + line];
    let at = (span.first_line + line) * params.stride + column;
    var pixels = source[at];
    if (MASKED && FIRST) {
      let valid = pixels < vec4f(NODATA);
      masks += outer(taps, vec4f(valid));
      pixels = select(vec4f(0.0), pixels, valid);
    } else if (MASKED) {
      masks += outer(taps, source[params.source_plane + at]);
    } else {
      tap_totals += taps;
    }
    values += outer(taps, pixels);
  }

  let first = span.first_sum + 4u * own_column * span.sums_stride;
  store(first, span.sums_stride, values);
  if (MASKED) {
    store(params.sums_plane + first, span.sums_stride, masks);
  } else if (!FIRST) {
    store(params.sums_plane + first, span.sums_stride, outer(tap_totals, source[params.source_plane + column]));
  } else if (own_column == 0u) {
    sums[params.sums_plane + first] = tap_totals;
  }
}

// Turns pieces of one chunk, as stored, into values in [-1, 1] with NODATA for nodata. The samples have 8, 16 or 32 BITS,
// and `samples_at` comes with their kind. It loads four at once, counted from the chunk's start, so a row of a piece
// may start anywhere in a four. An invocation takes the nth four of each of BAND_ROWS rows.

struct Params {
  first_piece: u32,
  // Enough fours and bands for the largest piece.
  columns: u32,
  bands: u32,
  chunk_width: u32,
  stride: u32,
  nodata: i32,
  // The Conversion of host/scaling.ts.
  exponent: i32,
  origin: f32,
  shift: i32,
  factor: f32,
}

struct Piece {
  first_sample: u32,
  first_pixel: u32,
  width: u32,
  height: u32,
}

@group(0) @binding(2) var<storage, read> pieces: array<Piece>;
@group(0) @binding(3) var<storage, read_write> pixels: array<f32>;

// Their values are whole · 2^exponent.
struct Samples {
  whole: vec4i,
  exponent: vec4i,
  valid: vec4<bool>,
}

// Each is in the top BITS of its word.
fn integer_samples(at_top: vec4u, nodata: i32) -> Samples {
  const DOWN = vec4u(32 - BITS);
  let whole = select(vec4i(at_top >> DOWN), bitcast<vec4i>(at_top) >> DOWN, SIGNED);
  return Samples(whole, vec4i(), whole != vec4i(nodata));
}

fn scaled(samples: Samples, params: Params) -> vec4f {
  // Only zeros and nodata reach the upper bound. At the lower one, the power's bits are those of 0.
  let exponent = clamp(samples.exponent + params.exponent, vec4i(-127), vec4i(64));
  let power = bitcast<vec4f>((exponent + 127) << vec4u(23));
  let exact = vec4f(samples.whole) * power - params.origin;
  // As floats, the shift could be joined to the origin first, and be lost in it.
  let steps = vec4i(round(exact * SHIFT_STEPS)) + params.shift;
  return params.factor * select(vec4f(steps) * (1.0 / SHIFT_STEPS), exact, params.shift == 0);
}

fn store(row_start: u32, x: i32, width: u32, value: f32) {
  if (x >= 0 && x < i32(width)) {
    pixels[row_start + u32(x)] = value;
  }
}

fn run(id: u32, params: Params) {
  let column = id % params.columns;
  let band = id / params.columns;
  let piece = pieces[params.first_piece + band / params.bands];
  let top = (band % params.bands) * BAND_ROWS;
  let bottom = select(0u, min(top + BAND_ROWS, piece.height), 4u * column < piece.width + 3u);
  for (var y = top; y < bottom; y++) {
    let first_sample = piece.first_sample + y * params.chunk_width;
    let samples = samples_at((first_sample >> 2u) + column, params.nodata);
    let values = select(vec4f(NODATA), scaled(samples, params), samples.valid);
    let x = i32(4u * column) - i32(first_sample & 3u);
    let row_start = piece.first_pixel + y * params.stride;
    store(row_start, x, piece.width, values[0]);
    store(row_start, x + 1, piece.width, values[1]);
    store(row_start, x + 2, piece.width, values[2]);
    store(row_start, x + 3, piece.width, values[3]);
  }
}

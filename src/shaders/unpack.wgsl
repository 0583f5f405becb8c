// Turns pieces of one chunk, as stored, into values in [-1, 1] with HOLE for nodata. The samples are integers of 8 or
// 16 BITS, packed in words, or floats of 32. An invocation takes one column of a piece, over BAND_ROWS rows.

struct Params {
  first_piece: u32,
  // Enough for the largest piece.
  columns: u32,
  bands: u32,
  chunk_width: u32,
  stride: u32,
  nodata: i32,
  // (sample − origin) · factor is exact. See host/scaling.ts.
  origin: f32,
  factor: f32,
  // What is then still to be added, in steps of 1 / SHIFT_STEPS.
  shift: i32,
}

struct Piece {
  first_sample: u32,
  first_pixel: u32,
  width: u32,
  height: u32,
}

@group(0) @binding(1) var<storage, read> words: array<u32>;
@group(0) @binding(2) var<storage, read> pieces: array<Piece>;
@group(0) @binding(3) var<storage, read_write> pixels: array<f32>;

const SAMPLES_PER_WORD = 32u / BITS;
const EXPONENT_BITS = 0x7f800000u;

struct Sample {
  value: f32,
  valid: bool,
}

fn sample_at(index: u32, nodata: i32) -> Sample {
  let word = words[index / SAMPLES_PER_WORD];
  if (BITS == 32) {
    // A NaN is told by its bits, and never becomes a float.
    let valid = (word & EXPONENT_BITS) != EXPONENT_BITS;
    return Sample(bitcast<f32>(select(0u, word, valid)), valid);
  }
  let at_top = word << (32u - BITS * (1u + index % SAMPLES_PER_WORD));
  let whole = select(i32(at_top >> (32u - BITS)), bitcast<i32>(at_top) >> (32u - BITS), SIGNED);
  return Sample(f32(whole), whole != nodata);
}

fn scaled(sample: f32, params: Params) -> f32 {
  let exact = (sample - params.origin) * params.factor;
  // As floats, the shift could be joined to the origin first, and be lost in it.
  let steps = i32(round(exact * SHIFT_STEPS)) + params.shift;
  return select(f32(steps) * (1.0 / SHIFT_STEPS), exact, params.shift == 0);
}

fn run(id: u32, params: Params) {
  let x = id % params.columns;
  let band = id / params.columns;
  let piece = pieces[params.first_piece + band / params.bands];
  let top = (band % params.bands) * BAND_ROWS;
  let bottom = select(0u, min(top + BAND_ROWS, piece.height), x < piece.width);
  for (var y = top; y < bottom; y++) {
    let sample = sample_at(piece.first_sample + y * params.chunk_width + x, params.nodata);
    pixels[piece.first_pixel + y * params.stride + x] = select(HOLE, scaled(sample.value, params), sample.valid);
  }
}

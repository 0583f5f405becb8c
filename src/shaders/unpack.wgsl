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

@group(0) @binding(1) var<storage, read> words: array<u32>;
@group(0) @binding(2) var<storage, read> pieces: array<Piece>;
@group(0) @binding(3) var<storage, read_write> pixels: array<f32>;

const SAMPLES_PER_WORD = 32u / BITS;

// Its value is whole · 2^exponent.
struct Sample {
  whole: i32,
  exponent: i32,
  valid: bool,
}

// A float is taken apart as bits, since WGSL may lose a NaN and may flush a subnormal number to zero.
fn float_sample(word: u32) -> Sample {
  let biased = i32(word >> 23u) & 0xff;
  let size = i32(word & 0x7fffffu) | select(0x800000, 0, biased == 0);
  let valid = biased != 0xff;
  return Sample(select(size, -size, word >= 0x80000000u), select(0, max(biased, 1) - 150, valid), valid);
}

fn sample_at(index: u32, nodata: i32) -> Sample {
  let word = words[index / SAMPLES_PER_WORD];
  if (BITS == 32) {
    return float_sample(word);
  }
  let at_top = word << (32u - BITS * (1u + index % SAMPLES_PER_WORD));
  let whole = select(i32(at_top >> (32u - BITS)), bitcast<i32>(at_top) >> (32u - BITS), SIGNED);
  return Sample(whole, 0, whole != nodata);
}

fn scaled(sample: Sample, params: Params) -> f32 {
  // Only zeros and nodata reach the upper bound. At the lower one, the power is 0.
  let power = power_of_two(clamp(sample.exponent + params.exponent, -127, 64));
  let exact = f32(sample.whole) * power - params.origin;
  // As floats, the shift could be joined to the origin first, and be lost in it.
  let steps = i32(round(exact * SHIFT_STEPS)) + params.shift;
  return params.factor * select(f32(steps) * (1.0 / SHIFT_STEPS), exact, params.shift == 0);
}

fn run(id: u32, params: Params) {
  let x = id % params.columns;
  let band = id / params.columns;
  let piece = pieces[params.first_piece + band / params.bands];
  let top = (band % params.bands) * BAND_ROWS;
  let bottom = select(0u, min(top + BAND_ROWS, piece.height), x < piece.width);
  for (var y = top; y < bottom; y++) {
    let sample = sample_at(piece.first_sample + y * params.chunk_width + x, params.nodata);
    pixels[piece.first_pixel + y * params.stride + x] = select(HOLE, scaled(sample, params), sample.valid);
  }
}

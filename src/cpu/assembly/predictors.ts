// TIFF's predictors, for one row at a time. A sample has `size` bytes, and the next of its band is `stride` samples on.

/** Adds to each element the one `stride` elements before it, from element `first` on. */
function addEarlier<T extends number>(row: usize, first: usize, count: usize, stride: usize): void {
  const gap = stride * sizeof<T>();
  for (let at = row + first * sizeof<T>(); at < row + count * sizeof<T>(); at += sizeof<T>()) {
    store<T>(at, (load<T>(at) + load<T>(at - gap)) as T);
  }
}

/** The running sum of a vector's lanes: each step adds the vector to itself, moved up by twice as many bytes. */
function sumLanes<T extends number>(lanes: v128): v128 {
  const zero = i32x4.splat(0);
  let sums = lanes;
  if (sizeof<T>() == 1) {
    // prettier-ignore
    sums = v128.add<T>(sums, i8x16.shuffle(zero, sums, 15, 16, 17, 18, 19, 20, 21, 22, 23, 24, 25, 26, 27, 28, 29, 30));
  }
  if (sizeof<T>() <= 2) sums = v128.add<T>(sums, v128.shuffle<u16>(zero, sums, 7, 8, 9, 10, 11, 12, 13, 14));
  sums = v128.add<T>(sums, v128.shuffle<u32>(zero, sums, 3, 4, 5, 6));
  return v128.add<T>(sums, v128.shuffle<u32>(zero, sums, 2, 3, 4, 5));
}

/** A swizzle by these byte indices fills a vector with its own last lane. */
function lastLaneIndices<T extends number>(): v128 {
  if (sizeof<T>() == 1) return i32x4.splat(0x0f0f0f0f);
  return i32x4.splat(sizeof<T>() == 2 ? 0x0f0e0f0e : 0x0f0e0d0c);
}

function runningSum<T extends number>(row: usize, count: usize, stride: usize): void {
  const vectorBytes = stride == 1 ? (count * sizeof<T>()) & ~15 : 0;
  let carry = i32x4.splat(0);
  for (let at = row; at < row + vectorBytes; at += 16) {
    const sums = sumLanes<T>(v128.load(at));
    v128.store(at, v128.add<T>(sums, carry));
    carry = v128.add<T>(carry, i8x16.swizzle(sums, lastLaneIndices<T>()));
  }
  addEarlier<T>(row, max(stride, vectorBytes / sizeof<T>()), count, stride);
}

/** Predictor 2: each sample was replaced by its difference from the one a pixel to its left, as an integer. */
export function undoHorizontalPredictor(row: usize, rowBytes: usize, size: usize, stride: usize): void {
  const count = rowBytes / size;
  if (size == 1) runningSum<u8>(row, count, stride);
  else if (size == 2) runningSum<u16>(row, count, stride);
  else if (size == 4) runningSum<u32>(row, count, stride);
  else addEarlier<u64>(row, stride, count, stride);
}

function zipLowBytes(a: v128, b: v128): v128 {
  return i8x16.shuffle(a, b, 0, 16, 1, 17, 2, 18, 3, 19, 4, 20, 5, 21, 6, 22, 7, 23);
}

function zipHighBytes(a: v128, b: v128): v128 {
  return i8x16.shuffle(a, b, 8, 24, 9, 25, 10, 26, 11, 27, 12, 28, 13, 29, 14, 30, 15, 31);
}

/** Stores eight 32-bit words, given their low and their high halves. */
function storeWords(to: usize, low: v128, high: v128): void {
  v128.store(to, v128.shuffle<u16>(low, high, 0, 8, 1, 9, 2, 10, 3, 11));
  v128.store(to, v128.shuffle<u16>(low, high, 4, 12, 5, 13, 6, 14, 7, 15), 16);
}

/**
 * Predictor 3 (Adobe's TIFF Technical Note 3): the row's bytes were sorted by significance, the highest first, and then
 * differenced. The samples are little-endian whatever the file is. `coded` is overwritten.
 */
export function undoFloatPredictor(
  coded: usize,
  samples: usize,
  rowBytes: usize,
  size: usize,
  stride: usize,
): void {
  runningSum<u8>(coded, rowBytes, stride);
  const count = rowBytes / size;
  const inVectors = size == 4 ? count & ~15 : 0;
  for (let i: usize = 0; i < inVectors; i += 16) {
    const highest = v128.load(coded + i);
    const high = v128.load(coded + count + i);
    const low = v128.load(coded + 2 * count + i);
    const lowest = v128.load(coded + 3 * count + i);
    storeWords(samples + 4 * i, zipLowBytes(lowest, low), zipLowBytes(high, highest));
    storeWords(samples + 4 * i + 32, zipHighBytes(lowest, low), zipHighBytes(high, highest));
  }
  for (let rank: usize = 0; rank < size; rank++) {
    for (let i = inVectors; i < count; i++) {
      store<u8>(samples + i * size + size - 1 - rank, load<u8>(coded + rank * count + i));
    }
  }
}

/** One byte of each of sixteen 32-bit words. */
function bytesAt(words: usize, shift: i32): v128 {
  const byte = i32x4.splat(255);
  const a = v128.and(i32x4.shr_u(v128.load(words), shift), byte);
  const b = v128.and(i32x4.shr_u(v128.load(words, 16), shift), byte);
  const c = v128.and(i32x4.shr_u(v128.load(words, 32), shift), byte);
  const d = v128.and(i32x4.shr_u(v128.load(words, 48), shift), byte);
  return i8x16.narrow_i16x8_u(i16x8.narrow_i32x4_u(a, b), i16x8.narrow_i32x4_u(c, d));
}

/** Predictor 3 for one band of little-endian samples. */
export function applyFloatPredictor(samples: usize, coded: usize, rowBytes: usize, size: usize): void {
  const count = rowBytes / size;
  const inVectors = size == 4 ? count & ~15 : 0;
  for (let rank: usize = 0; rank < size; rank++) {
    const plane = coded + rank * count;
    const byte = size - 1 - rank;
    for (let i: usize = 0; i < inVectors; i += 16)
      v128.store(plane + i, bytesAt(samples + 4 * i, 8 * (byte as i32)));
    for (let i = inVectors; i < count; i++) store<u8>(plane + i, load<u8>(samples + i * size + byte));
  }
  // From the end, so that each byte is read before it is replaced.
  let end = coded + rowBytes;
  for (; end > coded + 16; end -= 16)
    v128.store(end - 16, i8x16.sub(v128.load(end - 16), v128.load(end - 17)));
  for (let at = end - 1; at > coded; at--) store<u8>(at, load<u8>(at) - load<u8>(at - 1));
}

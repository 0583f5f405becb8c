// The passes of DEFLATE over a tile's bytes, which are taken in words of eight. A word that repeats the byte before it
// joins a run, and any other is eight literals. Symbols 0 to 255 are the literals, and 255 + n is a run of n words.

const LONGEST_RUN: usize = 256;
const ADLER_MODULUS: u64 = 65521;
/** So many bytes cannot overflow a lane's sums. */
const ADLER_STRETCH: usize = 4096;

/** The bytes from `at` on that repeat the one before it, in whole words. The first word of all has none before it. */
function runAt(at: usize, start: usize, end: usize): usize {
  const repeated = i64x2.extract_lane(v128.load8_splat(at - 1), 0) as u64;
  if (load<u64>(at) != repeated || at == start) return 0;
  const last = min(end, at + LONGEST_RUN);
  let next = at + 8;
  while (next < last && load<u64>(next) == repeated) next += 8;
  return next - at;
}

function count(counts: usize, symbol: usize): void {
  store<u32>(counts + 4 * symbol, load<u32>(counts + 4 * symbol) + 1);
}

/** Adds to each symbol's count. */
export function countSymbols(bytes: usize, length: usize, counts: usize): void {
  const end = bytes + length;
  for (let at = bytes; at < end;) {
    const run = runAt(at, bytes, end);
    if (run > 0) count(counts, 255 + run / 8);
    else for (let k: usize = 0; k < 8; k++) count(counts, load<u8>(at + k));
    at += max(run, 8);
  }
}

/** An entry of `codes` has the code's width in its lowest byte, and its bits above that. */
function entryOf(codes: usize, symbol: usize): u64 {
  return load<u32>(codes + 4 * symbol);
}

/** The codes of two literals, as one entry. */
function pairAt(codes: usize, at: usize): u64 {
  const first = inline.always(entryOf(codes, load<u8>(at)));
  const second = inline.always(entryOf(codes, load<u8>(at, 1)));
  return first + ((second & ~255) << first) + (second & 255);
}

/** Appends the codes after `firstBit` bits of `coded`, and returns the count of its bits. A literal has up to 14. */
export function writeSymbols(
  bytes: usize,
  length: usize,
  codes: usize,
  coded: usize,
  firstBit: usize,
): usize {
  const end = bytes + length;
  let to = coded + firstBit / 8;
  let width: u64 = firstBit & 7;
  let pending: u64 = load<u8>(to);
  for (let at = bytes; at < end;) {
    const run = inline.always(runAt(at, bytes, end));
    for (let half = 0; half < 2; half++) {
      if (run == 0) {
        const first = inline.always(pairAt(codes, at));
        const second = inline.always(pairAt(codes, at + 2));
        pending |= ((first >> 8) | ((second >> 8) << first)) << width;
        width += (first + second) & 255;
        at += 4;
      } else if (half == 0) {
        const entry = entryOf(codes, 255 + run / 8);
        pending |= (entry >> 8) << width;
        width += entry & 255;
        at += run;
      }
      store<u64>(to, pending);
      to += usize(width >> 3);
      pending >>= width & 56;
      width &= 7;
    }
  }
  return 8 * (to - coded) + usize(width);
}

function sumOfLanes(lanes: v128): u64 {
  const pairs = i64x2.add(i64x2.extend_low_i32x4_u(lanes), i64x2.extend_high_i32x4_u(lanes));
  return i64x2.extract_lane(pairs, 0) + i64x2.extract_lane(pairs, 1);
}

/** RFC 1950's checksum: a = 1 + Σ byte, and b = Σ a after each byte. The length is a multiple of 16. */
export function adler32(bytes: usize, length: usize): u32 {
  let a: u64 = 1;
  let b: u64 = 0;
  for (let first = bytes; first < bytes + length; first += ADLER_STRETCH) {
    const end = min(first + ADLER_STRETCH, bytes + length);
    let sums = i32x4.splat(0);
    let earlierSums = i32x4.splat(0);
    let weighted = i32x4.splat(0);
    for (let at = first; at < end; at += 16) {
      const low = v128.load8x8_u(at);
      const high = v128.load8x8_u(at, 8);
      earlierSums = i32x4.add(earlierSums, sums);
      sums = i32x4.add(sums, i32x4.extadd_pairwise_i16x8_u(i16x8.add(low, high)));
      weighted = i32x4.add(weighted, i32x4.dot_i16x8_s(low, i16x8(16, 15, 14, 13, 12, 11, 10, 9)));
      weighted = i32x4.add(weighted, i32x4.dot_i16x8_s(high, i16x8(8, 7, 6, 5, 4, 3, 2, 1)));
    }
    b = (b + a * (end - first) + 16 * sumOfLanes(earlierSums) + sumOfLanes(weighted)) % ADLER_MODULUS;
    a = (a + sumOfLanes(sums)) % ADLER_MODULUS;
  }
  return u32((b << 16) | a);
}

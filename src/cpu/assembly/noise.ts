// Complex white noise: the draws of numerics/random.ts, several at a time. Each step passes over a short run of draws, so
// that the processor always has independent work.
import { ELEMENT, imaginaryAt, put, realAt } from "./fft";
import { DOUBLE, firsts, loadBoth, minus, plus, plusProduct, seconds, times, VECTOR } from "./vectors";

const KEY_PARITY = 0x1bd11bda;
/** Elements to a run. Each takes two draws, one for each lane. */
const RUN = 128;
/** The bytes that an element takes in each array of words. */
const WORD_PAIR: usize = 8;
const FIRST_WORDS = memory.data(RUN * 8, 16);
const SECOND_WORDS = memory.data(RUN * 8, 16);

// These are addresses, as in fft.ts.
const ONE = memory.data<f64>([1]);
const ROOT_HALF = memory.data<f64>([Math.SQRT1_2]);
const LN_2 = memory.data<f64>([Math.LN2]);
const MINUS_TWO = memory.data<f64>([-2]);
/** 2 atanh(s) / s = Σ 2 s²ⁿ / (2n + 1). */
const ATANH = memory.data<f64>([
  2,
  2 / 3.0,
  0.4,
  2 / 7.0,
  2 / 9.0,
  2 / 11.0,
  2 / 13.0,
  2 / 15.0,
  2 / 17.0,
  2 / 19.0,
]);
/** The series of cos x and of sin(x) / x, in x². */
const COSINE = memory.data<f64>([1, -0.5, 1 / 24.0]);
const SINE = memory.data<f64>([1, -1 / 6.0, 1 / 120.0]);
/** A word's top 23 bits, times the second and plus the first, are uniform on (0, 1). */
const UNIFORM = memory.data<f64>([0.5 / 8388608, 1 / 8388608.0]);
/** The middle of the 2¹³ steps in a sector, and the angle of a step, which is 2π / 2²³. */
const SECTOR_MIDDLE = memory.data<f64>([4095.5]);
const ANGLE_STEP = memory.data<f64>([Math.PI / 4194304]);

/** @inline */
function rotateLeft(words: v128, bits: i32): v128 {
  return v128.or(i32x4.shl(words, bits), i32x4.shr_u(words, 32 - bits));
}

/** Four rounds of Threefry with these rotations, and then the addition of a subkey. @inline */
function mix(size: usize, a: i32, b: i32, c: i32, d: i32, key0: i32, key1: i32): void {
  const keys0 = i32x4.splat(key0);
  const keys1 = i32x4.splat(key1);
  for (let offset: usize = 0; offset < size; offset += VECTOR) {
    let x = v128.load(offset, FIRST_WORDS);
    let y = v128.load(offset, SECOND_WORDS);
    x = i32x4.add(x, y);
    y = v128.xor(rotateLeft(y, a), x);
    x = i32x4.add(x, y);
    y = v128.xor(rotateLeft(y, b), x);
    x = i32x4.add(x, y);
    y = v128.xor(rotateLeft(y, c), x);
    x = i32x4.add(x, y);
    y = v128.xor(rotateLeft(y, d), x);
    v128.store(offset, i32x4.add(x, keys0), FIRST_WORDS);
    v128.store(offset, i32x4.add(y, keys1), SECOND_WORDS);
  }
}

/** Threefry-2×32 with 20 rounds, of counters to which the key has been added. */
function encrypt(size: usize, key0: i32, key1: i32): void {
  const key2 = key0 ^ key1 ^ KEY_PARITY;
  mix(size, 13, 15, 26, 6, key1, key2 + 1);
  mix(size, 17, 29, 16, 24, key2, key0 + 2);
  mix(size, 13, 15, 26, 6, key0, key1 + 3);
  mix(size, 17, 29, 16, 24, key1, key2 + 4);
  mix(size, 13, 15, 26, 6, key2, key0 + 5);
}

/** c₀ + c₁ x, with the coefficients at an address. @inline */
function linear(coefficients: usize, x: v128): v128 {
  return plusProduct(loadBoth(coefficients), loadBoth(coefficients + DOUBLE), x);
}

/** c₀ + c₁ x + c₂ x². @inline */
function quadratic(coefficients: usize, x: v128): v128 {
  return plusProduct(loadBoth(coefficients), linear(coefficients + DOUBLE, x), x);
}

/**
 * For 0 < u < 1. With u = 2ᵉ m and m between √½ and √2, ln u = e ln 2 + 2 atanh((m − 1) / (m + 1)). Ten terms of that
 * series are exact in f64. @inline
 */
function logarithm(u: v128): v128 {
  const excess = i64x2.sub(u, loadBoth(ROOT_HALF));
  const exponent = i32x4.shr_s(i32x4.shuffle(excess, excess, 1, 3, 1, 3), 20);
  const m = i64x2.sub(u, i64x2.shl(i64x2.shr_u(excess, 52), 52));
  const s = f64x2.div(minus(m, loadBoth(ONE)), plus(m, loadBoth(ONE)));
  const s2 = times(s, s);
  const s4 = times(s2, s2);
  const s8 = times(s4, s4);
  const low = plusProduct(linear(ATANH, s2), linear(ATANH + 2 * DOUBLE, s2), s4);
  const middle = plusProduct(linear(ATANH + 4 * DOUBLE, s2), linear(ATANH + 6 * DOUBLE, s2), s4);
  const series = plusProduct(low, plusProduct(middle, linear(ATANH + 8 * DOUBLE, s2), s8), s8);
  return plusProduct(times(s, series), f64x2.convert_low_i32x4_s(exponent), loadBoth(LN_2));
}

/** The uniform values of two words. @inline */
function uniformAt(words: usize): v128 {
  return linear(UNIFORM, f64x2.convert_low_i32x4_s(i32x4.shr_u(v128.load64_zero(words), 9)));
}

/** Stores −2 ln u as each element's real part, with u from its first words. */
function putSquaredRadii(size: usize, to: usize): void {
  for (let offset: usize = 0; offset < size; offset += WORD_PAIR) {
    v128.store(to, times(logarithm(uniformAt(FIRST_WORDS + offset)), loadBoth(MINUS_TWO)));
    to += ELEMENT;
  }
}

/** Turns each radius by the angle of its second words: 10 bits choose a sector, and 13 a small angle within it. */
function turnRadii(size: usize, sectors: usize, to: usize): void {
  for (let offset: usize = 0; offset < size; offset += WORD_PAIR) {
    const bits = i32x4.shr_u(i32x4.shl(v128.load64_zero(SECOND_WORDS + offset), 10), 19);
    const rest = times(minus(f64x2.convert_low_i32x4_s(bits), loadBoth(SECTOR_MIDDLE)), loadBoth(ANGLE_STEP));
    const square = times(rest, rest);
    const radius = f64x2.sqrt(realAt(to));
    const along = times(radius, quadratic(COSINE, square));
    const across = times(times(radius, rest), quadratic(SINE, square));
    const first = v128.load(sectors + (load<u32>(offset, SECOND_WORDS) >>> 22) * VECTOR);
    const second = v128.load(sectors + (load<u32>(offset, SECOND_WORDS + 4) >>> 22) * VECTOR);
    const cos = firsts(first, second);
    const sin = seconds(first, second);
    put(to, minus(times(along, cos), times(across, sin)), plus(times(along, sin), times(across, cos)));
    to += ELEMENT;
  }
}

/** Stores the uniform values of the first words as the real parts, and those of the second as the imaginary ones. */
function putUniforms(size: usize, to: usize): void {
  for (let offset: usize = 0; offset < size; offset += WORD_PAIR) {
    put(to, uniformAt(FIRST_WORDS + offset), uniformAt(SECOND_WORDS + offset));
    to += ELEMENT;
  }
}

/** The `sectors` of draws that are uniform on (0, 1), and not normal. */
export const UNIFORM_DRAWS: usize = 0;

/**
 * Fills `count` elements with complex normal values. In element n, the first lane's counter is
 * (counter0 + n · step0, counter1 + n · step1). The second lane's has `laneGap` more in its first word.
 */
export function drawNoise(
  key0: i32,
  key1: i32,
  counter0: i32,
  step0: i32,
  laneGap: i32,
  counter1: i32,
  step1: i32,
  sectors: usize,
  to: usize,
  count: i32,
): void {
  let x = i32x4.add(i32x4.splat(key0 + counter0), i32x4(0, laneGap, step0, step0 + laneGap));
  let y = i32x4.add(i32x4.splat(key1 + counter1), i32x4(0, 0, step1, step1));
  for (let done = 0; done < count; done += RUN) {
    const size = usize(min(RUN, count - done)) * WORD_PAIR;
    for (let offset: usize = 0; offset < size; offset += VECTOR) {
      v128.store(offset, x, FIRST_WORDS);
      v128.store(offset, y, SECOND_WORDS);
      x = i32x4.add(x, i32x4.splat(2 * step0));
      y = i32x4.add(y, i32x4.splat(2 * step1));
    }
    encrypt(size, key0, key1);
    if (sectors === UNIFORM_DRAWS) {
      putUniforms(size, to);
    } else {
      putSquaredRadii(size, to);
      turnRadii(size, sectors, to);
    }
    to += RUN * ELEMENT;
  }
}

/** Makes the real parts of another line the imaginary parts of this one. */
export function joinRealParts(line: usize, other: usize, count: usize): void {
  for (let offset: usize = 0; offset < count * ELEMENT; offset += ELEMENT)
    v128.store(line + offset, realAt(other + offset), VECTOR);
}

/** Adds Σ weight · element to the element at `total`. Each lane has weights of its own. */
export function weighNoise(line: usize, weights: usize, count: usize, total: usize): void {
  let re = realAt(total);
  let im = imaginaryAt(total);
  for (const end = line + count * ELEMENT; line < end; line += ELEMENT) {
    re = plusProduct(re, v128.load(weights), realAt(line));
    im = plusProduct(im, v128.load(weights), imaginaryAt(line));
    weights += VECTOR;
  }
  put(total, re, im);
}

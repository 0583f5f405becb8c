import { momentsOf } from "./moments.js";

/** Places are sorted on a square lattice of this many steps a side. */
const STEPS = 2 ** 15;

/** Moves bit k of a number below 2¹⁶ to bit 2k. */
function spreadBits(value: number): number {
  let bits = (value | (value << 8)) & 0x00ff00ff;
  bits = (bits | (bits << 4)) & 0x0f0f0f0f;
  bits = (bits | (bits << 2)) & 0x33333333;
  return (bits | (bits << 1)) & 0x55555555;
}

/**
 * Sorts places along Morton's Z curve, on which runs of them are close together. For each in turn, the result has its index
 * and then its key. The key's even bits are its column on the lattice, and the odd bits its row.
 */
export function zOrderOf(x: Float64Array, y: Float64Array): Uint32Array {
  const { min: left, max: right } = momentsOf(x);
  const { min: bottom, max: top } = momentsOf(y);
  const scale = (STEPS - 1) / (Math.max(right - left, top - bottom) || 1);
  const pairs = new Uint32Array(2 * x.length);
  for (let i = 0; i < x.length; i++) {
    pairs[2 * i] = i;
    pairs[2 * i + 1] = spreadBits((x[i] - left) * scale) | (spreadBits((y[i] - bottom) * scale) << 1);
  }
  // Read as one little-endian number, a pair sorts by its key.
  new BigUint64Array(pairs.buffer).sort();
  return pairs;
}

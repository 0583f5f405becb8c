import { inverse } from "ml-matrix";

/** Pieces split each octave of x² evenly, so that a float's top bits are the piece's index. */
export const PIECE_BITS = 4;
export const FIRST_OCTAVE = -80;
export const END_OCTAVE = 16;
const PIECES = 2 ** PIECE_BITS;

/**
 * A function of x as polynomials in x², with `terms` coefficients for each piece, the constant first. The variable
 * runs from 0 to 1 across a piece. Four terms are good to single precision, and eight to double.
 */
export function tabulate(profile: (x: number) => number, terms: number): Float64Array {
  const nodes = Array.from({ length: terms }, (_, k) => (1 - Math.cos((Math.PI * (k + 0.5)) / terms)) / 2);
  const solver = inverse(nodes.map((node) => nodes.map((_, power) => node ** power))).to2DArray();
  const table = new Float64Array((END_OCTAVE - FIRST_OCTAVE) * PIECES * terms);
  for (let piece = 0; piece < table.length / terms; piece++) {
    const octave = 2 ** (FIRST_OCTAVE + Math.floor(piece / PIECES));
    const values = nodes.map((node) => profile(Math.sqrt(octave * (1 + ((piece % PIECES) + node) / PIECES))));
    // Differences from the first value keep the solver's large entries from amplifying rounding.
    solver.forEach((row, power) => {
      table[piece * terms + power] = row.reduce(
        (sum, weight, k) => sum + weight * (values[k] - values[0]),
        power ? 0 : values[0],
      );
    });
  }
  return table;
}

const TERMS = 8;

/** A fast stand-in for a profile that is costly to evaluate. */
export function interpolated(profile: (x: number) => number): (x: number) => number {
  const table = tabulate(profile, TERMS);
  const bits = new DataView(new ArrayBuffer(8));
  return (x) => {
    bits.setFloat64(0, x * x);
    const high = bits.getUint32(0);
    const piece = (high >>> (20 - PIECE_BITS)) - (1023 + FIRST_OCTAVE) * PIECES;
    if (piece < 0 || piece * TERMS >= table.length) return profile(x);
    bits.setUint32(0, (high & 0xfffff) | 0x3ff00000);
    const t = (bits.getFloat64(0) - 1) * PIECES - (piece % PIECES);
    let value = 0;
    for (let power = TERMS - 1; power >= 0; power--) value = value * t + table[piece * TERMS + power];
    return value;
  };
}

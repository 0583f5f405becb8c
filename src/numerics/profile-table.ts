// The table covers x² from 2^FIRST_OCTAVE to 2^END_OCTAVE. Each octave is split into 2^PIECE_BITS equal pieces, so the
// exponent of x² and the top bits of its mantissa, read as one integer, give the index of its piece.
export const PIECE_BITS = 4;
export const FIRST_OCTAVE = -80;
export const END_OCTAVE = 16;
const PIECES = 2 ** PIECE_BITS;

/**
 * Turns the values at the nodes into the coefficients of the polynomial through them, the constant first. This is Björck and
 * Pereyra's way, by divided differences. The inverse of the Vandermonde matrix would lose three more digits.
 */
function interpolate(nodes: Float64Array, values: Float64Array): void {
  const last = nodes.length - 1;
  for (let order = 1; order <= last; order++) {
    for (let k = last; k >= order; k--)
      values[k] = (values[k] - values[k - 1]) / (nodes[k] - nodes[k - order]);
  }
  for (let node = last - 1; node >= 0; node--) {
    for (let k = node; k < last; k++) values[k] -= nodes[node] * values[k + 1];
  }
}

/**
 * A function of x as polynomials in x², with `terms` coefficients for each piece, the constant first. The variable
 * runs from 0 to 1 across a piece. Four terms are good to single precision, and eight to double.
 */
export function tabulate(profile: (x: number) => number, terms: number): Float64Array {
  // Each polynomial passes through the function at Chebyshev's nodes on [0, 1].
  const nodes = Float64Array.from(
    { length: terms },
    (_, k) => (1 - Math.cos((Math.PI * (k + 0.5)) / terms)) / 2,
  );
  const table = new Float64Array((END_OCTAVE - FIRST_OCTAVE) * PIECES * terms);
  const values = new Float64Array(terms);
  for (let piece = 0; piece < table.length / terms; piece++) {
    const octave = 2 ** (FIRST_OCTAVE + Math.floor(piece / PIECES));
    for (let k = 0; k < terms; k++)
      values[k] = profile(Math.sqrt(octave * (1 + ((piece % PIECES) + nodes[k]) / PIECES)));
    interpolate(nodes, values);
    table.set(values, piece * terms);
  }
  return table;
}

export const TERMS = 8;
// The high 32 bits of an f64 are its sign, its exponent plus 1023, and the top 20 bits of its mantissa.
const EXPONENT_BIAS = 1023;
const HIGH_MANTISSA_BITS = 20;
const HIGH_MANTISSA_MASK = 0xfffff;
const HIGH_BITS_OF_ONE = 0x3ff00000;

/** A fast stand-in for a profile that is costly to evaluate. */
export function interpolated(profile: (x: number) => number): (x: number) => number {
  const table = tabulate(profile, TERMS);
  const bits = new DataView(new ArrayBuffer(8));
  return (x) => {
    bits.setFloat64(0, x * x);
    const high = bits.getUint32(0);
    const piece = (high >>> (HIGH_MANTISSA_BITS - PIECE_BITS)) - (EXPONENT_BIAS + FIRST_OCTAVE) * PIECES;
    if (piece < 0 || piece * TERMS >= table.length) return profile(x);
    // With the exponent of 1, what is left is the mantissa, in [1, 2).
    bits.setUint32(0, (high & HIGH_MANTISSA_MASK) | HIGH_BITS_OF_ONE);
    const t = (bits.getFloat64(0) - 1) * PIECES - (piece % PIECES);
    let value = 0;
    for (let power = TERMS - 1; power >= 0; power--) value = value * t + table[piece * TERMS + power];
    return value;
  };
}

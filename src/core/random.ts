const KEY_PARITY = 0x1bd11bda;

function rotate(word: number, bits: number): number {
  return (word << bits) | (word >>> (32 - bits));
}

/**
 * Threefry-2×32 with 20 rounds (Salmon and others 2011): two random words for each key and counter. It keeps no
 * state, so a draw does not depend on the order of the others.
 */
export function threefry(
  key0: number,
  key1: number,
  counter0: number,
  counter1: number,
  into: Uint32Array,
): Uint32Array {
  let a = key0 | 0;
  let b = key1 | 0;
  let c = key0 ^ key1 ^ KEY_PARITY;
  let x = (counter0 + a) | 0;
  let y = (counter1 + b) | 0;
  for (let block = 0; block < 5; block++) {
    const odd = block & 1;
    y = rotate(y, odd ? 17 : 13) ^ (x = (x + y) | 0);
    y = rotate(y, odd ? 29 : 15) ^ (x = (x + y) | 0);
    y = rotate(y, odd ? 16 : 26) ^ (x = (x + y) | 0);
    y = rotate(y, odd ? 24 : 6) ^ (x = (x + y) | 0);
    const used = a;
    a = b;
    b = c;
    c = used;
    x = (x + a) | 0;
    y = (y + b + block + 1) | 0;
  }
  into[0] = x;
  into[1] = y;
  return into;
}

/** Puts items in a random order, in place. Each `stream` of a seed gives another. */
export function shuffle<Items extends Uint32Array | unknown[]>(
  items: Items,
  seed: number,
  stream: number,
): Items {
  const words = new Uint32Array(2);
  for (let i = items.length - 1; i > 0; i--) {
    const j = Math.floor((threefry(seed, stream, i, items.length, words)[0] / 2 ** 32) * (i + 1));
    const item = items[i];
    items[i] = items[j];
    items[j] = item;
  }
  return items;
}

/** The second word of a key. Each use of a seed has a stream of its own. */
export const STREAM = {
  spectrum: 1,
  sequence: 2,
  folds: 3,
  noise: 4,
  design: 5,
  cells: 2 ** 16,
  path: 2 ** 31,
};

/** Uniform on (0, 1), with 23 bits, so that it is the same number in f32. */
export function uniformOf(word: number): number {
  return ((word >>> 9) + 0.5) / 2 ** 23;
}

/** Two independent standard normal values from two words (Box and Muller), written at `at`. */
export function normalsOf(words: Uint32Array, into: Float64Array, at: number): void {
  const radius = Math.sqrt(-2 * Math.log(uniformOf(words[0])));
  const turns = uniformOf(words[1]);
  // From the tangent of half the angle, which takes one slow function where the sine and the cosine take two.
  const tangent = Math.tan(Math.PI * (turns < 0.5 ? turns : turns - 1));
  const scale = radius / (1 + tangent * tangent);
  into[at] = scale * (1 - tangent * tangent);
  into[at + 1] = 2 * scale * tangent;
}

const KEY_PARITY = 0x1bd11bda;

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
  const a = key0 | 0;
  const b = key1 | 0;
  const c = a ^ b ^ KEY_PARITY;
  let x = (counter0 + a) | 0;
  let y = (counter1 + b) | 0;
  // Each round adds y to x, rotates y and mixes x into it. After every fourth round the key is added.
  // The rounds are written out, since V8 unrolls no loop and is twice as fast with constant rotations.
  x = (x + y) | 0;
  y = ((y << 13) | (y >>> 19)) ^ x;
  x = (x + y) | 0;
  y = ((y << 15) | (y >>> 17)) ^ x;
  x = (x + y) | 0;
  y = ((y << 26) | (y >>> 6)) ^ x;
  x = (x + y) | 0;
  y = ((y << 6) | (y >>> 26)) ^ x;
  x = (x + b) | 0;
  y = (y + c + 1) | 0;

  x = (x + y) | 0;
  y = ((y << 17) | (y >>> 15)) ^ x;
  x = (x + y) | 0;
  y = ((y << 29) | (y >>> 3)) ^ x;
  x = (x + y) | 0;
  y = ((y << 16) | (y >>> 16)) ^ x;
  x = (x + y) | 0;
  y = ((y << 24) | (y >>> 8)) ^ x;
  x = (x + c) | 0;
  y = (y + a + 2) | 0;

  x = (x + y) | 0;
  y = ((y << 13) | (y >>> 19)) ^ x;
  x = (x + y) | 0;
  y = ((y << 15) | (y >>> 17)) ^ x;
  x = (x + y) | 0;
  y = ((y << 26) | (y >>> 6)) ^ x;
  x = (x + y) | 0;
  y = ((y << 6) | (y >>> 26)) ^ x;
  x = (x + a) | 0;
  y = (y + b + 3) | 0;

  x = (x + y) | 0;
  y = ((y << 17) | (y >>> 15)) ^ x;
  x = (x + y) | 0;
  y = ((y << 29) | (y >>> 3)) ^ x;
  x = (x + y) | 0;
  y = ((y << 16) | (y >>> 16)) ^ x;
  x = (x + y) | 0;
  y = ((y << 24) | (y >>> 8)) ^ x;
  x = (x + b) | 0;
  y = (y + c + 4) | 0;

  x = (x + y) | 0;
  y = ((y << 13) | (y >>> 19)) ^ x;
  x = (x + y) | 0;
  y = ((y << 15) | (y >>> 17)) ^ x;
  x = (x + y) | 0;
  y = ((y << 26) | (y >>> 6)) ^ x;
  x = (x + y) | 0;
  y = ((y << 6) | (y >>> 26)) ^ x;
  x = (x + c) | 0;
  y = (y + a + 5) | 0;

  into[0] = x;
  into[1] = y;
  return into;
}

/** The Fisher-Yates shuffle, in place. Each `stream` of a seed gives another order. */
export function shuffle<Items extends Uint32Array | unknown[]>(
  items: Items,
  seed: number,
  stream: number,
): Items {
  const words = new Uint32Array(2);
  for (let i = items.length - 1; i > 0; i--) {
    threefry(seed, stream, i, items.length, words);
    const j = Math.floor((words[0] / 2 ** 32) * (i + 1));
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
  mean: 6,
  trialGaps: 7,
  polygons: 8,
  cells: 2 ** 16,
  path: 2 ** 31,
};

/** Uniform on (0, 1), with 23 bits, so that it is the same number in f32. */
export function uniformOf(word: number): number {
  return ((word >>> 9) + 0.5) / 2 ** 23;
}

/** Draws from (0, 1), one after another. Each `run` of a stream is another sequence. */
export function uniformsFrom(seed: number, stream: number, run = 0): () => number {
  const words = new Uint32Array(2);
  let counter = 0;
  return () => (threefry(seed, stream, counter++, run, words)[0] + 0.5) / 2 ** 32;
}

/** The circle is cut into 1,024 sectors. Entries 2k and 2k + 1 are the cosine and the sine of the middle of sector k. */
export const SECTORS = Float64Array.from({ length: 2048 }, (_, i) =>
  (i % 2 ? Math.sin : Math.cos)((Math.PI * (i | 1)) / 1024),
);

/** Two independent standard normal values from two words (Box and Muller), written at `at`. */
export function normalsOf(words: Uint32Array, into: Float64Array, at: number): void {
  const radius = Math.sqrt(-2 * Math.log(uniformOf(words[0])));
  // The angle is 2π · uniformOf(words[1]). Of its 23 bits, the top 10 choose a sector, and the other 13 give the offset
  // from the sector's middle. That is so small that three terms of the series for its cosine and sine are exact in f64.
  const sector = words[1] >>> 22;
  const offset = (((words[1] >>> 9) & 8191) - 4095.5) * (Math.PI / 2 ** 22);
  const square = offset * offset;
  const along = radius * (1 - square * (1 / 2 - square * (1 / 24)));
  const across = radius * offset * (1 - square * (1 / 6 - square * (1 / 120)));
  const cosine = SECTORS[2 * sector];
  const sine = SECTORS[2 * sector + 1];
  into[at] = along * cosine - across * sine;
  into[at + 1] = along * sine + across * cosine;
}

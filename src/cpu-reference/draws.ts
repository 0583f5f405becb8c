type Words = readonly [number, number];

const ROUNDS = 20;
const ROTATIONS = [13, 15, 26, 6, 17, 29, 16, 24];
const KEY_PARITY = 0x1bd11bda;

/**
 * Threefry-2×32 (Salmon and others 2011), modulo 2³². A round adds, rotates and takes an exclusive or. After every
 * fourth round, the next two words of the key's schedule and the count of such injections are added.
 */
export function threefryWords(key: Words, counter: Words): Words {
  const schedule = [key[0], key[1], KEY_PARITY ^ key[0] ^ key[1]];
  let x = (counter[0] + schedule[0]) >>> 0;
  let y = (counter[1] + schedule[1]) >>> 0;
  for (let round = 0; round < ROUNDS; round++) {
    const rotation = ROTATIONS[round % ROTATIONS.length];
    const rotated = (y << rotation) | (y >>> (32 - rotation));
    x = (x + y) >>> 0;
    y = (rotated ^ x) >>> 0;
    if (round % 4 === 3) {
      const injection = (round + 1) / 4;
      x = (x + schedule[injection % 3]) >>> 0;
      y = (y + schedule[(injection + 1) % 3] + injection) >>> 0;
    }
  }
  return [x, y];
}

/** Two uniform values. Each is the middle of the one of 2²³ equal parts of (0, 1) that a word's top bits name. */
export function uniformPair(key: Words, counter: Words): number[] {
  return threefryWords(key, counter).map((word) => (Math.floor(word / 2 ** 9) + 0.5) / 2 ** 23);
}

/** Box and Muller: √(−2 ln u) times the cosine and the sine of 2πv are independent standard normal values. */
export function normalPair(key: Words, counter: Words): number[] {
  const [u, v] = uniformPair(key, counter);
  const radius = Math.sqrt(-2 * Math.log(u));
  return [radius * Math.cos(2 * Math.PI * v), radius * Math.sin(2 * Math.PI * v)];
}

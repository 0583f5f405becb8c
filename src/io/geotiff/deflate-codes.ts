// The Huffman codes of one DEFLATE block (RFC 1951, 3.2), for the symbols of cpu/assembly/entropy-coding.ts.

export const LITERALS = 256;
/** A run has 1 to 32 words of eight bytes. */
export const RUNS = 32;
const END_OF_BLOCK = 256;
/** The format's literals, its end of block, and its lengths up to 257. */
const ALPHABET = 285;
/** Four codes then fit in 64 bits beside those of an unfinished byte. */
export const LONGEST_CODE = 14;

/** Its lowest bit comes first in the stream. */
export interface Code {
  readonly bits: number;
  readonly width: number;
}

/** The format's symbol for a match of 8 to 256 bytes, and the bits that follow it. */
function matchOf(length: number): { symbol: number; extra: Code } {
  const beyondLeast = length - 3;
  const width = 29 - Math.clz32(beyondLeast);
  return {
    symbol: 257 + 4 * width + (beyondLeast >> width),
    extra: { bits: beyondLeast % 2 ** width, width },
  };
}

const MATCHES = Array.from({ length: RUNS }, (_, k) => matchOf(8 * (k + 1)));

/** Huffman's widths. With the leaves in order, the joined nodes come in order too, so two queues serve for a heap. */
function widthsOf(counts: Uint32Array): Uint8Array {
  const leaves = counts.length;
  const order = counts.map((count, symbol) => 512 * count + symbol).sort();
  const weights = new Uint32Array(2 * leaves - 1);
  weights.set(order.map((key) => key >>> 9));
  const parents = new Uint16Array(weights.length);
  let leaf = 0;
  let joined = leaves;
  for (let node = leaves; node < weights.length; node++) {
    for (let side = 0; side < 2; side++) {
      const takesLeaf = leaf < leaves && (joined === node || weights[leaf] <= weights[joined]);
      const child = takesLeaf ? leaf++ : joined++;
      weights[node] += weights[child];
      parents[child] = node;
    }
  }
  const depths = new Uint8Array(weights.length);
  for (let node = weights.length - 2; node >= 0; node--) depths[node] = depths[parents[node]] + 1;
  // The rarest leaf is the deepest. Halving the counts, and keeping them above 0, makes the tree flatter.
  if (depths[0] > LONGEST_CODE) return widthsOf(counts.map((count) => 1 + (count >> 1)));
  const widths = new Uint8Array(leaves);
  order.forEach((key, rank) => (widths[key % 512] = depths[rank]));
  return widths;
}

function reversed(bits: number, width: number): number {
  let result = 0;
  for (let k = 0; k < width; k++) result = (result << 1) | ((bits >> k) & 1);
  return result;
}

/** The codes of one width are consecutive numbers, in their symbols' order. */
function canonicalCodes(widths: Uint8Array): Code[] {
  const next = new Uint16Array(LONGEST_CODE + 2);
  for (const width of widths) next[width + 1]++;
  for (let width = 2; width <= LONGEST_CODE; width++) next[width] = 2 * (next[width - 1] + next[width]);
  return Array.from(widths, (width) => ({ bits: reversed(next[width]++, width), width }));
}

/** The header of a last block with codes of its own. It gives each width in four bits, and two distances of one bit. */
function headerOf(widths: Uint8Array): Code[] {
  const unusedRepeats = Array<Code>(3).fill({ bits: 0, width: 3 });
  const fourBitsEach = Array<Code>(16).fill({ bits: 4, width: 3 });
  return [
    { bits: 0b101, width: 3 },
    { bits: ALPHABET - 257, width: 5 },
    { bits: 2 - 1, width: 5 },
    { bits: 19 - 4, width: 4 },
    ...unusedRepeats,
    ...fourBitsEach,
    ...[...widths, 1, 1].map((width) => ({ bits: reversed(width, 4), width: 4 })),
  ];
}

/** The counts are those of a sample, so a symbol that it lacks gets a code too. */
export function blockCodes(sampled: Uint32Array): { header: Code[]; symbols: Code[]; end: Code } {
  const counts = new Uint32Array(ALPHABET).fill(1);
  for (let literal = 0; literal < LITERALS; literal++) counts[literal] += sampled[literal];
  MATCHES.forEach(({ symbol }, k) => (counts[symbol] += sampled[LITERALS + k]));
  const widths = widthsOf(counts);
  const codes = canonicalCodes(widths);
  // A run is a match at a distance of 1, whose code is one bit of 0.
  const runs = MATCHES.map(({ symbol, extra }) => ({
    bits: codes[symbol].bits | (extra.bits << codes[symbol].width),
    width: codes[symbol].width + extra.width + 1,
  }));
  return {
    header: headerOf(widths),
    symbols: [...codes.slice(0, LITERALS), ...runs],
    end: codes[END_OF_BLOCK],
  };
}

import { constants, deflateSync, inflateSync } from "node:zlib";
import fc from "fast-check";
import { unzlibSync } from "fflate";
import { expect, test } from "vitest";
import { randomFrom } from "../src/bench/fields.js";
import { blockCodes, LITERALS, LONGEST_CODE, RUNS } from "../src/io/geotiff/deflate-codes.js";
import { encodeTile } from "../src/io/geotiff/encode.js";

/** Predictor 3, from its definition. */
function predicted(values, side) {
  const size = values.BYTES_PER_ELEMENT;
  const bytes = new Uint8Array(values.buffer);
  const rowBytes = side * size;
  const sorted = bytes.map((_, at) => {
    const i = at % rowBytes;
    return bytes[at - i + (i % side) * size + size - 1 - Math.floor(i / side)];
  });
  return Buffer.from(sorted.map((byte, at) => byte - (at % rowBytes === 0 ? 0 : sorted[at - 1])));
}

const PATTERNS = {
  zero: () => 0,
  nodata: () => NaN,
  smooth: (x, y) => 100 + Math.sin(x / 40) + Math.cos(y / 30),
  noise: (x, y, random) => (random() - 0.5) * 10 ** (60 * random() - 30),
  classes: (x, y) => Math.floor(x / 37 + y / 11) % 5,
  holes: (x, y, random) => ((x + y) % 90 < 50 ? NaN : random()),
  // The rows that the codes are made for are unlike all the others.
  misleading: (x, y, random) => (y % 7 === 0 ? 0 : Math.exp(80 * random())),
};

function tileOf(pattern, Type, side, seed = 1) {
  const random = randomFrom(seed);
  return Type.from({ length: side * side }, (_, i) =>
    PATTERNS[pattern](i % side, Math.floor(i / side), random),
  );
}

test("two other decoders get the predictor's bytes back from any tile", async () => {
  const property = fc.asyncProperty(
    fc.constantFrom(...Object.keys(PATTERNS)),
    fc.constantFrom(Float32Array, Float64Array),
    fc.constantFrom(16, 32, 48, 80, 256),
    fc.nat(),
    async (pattern, Type, side, seed) => {
      const values = tileOf(pattern, Type, side, seed);
      const coded = await encodeTile({ values, side });
      const expected = predicted(values, side);
      expect(expected.equals(inflateSync(coded))).toBe(true);
      expect(expected.equals(unzlibSync(coded))).toBe(true);
    },
  );
  await fc.assert(property, { seed: 1, numRuns: 80 });
});

test.each(["smooth", "noise", "holes", "nodata"])(
  "a %s tile is about as small as zlib's runs make it",
  async (pattern) => {
    const values = tileOf(pattern, Float32Array, 256);
    const { length } = deflateSync(predicted(values, 256), { level: 1, strategy: constants.Z_RLE });
    const coded = await encodeTile({ values, side: 256 });
    expect(coded.length).toBeLessThan(1.1 * length + values.byteLength / 100);
  },
);

test("counts that halve from symbol to symbol still get short codes", () => {
  const counts = Uint32Array.from({ length: LITERALS + RUNS }, (_, symbol) =>
    symbol < 21 ? 2 ** symbol : 0,
  );
  const widths = blockCodes(counts)
    .symbols.slice(0, LITERALS)
    .map(({ width }) => width);
  expect(Math.max(...widths)).toBeLessThanOrEqual(LONGEST_CODE);
  expect(widths[20]).toBeLessThanOrEqual(2);
});

import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { field } from "../harness/fields.js";
import { bandList, selectBand } from "../src/data/band.js";
import { wholeWindow } from "../src/data/grid.js";
import { widen } from "../src/data/pixels.js";
import { createEngine, createRaster } from "../src/index.js";
import { ChunkCache } from "../src/workers/chunk-cache.js";
import { WorkerPool } from "../src/workers/worker-pool.js";
import { expectNear } from "./support/engines.js";

const engine = await createEngine({ backend: "cpu" });
const [width, height] = [71, 43];
const red = Int16Array.from(
  field(width, height, (x, y) => ((x + y) % 17 === 0 ? -99 : ((7 * x + y) % 11) - 3)),
);
const nir = Float32Array.from(field(width, height, (x, y) => ((x + 5 * y) % 13) - 2));
const scene = createRaster({
  width,
  height,
  pixelSize: 1,
  bands: [red, nir],
  nodata: -99,
  bandNames: ["red", "Near IR"],
});

const expectedOf = (formula) =>
  Array.from(red, (a, i) => {
    const value = Number(formula(a, nir[i]));
    return a === -99 || !Number.isFinite(value) ? NaN : value;
  });

/** As the main thread reads a choice, and as a worker decodes it. */
async function bothWays(raster, choice) {
  const layer = selectBand(raster, choice);
  const window = wholeWindow(raster.grid);
  const job = { backend: { info: { kind: "cpu" } }, tileLimits: { bytes: 2 ** 24 } };
  const cache = new ChunkCache(new WorkerPool(null, 2 ** 24), 2 ** 24);
  const decoded = await cache.lend(job, { layers: [layer] }, [window], async ([[pixels]]) => widen(pixels));
  return [(await layer.read(window)).values, decoded.values];
}

test.each([
  ["(b2-b1)/(b2+b1)", (a, b) => (b - a) / (b + a)],
  ["ndvi:Near IR,red", (a, b) => (b - a) / (b + a)],
  ["2.5 * ('Near IR' - RED) / (B2 + 2.4*red + 1)", (a, b) => (2.5 * (b - a)) / (b + 2.4 * a + 1)],
  ["b1 - b2 - 1e-1 + 8 / b2 / 2", (a, b) => a - b - 0.1 + 8 / b / 2],
  ["-b1^2 + (-b2)**2 + 2^-b1", (a, b) => -(a * a) + b * b + 2 ** -a],
  ["2^b1^2", (a) => 2 ** (a * a)],
  ["b1^0", () => 1],
  ["1 / (1 / b1)", (a) => (a === 0 ? NaN : a)],
  [
    "sqrt(b1) + log(b2) + log10(abs(b1)) - exp(b2)",
    (a, b) => Math.sqrt(a) + Math.log(b) + Math.log10(Math.abs(a)) - Math.exp(b),
  ],
  ["max(b1, b2, 3) - min(b1, b2)", (a, b) => Math.max(a, b, 3) - Math.min(a, b)],
  ["(b1 >= 2) * b2", (a, b) => (a >= 2) * b],
  ["not b1 > 2 and b2 <> 4 OR b1 = 7", (a, b) => (!(a > 2) && b !== 4) || a === 7],
  ["!(b1 > 2 && b2 <= 4) | b1 == b2", (a, b) => !(a > 2 && b <= 4) || a === b],
  ["0 < b1 <= 5", (a) => a > 0 && a <= 5],
  ["b2 / b1 > 1", (a, b) => (a === 0 ? NaN : b / a > 1)],
])("%s", async (text, formula) => {
  for (const values of await bothWays(scene, text)) expectNear(values, expectedOf(formula), 1e-14);
});

test("scaled bands that cancel but for rounding give nodata, and no huge index", async () => {
  const stored = [field(999, 2, (x) => 1 + x), field(999, 2, (x, y) => 1999 - x + y)];
  const bands = stored.map((band) => band.map((value) => value * 1e-4 - 0.1));
  expect(bands[0].some((value, i) => i < 999 && value + bands[1][i] !== 0)).toBe(true);
  for (const values of await bothWays(createRaster({ width: 999, height: 2, bands }), "ndvi:2,1"))
    expect([...values].map(Number.isNaN)).toEqual([...values].map((_, i) => i < 999));
});

test.each([
  ["(b2-b1", "a bracket is not closed"],
  ["b2-b1)", "closed that was not opened"],
  ["b2 -", "an operator lacks its value"],
  ["2b1 + 1", "Write a product as 2 * b1"],
  ["2(b1)", "no operator between them"],
  ["Near IR / red", "Put a name with spaces in quotes"],
  ["b3 / b1", "there is no band b3. raster's bands are b1 to b2, or by name red, Near IR. Add another"],
  ["green", '"green" is not a band of raster. Its bands are b1 to b2'],
  ["1,2", "but a list"],
  ["4 / 3", "it names no band"],
  ["b1 % 2", "% is not one of"],
  ["b1 & 8", "To test bits, use `maskBits`"],
  ["sin(b1)", "sin is not one of the functions"],
  ["sqrt(b1, b2)", "sqrt takes one value"],
  ["b1.constructor('x')", "not one of the functions"],
  ["b1[0] + 1", "it may hold only"],
])("%s is refused", (text, message) => {
  expect(() => selectBand(scene, text)).toThrow(message);
});

test("any text is a formula or a fault of the input", () => {
  const pieces = [
    "b1",
    "red",
    "2",
    "(",
    ")",
    "-",
    "^",
    "<",
    "not ",
    " and ",
    ",",
    "'",
    "max",
    "$",
    ".",
    "?",
    ":",
    "[",
    "this",
  ];
  const texts = fc.array(fc.constantFrom(...pieces), { maxLength: 7 }).map((list) => list.join(""));
  const isSound = (text) => {
    try {
      return selectBand(scene, text).label.length > 0;
    } catch (error) {
      return error.code === "bad-option";
    }
  };
  fc.assert(fc.property(texts, isSound), { seed: 1, numRuns: 2000 });
});

test("a list of bands keeps the commas of its formulas", () => {
  expect(bandList("3,ndvi:4,3,max(b1,b2)/2,'a,b'")).toEqual(["3", "ndvi:4,3", "max(b1,b2)/2", "'a,b'"]);
});

describe("a warning", () => {
  const warningsOf = async (raster, options) =>
    (await engine.variogram(raster, { maxLag: 2, ...options })).warnings;
  const bands = [red, nir].map((band) => Uint16Array.from(band, (value) => 9000 + 10 * value));
  const stored = createRaster({ width, height, pixelSize: 1, bands, bandNames: ["B2", "B3"] });

  test.each([{ band: "ndvi:2,1" }, { band: "B3 / B2" }, { band: 1, where: "B3 / B2 > 1" }])(
    "tells of an index of unscaled integers: %j",
    async (options) => {
      expect(await warningsOf(stored, options)).toEqual([
        expect.stringMatching(/unscaled.*`scale` and `offset`/),
      ]);
    },
  );

  test.each([
    { band: "ndvi:2,1", scale: 2.75e-5, offset: -0.2 },
    { band: "ndvi:2,1", offset: 0 },
    { band: "(B3 - B2) / 2" },
    { band: "(B3 - B2) / (B3 + B2 - 2000)" },
  ])("is not given for %j", async (options) => {
    expect(await warningsOf(stored, options)).toEqual([]);
  });

  test("tells b2, the second band, from a first band that is named B2", async () => {
    expect(await warningsOf(stored, { band: "b2 + 1" })).toEqual([expect.stringContaining("b2 is band 2")]);
  });
});

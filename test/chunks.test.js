// The chunks that workers decode must hold what `Raster.read` gives, which shares only the decompression with them.
import { writeFileSync } from "node:fs";
import fc from "fast-check";
import { describe, expect, test, vi } from "vitest";
import { field, roughField } from "../harness/fields.js";
import { selectBand } from "../src/data/band.js";
import { maskRaster } from "../src/data/confinement.js";
import { wholeWindow } from "../src/data/grid.js";
import { momentsAround, widen } from "../src/data/pixels.js";
import { calibrateRaster, cropRaster } from "../src/data/raster-views.js";
import { createMemorySink, createRaster, openRaster, writeRaster } from "../src/index.js";
import { undoFloatPredictor } from "../src/io/geotiff/predictors.js";
import { PreviewBuilder } from "../src/methods/preview.js";
import { momentsOf } from "../src/numerics/moments.js";
import { ChunkCache } from "../src/workers/chunk-cache.js";
import { WorkerPool } from "../src/workers/worker-pool.js";
import { scratchFolder } from "./support/command-line.js";
import { expectNear, readBand } from "./support/engines.js";
import { engineWith, watchedPool } from "./support/pools.js";
import { makeTiff } from "./support/tiff.js";
import { shareOneDevice } from "./support/warm-device.js";

shareOneDevice();
const path = scratchFolder();
const width = 53;
const height = 41;
const wave = (size, level = 0) =>
  field(width, height, (x, y) => level + Math.round(size * Math.sin(x * y + x)));
const holed = (values, fill, every = 7) => values.map((value, i) => (i % every === 3 ? fill : value));
const nodata = (text) => ({ 42113: [2, text] });
const open = (image, options) => openRaster(makeTiff([{ width, rows: 8, ...image }]), options);
const placed = (values, size) =>
  createRaster({
    width: Math.ceil(width / size),
    height: Math.ceil(height / size),
    bands: [values],
    transform: [0, size, 0, 0, 0, -size],
  });
const PLACE = { 33550: [12, [1, 1, 0]], 33922: [12, [0, 0, 0, 0, 0, 0]] };
const clouds = placed(
  field(27, 21, (x, y) => (x + 2 * y) % 5),
  2,
);

const RASTERS = {
  Uint8: () => open({ type: "Uint8", bands: [holed(wave(100, 128), 0)], tags: nodata("0") }),
  Int8: () => open({ type: "Int8", bands: [holed(wave(100), -128)], tags: nodata("-128") }),
  "Uint16 with a scale": () =>
    open({ type: "Uint16", bands: [wave(3e4, 32768)] }, { scale: -1e-4, offset: 3 }),
  "Int16 with two nodata values": () =>
    open(
      { type: "Int16", bands: [holed(holed(wave(900), -999), 999, 5)], tags: nodata("-999") },
      { nodata: 999 },
    ),
  "a nodata value that the type cannot hold": () =>
    open({ type: "Uint8", bands: [holed(wave(100, 128), 241)], tags: nodata("-9999") }, { nodata: 128.5 }),
  "Uint32 beyond Int32": () =>
    open({ type: "Uint32", bands: [wave(1000, 4e9)], deflate: true, predictor: true }),
  Int32: () => open({ type: "Int32", bands: [holed(wave(1000, -2e9), 0)], tags: nodata("0") }),
  "Float32 with the least float and infinities": () =>
    open({ bands: [holed(holed(wave(9), -3.4028234e38), Infinity, 5)], tags: nodata("-3.40282e+38") }),
  "Float32 with a rounded nodata value": () =>
    open({ bands: [holed(wave(9), -9999.9)], tags: nodata("-9999.9") }),
  "Float64 far from zero": () => open({ type: "Float64", bands: [holed(wave(1000, 1e12), NaN)] }),
  "Float64 below Float32's range": () =>
    open({ type: "Float64", bands: [wave(99).map((value) => value * 1e-60)] }),
  "12 bits": () => open({ type: "Uint16", packedBits: 12, bands: [wave(2000, 2048)] }),
  "an alpha band": () =>
    open({ type: "Uint8", bands: [wave(100, 128), holed(wave(0, 255), 0)], tags: { 338: [3, [2]] } }),
  "a coarser mask": async () =>
    maskRaster(
      await open({ type: "Uint16", bands: [wave(99, 100)], tags: { ...PLACE, ...nodata("0") } }),
      clouds,
    ),
  "a mask's classes, with no nodata value to mark them by": async () =>
    maskRaster(await open({ type: "Uint16", bands: [wave(99, 99)], tags: PLACE }), clouds, {
      values: [1, 3],
    }),
  "a window": async () =>
    cropRaster(await open({ type: "Int16", bands: [wave(99)] }), {
      column: 5,
      row: 3,
      width: 40,
      height: 30,
    }),
  "an array that is calibrated": () =>
    calibrateRaster(placed(holed(wave(99), 0.1), 1), { nodata: [0.1], scale: 2, offset: 1 }),
  "a caller's own read": async () => {
    const raster = await open({ type: "Int16", bands: [wave(99)] });
    return {
      ...raster,
      read: async (...request) => (await raster.read(...request)).map((value) => value + 1),
    };
  },
};
const LAYERS = [
  ...Object.entries(RASTERS).map(([name, make]) => [name, async () => selectBand(await make(), 1)]),
  [
    "NDVI whose bands can cancel",
    async () => {
      const bands = [holed(wave(99), -5), holed(holed(wave(50, 60), 5), -1, 11)];
      return selectBand(await open({ type: "Int16", bands, tags: nodata("-1") }), "ndvi:1,2");
    },
  ],
];

/** With so small a budget, a chunk has about 500 pixels. */
function lend(kind, group, window, use, { workers = new WorkerPool(null, 2 ** 24), bytes = 2 ** 16 } = {}) {
  const job = { backend: { info: { kind } }, tileLimits: { bytes, rows: Infinity } };
  return new ChunkCache(workers, 2 ** 24).lend(job, group, [window], async ([layers]) => use(layers));
}

describe.each(LAYERS)("%s", (_, layerOf) => {
  test.each(["cpu", "gpu"])("reaches the %s as it is read", async (kind) => {
    const layer = await layerOf();
    const whole = wholeWindow(layer.grid);
    const { values } = await layer.read(whole);
    const { count, mean, squares, min, max } = momentsOf(values);
    await lend(kind, { layers: [layer] }, whole, ([pixels]) => {
      expect(pixels.chunks.length).toBeGreaterThan(2);
      // Only what is narrowed to Float32 may differ, and then by a share of the spread, however far that is from zero.
      const isNarrowed = pixels.chunks.some(({ rounding }) => rounding > 0);
      expectNear(widen(pixels).values, values, isNarrowed ? 1e-7 : 0, max - min);
      if (kind === "cpu") expect(isNarrowed).toBe(false);
      const moments = momentsAround([pixels]);
      expect(moments).toMatchObject({ count, min, max });
      expectNear(moments.mean, mean, 1e-14, Math.max(-min, max));
      expectNear(moments.squares, squares, 1e-7);
    });
  });
});

test("a pixel that is missing in one band of a pair is missing in both", async () => {
  const bands = [holed(wave(99), -999), holed(wave(50), -999, 5)];
  const raster = await open({ type: "Int16", bands, tags: nodata("-999") });
  const layers = [1, 2].map((band) => selectBand(raster, band));
  const isMissing = (i) => bands[0][i] === -999 || bands[1][i] === -999;
  await lend("cpu", { layers, joint: true }, wholeWindow(raster.grid), (pixels) => {
    for (const [band, own] of pixels.entries()) {
      const expected = bands[band].map((value, i) => (isMissing(i) ? NaN : value));
      expectNear(widen(own).values, expected, 0);
    }
  });
});

test("a caller's read that gives too few values is refused", async () => {
  const raster = { ...placed(wave(9), 1), read: async () => new Float64Array(3) };
  const loan = lend("cpu", { layers: [selectBand(raster, 1)] }, wholeWindow(raster.grid), () => {});
  await expect(loan).rejects.toThrow(/gave 3 values for/);
});

test("predictor 3 is undone and applied as its definition says", async () => {
  const rows = fc.record({
    size: fc.constantFrom(4, 8),
    stride: fc.integer({ min: 1, max: 3 }),
    pixels: fc.integer({ min: 1, max: 70 }),
    seed: fc.nat(),
  });
  const property = fc.asyncProperty(rows, async ({ size, stride, pixels, seed }) => {
    const count = pixels * stride;
    const rowBytes = count * size;
    const plain = Uint8Array.from({ length: rowBytes }, (_, i) => Math.imul(seed + i, 0x9e3779b1) >>> 24);
    const sorted = plain.map((_, i) => plain[(i % count) * size + size - 1 - Math.floor(i / count)]);
    const coded = sorted.map((byte, i) => byte - (sorted[i - stride] ?? 0));
    const bytes = coded.slice();
    await undoFloatPredictor(bytes, { rowBytes, size, stride });
    expect(bytes).toEqual(plain);
  });
  await fc.assert(property, { seed: 1 });
});

describe("a tiled scene", async () => {
  const size = { width: 1300, height: 900 };
  const band = roughField(size.width, size.height, 9, 2).map((value, i) =>
    i % 31 ? Math.fround(value) : NaN,
  );
  const file = createMemorySink();
  await writeRaster(createRaster({ ...size, bands: [band], pixelSize: 1 }), file);
  writeFileSync(path("scene.tif"), file.bytes);

  test.each([
    ["a path", () => path("scene.tif"), true],
    ["a path, with no shared memory", () => path("scene.tif"), false],
    ["bytes", () => file.bytes, true],
    ["a Blob", () => new Blob([file.bytes]), false],
  ])("is decoded by threads from %s", async (_, source, shareMemory) => {
    const { workers, asked } = watchedPool({ shareMemory });
    const layers = [selectBand(await openRaster(source()), 1)];
    const check = ([pixels]) => expectNear(widen(pixels).values, band, 0);
    await lend("cpu", { layers }, wholeWindow(size), check, { workers, bytes: 2 ** 28 });
    expect(asked).toContain("decodeChunks");
  });

  test("is decoded once and uploaded once for all that analyze and its report need", async () => {
    const memory = 2 ** 25;
    const workers = new WorkerPool(null, memory);
    const run = vi.spyOn(workers, "run");
    const { engine, open } = await engineWith(workers, { backend: "gpu", memory });
    const writes = vi.spyOn(open.device.queue, "writeBuffer");
    const pixels = 700 * 600;
    await engine.analyze(path("scene.tif"), {
      window: [0, 0, 700, 600],
      maxLag: 4,
      family: "Exp",
      report: createMemorySink(),
    });
    const decoded = run.mock.calls
      .filter(([name]) => name === "decodeChunks")
      .map(([, { window }]) => window);
    expect(decoded.reduce((total, window) => total + window.width * window.height, 0)).toBe(pixels);
    const bytesOf = ([, , data, offset = 0, length]) =>
      length === undefined ? data.byteLength - offset : length * (data.BYTES_PER_ELEMENT ?? 1);
    const uploaded = writes.mock.calls.reduce((total, call) => total + bytesOf(call), 0);
    expect(uploaded / (4 * pixels)).toBeGreaterThanOrEqual(1);
    expect(uploaded / (4 * pixels)).toBeLessThan(1.2);
  });

  test.each(["cpu", "gpu"])("has the means of its valid pixels as its preview on the %s", async (backend) => {
    const { engine } = await engineWith(new WorkerPool(null, 2 ** 29), { backend });
    const { measurement } = await engine.analyze(path("scene.tif"), { maxLag: 4, family: "Exp", keep: true });
    const raster = await openRaster(file.bytes);
    const builder = new PreviewBuilder(raster.grid);
    builder.add({ ...wholeWindow(size), values: await readBand(raster) });
    const expected = builder.finish();
    const { picture } = measurement.observed.variogram;
    expect(picture.grid).toEqual(expected.grid);
    expectNear(picture.values, expected.values, backend === "cpu" ? 1e-12 : 1e-5, 1);
  });
});

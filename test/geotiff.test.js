import { writeFileSync } from "node:fs";
import fc from "fast-check";
import { fromArrayBuffer } from "geotiff";
import { expect, test } from "vitest";
import { field, roughField } from "../harness/fields.js";
import { splitWindow, wholeWindow } from "../src/data/grid.js";
import { cropPatch } from "../src/data/raster.js";
import { createMemorySink, createRaster, openRaster, writeRaster } from "../src/index.js";
import { GeoTiffWriter } from "../src/io/geotiff/writer.js";
import { scratchFolder } from "./support/command-line.js";
import { readBand } from "./support/engines.js";
import { makeTiff } from "./support/tiff.js";

const path = scratchFolder();
const width = 11;
const values = field(width, 300, (x, y) => 1 + ((x * 37 + y * 11) % 250));
const plain = { width, bands: [values] };
const isHole = (i) => i % 5 === 0;
const withHoles = (fill) => values.map((value, i) => (isHole(i) ? fill : value));
const open = (image, options) => openRaster(makeTiff([image].flat(), options));

test.each([
  ["big-endian strips", { type: "Int16" }, { little: false }],
  ["big-endian doubles", { type: "Float64", rows: 7 }, { little: false }],
  ["a big-endian predictor", { type: "Uint16", deflate: true, predictor: true, rows: 16 }, { little: false }],
  [
    "a predictor over two bands",
    { type: "Int32", deflate: true, predictor: true, bands: [values, withHoles(0)] },
  ],
  ["11 bits", { type: "Uint16", packedBits: 11, rows: 8 }],
  ["one strip", { type: "Uint8", rows: 300 }],
])("%s read as the plain file does", async (_, image, options) => {
  const raster = await open({ ...plain, ...image }, options);
  expect(await readBand(raster)).toEqual(values);
  const window = { column: 3, row: 5, width: 4, height: 30 };
  expect(await raster.read(1, window)).toEqual(
    cropPatch({ ...wholeWindow(raster.grid), values }, window).values,
  );
});

const opaque = values.map((_, i) => Number(!isHole(i)));
const calibration =
  '<GDALMetadata><Item name="SCALE" sample="0" role="scale">0.5</Item><Item name="OFFSET" sample="0" role="offset">-3</Item></GDALMetadata>';

test.each([
  ["a nodata tag", { width, bands: [withHoles(-9999.9)], tags: { 42113: [2, "-9999.9"] } }],
  [
    "the least float, to six digits",
    { width, bands: [withHoles(-3.4028234e38)], tags: { 42113: [2, "-3.40282e+38"] } },
  ],
  ["minus infinity", { width, bands: [withHoles(-Infinity)], tags: { 42113: [2, "-inf"] } }],
  ["an alpha band", { width, type: "Uint8", bands: [values, opaque], tags: { 338: [3, [2]] } }],
  [
    "an inner mask",
    [plain, { width, type: "Uint8", packedBits: 1, bands: [opaque], tags: { 254: [4, [4]] } }],
  ],
  [
    "scale and offset",
    {
      width,
      type: "Int16",
      bands: [withHoles(-3).map((value) => 2 * value + 6)],
      tags: { 42112: [2, calibration], 42113: [2, "0"] },
    },
  ],
])("nodata is found through %s", async (_, image) => {
  expect(await readBand(await open(image))).toEqual(withHoles(NaN));
});

const keys = (rasterType) => [3, [1, 1, 0, 3, 1024, 0, 1, 1, 1025, 0, 1, rasterType, 3072, 0, 1, 32633]];
const NORTH_UP = [1000, 10, 0, 5000, 0, -20];

test.each([
  [
    "a tiepoint away from the corner",
    { 33550: [12, [10, 20, 0]], 33922: [12, [2, 3, 0, 1020, 4940, 0]], 34735: keys(1) },
    NORTH_UP,
  ],
  [
    "PixelIsPoint",
    { 33550: [12, [10, 20, 0]], 33922: [12, [0, 0, 0, 1005, 4990, 0]], 34735: keys(2) },
    NORTH_UP,
  ],
  [
    "a rotation",
    { 34264: [12, [8, 6, 0, 1000, 6, -8, 0, 5000, 0, 0, 0, 0, 0, 0, 0, 1]], 34735: keys(1) },
    [1000, 8, 6, 5000, 6, -8],
  ],
])("pixels are placed by %s, also after a round trip", async (_, tags, transform) => {
  const [raster, copy] = [await open({ ...plain, tags }), createMemorySink()];
  await writeRaster(raster, copy);
  for (const { grid } of [raster, await openRaster(copy.bytes)])
    expect(grid).toMatchObject({ transform, crs: { epsg: 32633, unit: "m" } });
});

test("sidecar files are applied", async () => {
  writeFileSync(path("side.tif"), makeTiff([{ width, bands: [withHoles(-1)] }]));
  writeFileSync(path("side.tfw"), "10\r\n0\r\n0\r\n-20\r\n1005\r\n4990\r\n");
  writeFileSync(
    path("side.tif.aux.xml"),
    '<PAMDataset><PAMRasterBand band="1"><NoDataValue>-1.0E+00</NoDataValue></PAMRasterBand></PAMDataset>',
  );
  const raster = await openRaster(path("side.tif"));
  expect(raster.grid.transform).toEqual(NORTH_UP);
  expect(await readBand(raster)).toEqual(withHoles(NaN));
});

test.each([
  ["LZMA", { 259: [3, [34925]] }, /LZMA.*gdal_translate/],
  ["YCbCr", { 262: [3, [6]] }, /YCbCr.*gdal_translate/],
  ["20 bits", { 258: [3, [20]] }, /NBITS=20/],
  ["a vast size", { 256: [4, [2e9]], 257: [4, [2e9]] }, /damaged/],
  ["strips past its end", { 279: [4, new Array(300).fill(1e6)] }, /cut off/],
  ["blocks that do not decode", { 259: [3, [8]] }, /block 0 cannot be decoded/],
])("a file with %s is refused", async (_, tags, message) => {
  await expect(open({ ...plain, tags }).then(readBand)).rejects.toThrow(message);
});

test("a file that is cut anywhere is refused", async () => {
  const file = createMemorySink();
  await writeRaster(createRaster({ ...plain, height: 300, pixelSize: 1 }), file);
  const property = fc.asyncProperty(fc.integer({ min: 0, max: file.bytes.length - 9 }), async (length) => {
    await expect(openRaster(file.bytes.slice(0, length)).then(readBand)).rejects.toMatchObject({
      code: "bad-file",
    });
  });
  await fc.assert(property, { seed: 1 });
});

test("whatever is written in patches is read back, by geotiff.js too", async () => {
  const size = fc.integer({ min: 1, max: 600 });
  const cases = fc.record({
    width: size,
    height: size,
    patch: fc.integer({ min: 40, max: 300 }),
    bigTiff: fc.boolean(),
    doublePrecision: fc.boolean(),
  });
  const property = fc.asyncProperty(cases, async ({ width, height, patch, ...options }) => {
    const grid = { width, height, transform: NORTH_UP, crs: null };
    const bands = [1, 2].map((seed) =>
      roughField(width, height, 3, seed).map((value, i) => (i % 9 === 1 ? NaN : Math.fround(value))),
    );
    const [sink, bandNames] = [createMemorySink(), ["a <&amp;> é", null]];
    const writer = new GeoTiffWriter(sink, { grid, bandNames, ...options });
    for (const window of splitWindow(wholeWindow(grid), patch, patch + 7).reverse()) {
      for (const band of [2, 1])
        await writer.write(band, cropPatch({ ...wholeWindow(grid), values: bands[band - 1] }, window));
    }
    await writer.finish();
    await sink.commit();
    const raster = await openRaster(new Blob([sink.bytes]));
    expect(raster).toMatchObject({ grid, bandNames });
    const same = (read, band) =>
      read.length === width * height && read.every((value, i) => Object.is(value, bands[band][i]));
    expect(same(await readBand(raster, 2), 1)).toBe(true);
    expect((await (await fromArrayBuffer(sink.bytes.buffer)).readRasters()).map(same)).toEqual([true, true]);
  });
  await fc.assert(property, { seed: 1, numRuns: 12 });
});

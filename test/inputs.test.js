import { writeFileSync } from "node:fs";
import { expect, test } from "vitest";
import { field, isCloudy, roughField } from "../harness/fields.js";
import {
  createEngine,
  createMemorySink,
  createRaster,
  createTable,
  openRaster,
  openTable,
  writeRaster,
} from "../src/index.js";
import { bruteVariogram, pixelsOf } from "./support/brute-force.js";
import { scratchFolder, variogridJson } from "./support/command-line.js";
import { expectBins, expectNear, readBand } from "./support/engines.js";
import { makeTiff } from "./support/tiff.js";

const engine = await createEngine({ backend: "cpu" });
const path = scratchFolder();
const [width, height] = [60, 48];
const transform = [507_000, 30, 0, 4_995_000, 0, -30];
const utm = (epsg) => ({ name: `EPSG:${epsg}`, unit: "m", epsg });
const values = roughField(width, height, 3, 1).map((value) => Math.round(1000 + 100 * value));
const rasterOf = (band, rest) =>
  createRaster({ width, height, bands: [band], transform, crs: utm(32633), ...rest });
const without = (test, fill = NaN) =>
  field(width, height, (x, y) => (test(x, y) ? fill : values[y * width + x]));
const binsOf = async (input, options) => (await engine.variogram(input, { maxLag: 200, ...options })).bins;
const save = async (name, raster) => (await writeRaster(raster, path(name)), path(name));
const inCorner = (x, y) => x + y < 35;

test("an untagged fill border is warned of, and --nodata, --scale and --offset mend the file", async () => {
  const file = await save("fill.tif", rasterOf(without(inCorner, -9999)));
  expect((await engine.info(file)).warnings.join()).toMatch(/border of -9999.*`nodata`/);
  const flags = ["--nodata", "-9999", "--scale", 0.01, "--offset", -3, "--max-lag", 200];
  const { bins, input, warnings } = await variogridJson("variogram", file, flags);
  const clean = await engine.variogram(rasterOf(without(inCorner).map((value) => value / 100 - 3)), {
    maxLag: 200,
  });
  expectBins(bins, clean.bins, 1e-9);
  expectNear(input.mean, clean.input.mean, 1e-12);
  expect(warnings).toEqual([]);
  expectBins(await binsOf(await openRaster(file), { nodata: -9999, scale: 0.01 }), clean.bins, 1e-9);
});

test.each([
  ["rough ground", values],
  ["a ramp", field(width, height, (x) => x)],
  ["a map of classes", field(width, height, (x) => Math.floor(x / 21))],
])("%s is not taken for fill", async (_, band) => {
  expect((await engine.info(rasterOf(band))).warnings).toEqual([]);
});

test("--nodata adds to the file's own, and none sets that aside", async () => {
  const file = makeTiff([{ width: 4, bands: [[0, 1, 2, 3]], tags: { 42113: [2, "0"] } }]);
  expect([...(await readBand(await openRaster(file, { nodata: [2, 3] })))]).toEqual([NaN, 1, NaN, NaN]);
  expect([...(await readBand(await openRaster(file, { nodata: "none" })))]).toEqual([0, 1, 2, 3]);
});

test("a mask leaves out its clouds, from any grid and whatever its nodata tag", async () => {
  const cloudy = (x, y) => isCloudy(5 * (x >> 1), 5 * (y >> 1));
  const expected = await binsOf(rasterOf(without(cloudy)));
  const classes = field(32, 26, (x, y) => (cloudy(2 * x - 2, 2 * y - 2) ? 8 + (x % 2) : 4));
  const coarse = createRaster({
    width: 32,
    height: 26,
    bands: [classes],
    transform: [506_940, 60, 0, 4_995_060, 0, -60],
  });
  expectBins(
    await binsOf(rasterOf(values), { mask: coarse, maskValues: [8, 9], tileSize: 17 }),
    expected,
    1e-9,
  );
  const plain = makeTiff([
    {
      width,
      type: "Uint8",
      bands: [field(width, height, (x, y) => Number(cloudy(x, y)))],
      tags: { 42113: [2, "0"] },
    },
  ]);
  expectBins(await binsOf(rasterOf(values), { mask: plain }), expected, 1e-9);
  const window = [7, 5, 30, 40];
  expectBins(
    await binsOf(rasterOf(values), { mask: plain, window }),
    await binsOf(rasterOf(without(cloudy)), { window }),
    1e-9,
  );
  const elsewhere = rasterOf(values, { transform: transform.with(0, 507_300) });
  await expect(binsOf(rasterOf(values), { mask: elsewhere })).rejects.toThrow(/does not cover/);
});

test("a window is that part of the scene, or of a map, in its own place", async () => {
  const [window, area] = [[12, 6, 30, 21], { column: 12, row: 6, width: 30, height: 21 }];
  const part = await rasterOf(values).read(1, area);
  expectBins(
    await binsOf(rasterOf(values), { window }),
    await binsOf(createRaster({ ...area, bands: [part], pixelSize: 30 })),
    1e-9,
  );
  expect((await engine.degrade(rasterOf(values), { window, resolution: 90 })).transform).toEqual([
    507_360, 90, 0, 4_994_820, 0, -90,
  ]);
  const plots = createTable({
    columns: { x: [507_100, 507_900, 508_600], y: [4_994_900, 4_994_500, 4_993_700], z: [1, 5, 2] },
  });
  const [whole, cut] = [
    await engine.regress(plots, { secondary: rasterOf(values) }),
    await engine.regress(plots, { secondary: rasterOf(values), window }),
  ];
  expectNear(await readBand(cut.raster), await whole.raster.read(1, area), 1e-12);
  await expect(engine.variogram(plots, { window })).rejects.toThrow(/`window` needs an image or a grid/);
});

test("a grid turned by 25° keeps its pixels' places and its azimuths", async () => {
  const [cos, sin] = [Math.cos, Math.sin].map((part) => 30 * part((25 * Math.PI) / 180));
  const turned = {
    width: 24,
    height: 20,
    bands: [values.slice(0, 480)],
    transform: [5000, cos, sin, 9000, sin, -cos],
  };
  const options = { lagWidth: 47, maxLag: 290, azimuth: 60, tolerance: 20 };
  expectBins(
    await binsOf(await save("turned.tif", createRaster(turned)), options),
    bruteVariogram(pixelsOf(turned), options),
    1e-9,
  );
});

test("a striped file that is larger than the cache is decoded once in each pass", async () => {
  const bytes = makeTiff([{ width: 2048, bands: [roughField(2048, 1100, 3, 1)], rows: 4 }]);
  const file = new Blob([bytes]);
  let read = 0;
  file.slice = (start, end) => ((read += end - start), new Blob([bytes.subarray(start, end)]));
  await (await createEngine({ backend: "cpu", memory: "16M" })).variogram(file, { maxLag: 2 });
  // One pass finds the moments, and one sums the lags.
  expect(read / bytes.length).toBeLessThan(2.3);
});

const ESRI_WKT =
  'PROJCS["WGS_1984_UTM_Zone_32N",GEOGCS["GCS_WGS_1984",DATUM["D_WGS_1984",SPHEROID["WGS_1984",6378137.0,298.257223563]],' +
  'PRIMEM["Greenwich",0.0],UNIT["Degree",0.0174532925199433]],PROJECTION["Transverse_Mercator"],PARAMETER["False_Easting",500000.0],' +
  'PARAMETER["False_Northing",0.0],PARAMETER["Central_Meridian",9.0],PARAMETER["Scale_Factor",0.9996],' +
  'PARAMETER["Latitude_Of_Origin",0.0],UNIT["Meter",1.0]]';
writeFileSync(path("zone.prj"), ESRI_WKT);

/** Where a point lands in an image's system, as the table of predictions gives it. */
async function projected(crs, [x, y], system) {
  const [plots, out] = [createTable({ columns: { x: [x], y: [y], z: [1] } }), createMemorySink()];
  const everywhere = createRaster({
    width: 1,
    height: 1,
    bands: [[1]],
    transform: [-2e7, 4e7, 0, 2e7, 0, -4e7],
    crs: system,
  });
  await engine.krige(plots, {
    crs,
    at: plots,
    drift: await save("system.tif", everywhere),
    model: "1 Exp(9)",
    out,
  });
  const table = await openTable(out.bytes);
  return [table.read("x")[0], table.read("y")[0]];
}

// The expected places are GDAL 3.6's.
test.each([
  ["EPSG:4326", [15.1, 45.1], 32633, [507867.808, 4994064.094]],
  ["wgs84", [-34.9, -8], 31985, [290584.398, 9115218.773]],
  ["4326", [-73.9, 40.7], 2263, [1011978.077, 194321.166]],
  ["EPSG:32632", [979930.289, 5012190.23], 32633, [507865.04, 4994064.2]],
  [ESRI_WKT, [979930.289, 5012190.23], 32633, [507865.04, 4994064.2]],
  [path("zone.prj"), [979930.289, 5012190.23], 32633, [507865.04, 4994064.2]],
  [
    "+proj=utm +zone=30 +ellps=intl +towgs84=-87,-98,-121",
    [500102.379, 4427963.136],
    25830,
    [500000, 4427757.219],
  ],
])("--crs %# puts a plot where GDAL does", async (crs, place, epsg, expected) => {
  expectNear(
    await projected(crs, place, { ...utm(epsg), unit: epsg === 2263 ? "ft" : "m" }),
    expected,
    0.005,
    1,
  );
});

test.each([
  ["EPSG:12345", [1, 2], 32633, /not a coordinate system/],
  ["+proj=nonsense", [1, 2], 32633, /not a coordinate system/],
  ["EPSG:4326", [507000, 4995000], 32633, /row 1.*is no place in EPSG:4326/],
  ["EPSG:4326", [117, 35], 2384, /no datum shift between WGS 84 and Xian 1980.*-t_srs EPSG:2384/],
])("--crs %s at %j is refused for EPSG:%i", async (crs, place, epsg, message) => {
  await expect(projected(crs, place, utm(epsg))).rejects.toThrow(message);
});

test("plots in degrees miss the raster with a hint, and GeoJSON needs none", async () => {
  const [lon, lat] = [
    [15.0902, 15.1, 15.1101],
    [45.107, 45.1, 45.098],
  ];
  const plots = createTable({ columns: { lon, lat, cover: [3, 9, 4] } });
  const secondary = rasterOf(values);
  await expect(engine.regress(plots, { secondary })).rejects.toThrow(
    /longitudes and latitudes.*`crs: "EPSG:4326"`/,
  );
  await expect(engine.regress(plots, { secondary, crs: "EPSG:4326", x: "lat", y: "lon" })).rejects.toThrow(
    /not swapped/,
  );
  const features = lon.map((x, i) => ({
    geometry: { type: "Point", coordinates: [x, lat[i], 200] },
    properties: { cover: [3, "9", 4][i] },
  }));
  const json = Buffer.from(
    JSON.stringify({
      type: "FeatureCollection",
      features: [...features, { geometry: null, properties: { cover: 1 } }],
    }),
  );
  const [fromJson, fromTable] = [
    await engine.regress(json, { secondary }),
    await engine.regress(plots, { secondary, crs: "EPSG:4326" }),
  ];
  expect(fromJson.coefficients).toEqual(fromTable.coefficients);
  expect(fromJson.warnings.join()).toMatch(/left out 1 of 4/);
});

test("a design's GeoJSON is read back in its system, which a map of it then has", async () => {
  const { points } = await engine.sample(rasterOf(values), { points: "3x3", out: path("design.geojson") });
  expect([...(await openTable(path("design.geojson"))).read("x")]).toEqual(points.map(({ x }) => x));
  await engine.krige(path("design.geojson"), {
    value: "value",
    model: "1 Exp(500)",
    window: [0, 0, 9, 9],
    out: path("map.tif"),
  });
  expect((await openRaster(path("map.tif"))).grid.crs).toMatchObject({ epsg: 32633, unit: "m" });
});

test.each([
  ['{"features":[{"geometry":{"type":"Polygon","coordinates":[]}}]}', /feature 1: it is a Polygon/],
  ['{"features":[{"geometry":{"type":"Point","coordinates":["1","2"]}}]}', /not numbers/],
  [
    '{"features":[{"geometry":{"type":"Point","coordinates":[1,2]},"properties":{"z":"<5"}}]}',
    /feature 1, property "z": "<5"/,
  ],
  ['{"features":[', /not valid JSON/],
  ['{"model":"1 Nug"}', /no features/],
])("%s is refused", async (text, message) => {
  await expect(engine.variogram(Buffer.from(text))).rejects.toThrow(message);
});

test("a header that claims a vast image is refused at once, unless a window is taken", async () => {
  const [side, none] = [2 ** 19, new Array(128 ** 2).fill(0)];
  const tags = {
    256: [4, [side]],
    257: [4, [side]],
    322: [4, [4096]],
    323: [4, [4096]],
    324: [4, none],
    325: [4, none],
  };
  const file = makeTiff([{ width: 1, type: "Uint8", bands: [[1]], tags }]);
  await expect(engine.variogram(file)).rejects.toThrow(/524288 × 524288 pixels.*`window`/);
  await expect(engine.info(file)).rejects.toThrow(/`window`/);
  expect((await engine.info(file, { window: [9, 9, 5, 5] })).raster.bands[0].count).toBe(25);
});

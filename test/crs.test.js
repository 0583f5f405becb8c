import { writeFileSync } from "node:fs";
import { expect, test } from "vitest";
import {
  createEngine,
  createMemorySink,
  createRaster,
  createTable,
  openRaster,
  openTable,
  writeRaster,
} from "../src/index.js";
import { isSameSystem, parseCrs, projectorBetween, unprojectionOf } from "../src/io/crs.js";
import { scratchFolder } from "./support/command-line.js";
import { expectNear } from "./support/engines.js";
import { makeTiff } from "./support/tiff.js";

const engine = await createEngine({ backend: "cpu" });
const path = scratchFolder();
const model = "1 Exp(500)";
const MODIS = "+proj=sinu +R=6371007.181";
const ALBERS = "+proj=aea +lat_0=23 +lon_0=-96 +lat_1=29.5 +lat_2=45.5 +datum=WGS84";
const SWISS =
  'GEOGCS["GCS_CH1903+",DATUM["D_CH1903+",SPHEROID["Bessel_1841",6377397.155,299.1528128]],UNIT["Degree",0.0174532925199433]]';
const BELGIUM =
  'PROJCS["Belge_Lambert_1972",GEOGCS["GCS_Belge_1972",DATUM["D_Belge_1972",SPHEROID["International_1924",6378388.0,297.0]],' +
  'PRIMEM["Greenwich",0.0],UNIT["Degree",0.0174532925199433]],PROJECTION["Lambert_Conformal_Conic"],' +
  'PARAMETER["False_Easting",150000.013],PARAMETER["False_Northing",5400088.438],PARAMETER["Central_Meridian",4.36748666666667],' +
  'PARAMETER["Standard_Parallel_1",49.8333339],PARAMETER["Standard_Parallel_2",51.1666672333333],' +
  'PARAMETER["Latitude_Of_Origin",90.0],UNIT["Meter",1.0]]';

async function project(from, to, place, warnings = []) {
  return (await projectorBetween("plots.csv", await parseCrs(from), await parseCrs(to), warnings))(...place);
}

async function imageIn(system, [west, north] = [0, 0]) {
  const crs = await parseCrs(system);
  const side = crs.unit === "degree" ? 0.01 : 1000;
  return createRaster({
    width: 3,
    height: 2,
    bands: [[1, 5, 2, 4, 3, 7]],
    transform: [west, side, 0, north, 0, -side],
    crs,
  });
}

async function throughFile(raster) {
  const sink = createMemorySink();
  await writeRaster(raster, sink);
  return openRaster(sink.bytes);
}

// The expected places are GDAL 3.6's.
test.each([
  ["a shifted datum on GRS 80", "EPSG:4326", "EPSG:2100", [23.7, 38], [473511.08, 4205569.56]],
  ["two datums on one ellipsoid", "EPSG:4313", "EPSG:23031", [4.3, 50.8], [591793.19, 5628540.06]],
  ["a datum under Esri's name", BELGIUM, "EPSG:32631", [159000, 154000], [605664.38, 5617143.72]],
  ["Hotine's variant A", "EPSG:4326", "EPSG:3375", [102, 3.5], [444955.62, 387227.26]],
  ["Britain", "EPSG:4326", "EPSG:27700", [-1.5, 53], [433653.3, 344858.88]],
  ["the Netherlands", "EPSG:4326", "EPSG:28992", [5.7, 52], [176480.36, 445782.0]],
  ["Switzerland", "EPSG:4326", "EPSG:2056", [8.2, 46.8], [2658121.84, 1183485.73]],
  ["ED50 in Spain", "EPSG:4326", "EPSG:23030", [-3.7, 40.4], [440707.18, 4472597.43]],
  ["ED50 in Turkey", "EPSG:4326", "EPSG:23036", [33, 39], [500028.3, 4316960.17]],
  ["one datum with no known shift", "EPSG:4610", "EPSG:2384", [117.3, 35], [527386.51, 3874635.83]],
  ["axes to the west and south", "EPSG:4326", "EPSG:2053", [28.5, -26], [50059.25, 2876930.33]],
  ["Krovak, to the south and west", "EPSG:4156", "EPSG:5513", [15, 50], [1058219.6, 703105.69]],
  ["the meridian of Paris", "EPSG:4275", "EPSG:27572", [3, 47], [650403.59, 2222443.51]],
  ["links", "EPSG:4302", "EPSG:30200", [-61.3, 10.5], [448139.31, 357073.47]],
  ["a polar map", "EPSG:4326", "EPSG:3031", [100, -75], [1613886.44, -284571.72]],
  ["Web Mercator", "EPSG:4326", "EPSG:3857", [10, 55], [1113194.91, 7361866.11]],
  ["MODIS", "EPSG:4326", MODIS, [20, 50], [1429496.03, 5559752.6]],
  ["Albers", "EPSG:4326", ALBERS, [-110, 40], [-1180436.31, 1974084.29]],
])("%s: a place lands where GDAL puts it, and comes back", async (_, from, to, place, expected) => {
  expectNear(await project(from, to, place), expected, 0.05, 1);
  const margin = Math.abs(place[1]) <= 90 ? 1e-6 : 0.1;
  expectNear(await project(to, from, expected), place, margin, 1);
});

test.each([
  ["EPSG:2384", [117, 35], /no datum shift between WGS 84 and Xian 1980/],
  ["+proj=utm +zone=31 +ellps=intl", [3, 50], /no datum shift between WGS 84 and an unnamed datum/],
  ["+proj=utm +zone=31 +ellps=GRS80 +nadgrids=local.gsb", [3, 50], /no datum shift/],
  ["EPSG:26711", [-117, 10], /no datum shift .* at longitude -117, latitude 10/],
  ["EPSG:4087", [4, 50], /projection "Equidistant Cylindrical" is not supported/],
])("%s is refused by name at %j", async (to, place, message) => {
  await expect(project("EPSG:4326", to, place)).rejects.toThrow(message);
});

test.each([
  "+proj=utm +zone=31 +ellps=nonsense",
  "+proj=utm +zone=31 +datum=nonsense",
  "+proj=utm +zone=31 +datum=WGS84 +units=furlong",
  "+proj=utm +zone=61 +datum=WGS84",
  "+proj=tmerc +lon_0=7d26'22\"E +datum=WGS84",
  "+proj=constructor",
  BELGIUM.slice(0, -40),
  "EPSG:4978",
])("%s is not taken for something else", async (text) => {
  await expect(parseCrs(text)).rejects.toThrow(/not a coordinate system/);
});

test("a rough shift, and one that is not known, are each said once", async () => {
  const warnings = [];
  const toNad27 = await projectorBetween("a", await parseCrs("4326"), await parseCrs("26714"), warnings);
  toNad27(-99, 35);
  toNad27(-99.1, 35);
  await project("4326", "4490", [110, 30], warnings);
  await project("4326", MODIS, [110, 30], warnings);
  expect(warnings).toEqual([
    expect.stringMatching(/good to about \d+ m/),
    expect.stringMatching(/China 2000.*none was made/),
  ]);
});

test("a system leads back to its own ellipsoid, even where its shift is not known", async () => {
  const { ellipsoid, toLonLat } = await unprojectionOf(await parseCrs("EPSG:2384"));
  expect(ellipsoid.a).toBe(6378140);
  expectNear(toLonLat(500_000, 0), [117, 0], 1e-9, 1);
  const mollweide = await unprojectionOf(await parseCrs("+proj=moll +datum=WGS84"));
  expect(mollweide.toLonLat(17e6, 8e6)).toEqual([NaN, NaN]);
  expectNear(mollweide.fromLonLat(0, 90), [0, Math.SQRT2 * 6378137], 1, 1);
});

test.each([
  ["EPSG:31370", BELGIUM, true],
  ["EPSG:32633", "+proj=tmerc +lon_0=15 +k=0.9996 +x_0=500000 +ellps=WGS84", true],
  ["EPSG:3857", "+proj=merc +a=6378137 +b=6378137 +nadgrids=@null", true],
  ["EPSG:23031", "+proj=utm +zone=31 +ellps=intl +towgs84=-87,-98,-121", true],
  ["EPSG:23031", "+proj=utm +zone=31 +ellps=intl +towgs84=-125.8,79.9,-100.5", false],
  ["EPSG:3857", "EPSG:3395", false],
  ["EPSG:4150", SWISS, true],
  ["EPSG:4149", SWISS, false],
  ["EPSG:2263", "EPSG:32118", false],
  [ALBERS, ALBERS.replace("23", "37"), false],
  [MODIS, "+proj=sinu +datum=WGS84", false],
])("%s and %s agree: %s", async (first, second, isSame) => {
  expect(await isSameSystem(await parseCrs(first), await parseCrs(second))).toBe(isSame);
  const scene = await throughFile(await imageIn(first));
  const other = await throughFile(await imageIn(second));
  expect(await isSameSystem(other.grid.crs, await parseCrs(second))).toBe(true);
  const jobs = [
    () => engine.info(scene, { mask: other, maskValues: [7] }),
    () => engine.resample(scene, { like: other }),
  ];
  for (const job of jobs) await (isSame ? job() : expect(job()).rejects.toThrow(/Reproject it: gdalwarp/));
});

const PLACED = { 33550: [12, [10, 10, 0]], 33922: [12, [0, 0, 0, 1000, 2000, 0]] };
const tiffWith = (tags) => makeTiff([{ width: 2, bands: [[1, 2]], tags: { ...PLACED, ...tags } }]);
const keys = (...pairs) => ({
  34735: [3, [1, 1, 1, pairs.length, ...pairs.flatMap(([key, code]) => [key, 0, 1, code])]],
});

test("GeoTIFF 1.1 takes its unit from its code, and a stated unit comes first", async () => {
  const crsOf = async (...pairs) => (await openRaster(tiffWith(keys([1024, 1], ...pairs)))).grid.crs;
  expect(await crsOf([3072, 2263])).toMatchObject({ epsg: 2263, unit: "ft" });
  expect(await crsOf([3072, 27700])).toMatchObject({ epsg: 27700, unit: "m" });
  expect(await isSameSystem(await crsOf([3072, 32118], [3076, 9003]), await parseCrs("2263"))).toBe(true);
  const zone = await crsOf([2048, 4230], [3072, 32767], [3074, 16031], [3076, 9001]);
  expect(await isSameSystem(zone, await parseCrs("23031"))).toBe(true);
});

test.each([
  ["a.tif", "a.prj", BELGIUM],
  ["b.tif", "b.tif.aux.xml", `<PAMDataset><SRS>${BELGIUM.replaceAll('"', "&quot;")}</SRS></PAMDataset>`],
])("the system of %s comes from %s, and goes into what is made of it", async (image, sidecar, text) => {
  writeFileSync(path(image), tiffWith({}));
  writeFileSync(path(sidecar), text);
  const { crs } = (await throughFile(await openRaster(path(image)))).grid;
  expect(crs).toMatchObject({ name: "Belge_Lambert_1972", unit: "m" });
  expect(await isSameSystem(crs, await parseCrs("31370"))).toBe(true);
});

const lon = [10, 10.01, 10.02, 10.005];
const lat = [52, 52.01, 51.99, 52.004];
const z = [1, 4, 2, 3];
const toLaea = await projectorBetween("", await parseCrs("4326"), await parseCrs("3035"), []);
const x = lon.map((longitude, i) => toLaea(longitude, lat[i])[0]);
const y = lon.map((longitude, i) => toLaea(longitude, lat[i])[1]);
const table = (columns) => createTable({ columns });
const features = lon.map((longitude, i) => ({
  geometry: { type: "Point", coordinates: [longitude, lat[i]] },
  properties: { z: z[i] },
}));
const geoJson = Buffer.from(JSON.stringify({ features }));
const wrong = [1e5, 2e5, 3e5, 4e5];

test.each([
  ["degrees", table({ lon, lat, z }), "EPSG:3035", x],
  ["GeoJSON", geoJson, "EPSG:3035", x],
  ["both kinds, in metres", table({ lon: lat, lat: lon, x, y, z }), "EPSG:3035", x],
  ["both kinds, in degrees", table({ x: wrong, y: wrong, lon, lat, z }), "EPSG:4326", lon],
  ["metres under the names of degrees", table({ lon: x, lat: y, z }), "EPSG:3035", x],
])("%s give the same places as plots and as targets", async (_, given, crs, expected) => {
  const plain = table(crs === "EPSG:3035" ? { x, y, z } : { x: lon, y: lat, z });
  for (const [plots, at] of [
    [given, plain],
    [plain, given],
  ]) {
    const out = createMemorySink();
    await engine.krige(plots, { value: "z", crs, at, model, out });
    const written = await openTable(out.bytes);
    expectNear(written.read("x"), expected, 1e-3, 1);
    expectNear(written.read("prediction"), z, 1e-4, 1);
  }
  expect([x[0], y[0]].map(Math.round)).toEqual([4321000, 3210000]);
});

test("degrees beside metres are refused until the system of the metres is named", async () => {
  const metres = table({ x, y, z });
  const degrees = table({ lon, lat, z });
  const message = /is in longitude\/latitude, and .* is not.*`crs`/;
  await expect(engine.krige(metres, { at: degrees, model })).rejects.toThrow(message);
  await expect(engine.krige(metres, { at: geoJson, model })).rejects.toThrow(message);
  await expect(engine.krige(degrees, { at: metres, model })).rejects.toThrow(message);
  const models = { model, secondaryModel: model, crossModel: "0.5 Exp(500)", at: metres };
  await expect(engine.cokrige(metres, { secondary: degrees, ...models })).rejects.toThrow(message);
  await engine.cokrige(metres, { secondary: degrees, crs: "EPSG:3035", ...models });
});

test("other columns that look like degrees draw a warning, and a local grid does not", async () => {
  const warningsOf = async (columns, options) =>
    (await engine.variogram(table(columns), options)).warnings.join();
  expect(await warningsOf({ x: lon, y: lat, z })).toMatch(/look like degrees.*`crs: "EPSG:4326"`/);
  expect(await warningsOf({ x: lon, y: lat, z }, { crs: "EPSG:3035" })).toMatch(/look like degrees.*`crs/);
  expect(await warningsOf({ x: lon, y: lat, z }, { crs: "EPSG:4326" })).not.toMatch(/look like/);
  expect(await warningsOf({ x: [0.3, 20.1, 44.2, 9.7], y: [31.2, 2.2, 40.9, 17.4], z })).not.toMatch(
    /look like/,
  );
});

test("plots far from the whole grid are refused, and those beside it or far from a window are not", async () => {
  const plots = table({ x, y, z });
  const far = await imageIn("3035", [4_821_000, 3_211_000]);
  const near = await imageIn("3035", [4_320_000, 3_211_500]);
  await expect(engine.krige(plots, { like: far, model })).rejects.toThrow(/are far from .*`crs`/);
  await expect(
    engine.regress(plots, { like: far, secondary: await imageIn("3035", [4_320_500, 3_210_500]) }),
  ).rejects.toThrow(/are far from/);
  await expect(engine.krige(table({ x: y, y: x, z }), { like: near, model })).rejects.toThrow(/swapped/);
  await expect(
    engine.krige(plots, { at: table({ x: x.map((east) => east + 5e5), y }), model }),
  ).rejects.toThrow(/are far from/);
  await engine.krige(plots, { like: await imageIn("3035", [4_323_000, 3_211_000]), model });
  await engine.krige(plots, {
    grid: [4_320_000, 3_200_000, 4_820_000, 3_220_000, 1e4],
    window: [48, 0, 2, 2],
    model,
  });
});

import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { field, roughField } from "../harness/fields.js";
import { Opener } from "../src/commands/shared/opener.js";
import { Area } from "../src/data/area.js";
import { wholeWindow } from "../src/data/grid.js";
import { createEngine, createMemorySink, createRaster, createTable, writeRaster } from "../src/index.js";
import { parseCrs, projectorBetween } from "../src/io/crs.js";
import { LOCAL_FILES } from "../src/io/sources.js";
import { expectBins, expectNear, readBand } from "./support/engines.js";

const engine = await createEngine({ backend: "cpu" });
const [WGS84, UTM] = await Promise.all(["EPSG:4326", "EPSG:32633"].map(parseCrs));
const polygon = (...rings) => ({ type: "Polygon", coordinates: rings });
const box = (west, south, east, north) => [
  [west, south],
  [east, south],
  [east, north],
  [west, north],
  [west, south],
];
const feature = (geometry) => ({ type: "Feature", properties: {}, geometry });
const named = (area, name) => ({ ...area, crs: { type: "name", properties: { name } } });

/** The winding number, from the angles that the edges span. */
function winds(ring, x, y) {
  const angles = ring.map(([east, north]) => Math.atan2(north - y, east - x));
  const turns = angles.map((angle, i) => (angles.at(i - 1) - angle) / (2 * Math.PI));
  return Math.round(turns.reduce((total, turn) => total + turn - Math.round(turn), 0));
}

const cellsOf = (cover, { width, height }) =>
  typeof cover === "string" ? new Array(width * height).fill(Number(cover === "all")) : [...cover];

async function regionOf(grid, options) {
  const job = {
    files: LOCAL_FILES,
    warnings: [],
    memory: 2 ** 26,
    tileLimits: { bytes: 2 ** 24, rows: Infinity },
  };
  const region = await new Opener(job, options).region(grid);
  return { cells: cellsOf(await region.cover(wholeWindow(grid)), grid), warnings: job.warnings };
}

function cellsWhere({ width, height, transform: t }, isInside) {
  const inside = (i, j) => isInside(t[0] + i * t[1] + j * t[2], t[3] + i * t[4] + j * t[5]);
  return [...field(width, height, (column, row) => Number(inside(column + 0.5, row + 0.5)))];
}

test("any polygons hold the centres that a winding count says, on a turned grid", async () => {
  const grid = { width: 23, height: 17, transform: [0.013, 0.9, 0.3, 15.007, 0.3, -0.9], crs: null };
  const coordinate = fc.integer({ min: -40, max: 250 }).map((value) => value / Math.PI ** 2);
  const rings = fc.array(fc.array(fc.tuple(coordinate, coordinate), { minLength: 3, maxLength: 7 }), {
    minLength: 1,
    maxLength: 2,
  });
  const agrees = async (polygons) => {
    const holds = (x, y) =>
      polygons.some((own) => own.reduce((count, ring) => count + winds(ring, x, y), 0) % 2 !== 0);
    const cover = await new Area("area", polygons, grid).cover(wholeWindow(grid));
    expect(cellsOf(cover, grid)).toEqual(cellsWhere(grid, holds));
  };
  await fc.assert(fc.asyncProperty(fc.array(rings, { maxLength: 3 }), agrees), { seed: 1, numRuns: 60 });
});

test("polygons that share an edge through centres share no cell, and leave none out", async () => {
  const grid = { width: 6, height: 6, transform: [0, 1, 0, 6, 0, -1], crs: null };
  const quarters = [box(0, 0, 2.5, 3.5), box(2.5, 0, 6, 3.5), box(0, 3.5, 2.5, 6), box(2.5, 3.5, 6, 6)];
  const covers = await Promise.all(
    quarters.map((ring) => new Area("", [[ring]], grid).cover(wholeWindow(grid))),
  );
  expect(covers.reduce((total, cover) => total.map((count, i) => count + cover[i]))).toEqual(
    new Uint8Array(36).fill(1),
  );
});

describe("an area in degrees", () => {
  const inBox = (west, south, east, north) => (x, y) =>
    (x - west + 720) % 360 < east - west && y > south && y < north;
  const polar = Array.from({ length: 36 }, (_, k) => [10 * k - 175, 85]);
  test.each([
    [
      "with edges of 600 km",
      "EPSG:32633",
      [1e5, 5.4e6, 2e4],
      polygon(box(11, 44.5, 19, 47)),
      inBox(11, 44.5, 19, 47),
    ],
    ["of half the world", "EPSG:32633", [1e5, 5.4e6, 2e4], polygon(box(-180, 45, 180, 90)), (_, y) => y > 45],
    [
      "over the antimeridian",
      "EPSG:32660",
      [6e5, 5.4e6, 1e4],
      polygon(box(179, 46, -178.5, 48)),
      inBox(179, 46, 181.5, 48),
    ],
    [
      "that is cut at the antimeridian",
      "EPSG:4326",
      [177, 49, 0.13],
      { type: "MultiPolygon", coordinates: [[box(179, 46, 180, 48)], [box(-180, 46, -178.5, 48)]] },
      inBox(179, 46, 181.5, 48),
    ],
    [
      "over both edges of a world map",
      "EPSG:4326",
      [-180, 90, 9],
      polygon(box(160, 3, -150, 40)),
      inBox(160, 3, 210, 40),
    ],
    [
      "over the edge of a Mercator map",
      "EPSG:3857",
      [-2e7, 9e6, 1e6],
      polygon(box(160, 3, -150, 40)),
      inBox(160, 3, 210, 40),
    ],
    [
      "at the edge of a part of one",
      "EPSG:3857",
      [1.96e7, 6e6, 1e4],
      polygon(box(178, 46, -178, 47)),
      inBox(178, 46, 182, 47),
    ],
    ["around a pole", "EPSG:3413", [-8e5, 8e5, 41_000], polygon(polar), (_, y) => y > 85],
  ])("%s follows its meridians and parallels", async (_, code, [x, y, size], area, isInside) => {
    const crs = await parseCrs(code);
    const grid = {
      width: 40,
      height: code === "EPSG:4326" ? 20 : 40,
      transform: [x, size, 0, y, 0, -size],
      crs,
    };
    const toDegrees = await projectorBetween("grid", crs, WGS84, []);
    const expected = cellsWhere(grid, (east, north) => isInside(...toDegrees(east, north)));
    expect(new Set(expected).size).toBe(2);
    expect((await regionOf(grid, { area })).cells).toEqual(expected);
  });
});

const [width, height, WEST, NORTH] = [60, 50, 500_000, 5_000_000];
const grid = { width, height, transform: [WEST, 10, 0, NORTH, 0, -10], crs: UTM };
const values = roughField(width, height, 5, 1);
const imageOf = (band) => createRaster({ ...grid, bands: [band] });
const pixels = (left, top, right, bottom) =>
  box(WEST + 10 * left, NORTH - 10 * bottom, WEST + 10 * right, NORTH - 10 * top);
const holed = polygon(pixels(10, 8, 30, 28), pixels(15, 12, 25, 20));
const area = {
  type: "FeatureCollection",
  features: [
    feature(holed),
    feature({ type: "GeometryCollection", geometries: [polygon(pixels(22, 15, 40, 32))] }),
  ],
};
const within = (x, y, left, top, right, bottom) => x >= left && x < right && y >= top && y < bottom;
const isInside = (x, y) =>
  (within(x, y, 10, 8, 30, 28) && !within(x, y, 15, 12, 25, 20)) || within(x, y, 22, 15, 40, 32);
const scene = imageOf(values);
const cut = imageOf(field(width, height, (x, y) => (isInside(x, y) ? values[y * width + x] : NaN)));
const window = [10, 8, 30, 24];

describe("a scene inside an area", () => {
  test("is measured as its pixels alone are, with lags that follow the area's extent", async () => {
    const [own, expected] = [
      await engine.variogram(scene, { area }),
      await engine.variogram(cut, { window }),
    ];
    expectBins(own.bins, expected.bins, 1e-12);
    expect(own.warnings).toEqual([]);
    const pooled = await engine.variogram([scene, scene], { area });
    expect(pooled.input.count).toBe(2 * expected.input.count);
    expect((await engine.correct(scene, { area })).lags).toEqual(
      (await engine.correct(cut, { window })).lags,
    );
  });

  test.each([
    ["degrade", { resolution: 30, tileSize: 8 }],
    ["resample", { grid: [WEST + 3, NORTH - 400, WEST + 500, NORTH, 7] }],
    ["corrupt", {}],
  ])("keeps its grid in %s", async (command, options) => {
    const [own, expected] = [
      await engine[command](scene, { ...options, area }),
      await engine[command](cut, options),
    ];
    expect(own.raster.grid).toEqual(expected.raster.grid);
    expectNear(await readBand(own.raster), await readBand(expected.raster), 1e-12, 1);
  });

  test("has a sampling design inside it", async () => {
    const { points, estimate } = await engine.sample(scene, { area, points: "6x6" });
    expect(points.every(({ column, row }) => isInside(column, row))).toBe(true);
    expectNear(
      points.reduce((total, { weight }) => total + weight, 0),
      1,
      1e-12,
    );
    expectNear(estimate, (await engine.sample(cut, { window, points: "6x6" })).estimate, 1e-12);
  });

  test("takes coordinates that cannot be degrees in the file's system, or else in that of crs", async () => {
    const toNextZone = await projectorBetween("area", UTM, await parseCrs("EPSG:32634"), []);
    const moved = polygon(...holed.coordinates.map((ring) => ring.map((corner) => toNextZone(...corner))));
    const expected = (await regionOf(grid, { area: holed })).cells;
    for (const options of [
      { area: named(moved, "urn:ogc:def:crs:EPSG::32634") },
      { area: moved, crs: "EPSG:32634" },
      { area: holed, crs: "EPSG:4326" },
    ])
      expect((await regionOf(grid, options)).cells).toEqual(expected);
  });

  test.each([
    [polygon(pixels(70, 0, 90, 9)), /holds none of the pixel centres.*name that with `crs`/],
    [polygon(pixels(3.6, 3, 4.4, 9)), /lies between them/],
    [polygon(box(45.15, 15, 45.16, 15.01)), /seem to be swapped/],
    [{ type: "Point", coordinates: [15, 45] }, /has no polygon/],
    [
      polygon([
        [1, 2],
        [3, "4"],
        [5, 6],
      ]),
      /feature 1: a ring is not a list of \[x, y\] numbers/,
    ],
    [new TextEncoder().encode("x,y\n1,2"), /has no polygon.*shapefile/],
  ])("is refused with the cause: %#", async (area, message) => {
    await expect(engine.variogram(scene, { area })).rejects.toThrow(message);
  });
});

test("blocks outside an area are not read", async () => {
  const side = 1024;
  const sink = createMemorySink();
  const noise = Float32Array.from({ length: side * side }, (_, i) => (i * 7919) % 251);
  await writeRaster(createRaster({ ...grid, width: side, height: side, bands: [noise] }), sink);
  class CountingBlob extends Blob {
    bytesRead = 0;
    slice(start, end) {
      this.bytesRead += end - start > 500 ? end - start : 0;
      return super.slice(start, end);
    }
  }
  const bytesFor = async (command, options) => {
    const file = new CountingBlob([sink.bytes]);
    await engine[command](file, { nodata: -1, ...options });
    return file.bytesRead;
  };
  const header = await bytesFor("info", { window: [0, 0, 1, 1] });
  const all = (await bytesFor("info", {})) - header;
  // They lie in two of the sixteen blocks, and their extent is the whole image.
  const corners = [polygon(pixels(0, 0, 200, 200)), polygon(pixels(800, 800, 1024, 1024))];
  expect((await bytesFor("variogram", { area: corners, maxLag: 20 })) - header).toBeLessThan(all / 8);
  expect((await bytesFor("degrade", { area: corners, resolution: 80 })) - header).toBeLessThan(all / 8);
});

describe("plots inside an area", () => {
  const rows = Array.from({ length: 300 }, (_, i) => [(i * 7) % width, (i * 11 + (i >> 3)) % height]);
  const tableOf = (list) =>
    createTable({
      columns: {
        x: list.map(([x]) => WEST + 10 * x + 5),
        y: list.map(([, y]) => NORTH - 10 * y - 5),
        z: list.map(([x, y]) => values[y * width + x] + Math.sin(x * y)),
      },
    });
  const inside = rows.filter(([x, y]) => isInside(x, y));

  test("alone are measured and validated", async () => {
    const own = await engine.variogram(tableOf(rows), { area });
    expect(own.bins).toEqual((await engine.variogram(tableOf(inside))).bins);
    expect(own.warnings[0]).toContain(`${rows.length - inside.length} of 300 rows lie outside`);
    const options = { secondary: scene, form: "ols" };
    const validated = await engine.validate(tableOf(rows), { ...options, area });
    expect(validated.observed).toEqual((await engine.validate(tableOf(inside), options)).observed);
  });
});

describe("a map's region", () => {
  const flags = field(30, 25, (x, y) => 4 * Number(x > y) + 1);
  const mask = createRaster({
    width: 30,
    height: 25,
    bands: [flags],
    transform: [WEST, 20, 0, NORTH, 0, -20],
  });
  const isClear = (x, y) => x >> 1 <= y >> 1;

  test("is inside the area and clear in every mask", async () => {
    const { cells } = await regionOf(grid, { area, mask, maskBits: [2] });
    expect(cells).toEqual([...field(width, height, (x, y) => Number(isInside(x, y) && isClear(x, y)))]);
  });

  test("ends at a mask's edge, with a warning", async () => {
    const { cells, warnings } = await regionOf(
      { ...grid, height: 55 },
      { mapMask: { file: mask, values: [5] } },
    );
    expect(cells).toEqual([...field(width, 55, (x, y) => Number(y < 50 && isClear(x, y)))]);
    expect(warnings).toEqual([expect.stringContaining("does not cover the map")]);
  });
});

import { readFileSync, writeFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { withGdal } from "../../bench/python.js";
import { randomFrom } from "../../harness/fields.js";
import { openRaster } from "../../src/index.js";
import { scratchFolder, variogridJson } from "../support/command-line.js";
import { expectNear, readBand } from "../support/engines.js";
import { absent, reference } from "./data.js";

const path = scratchFolder();
const landsat = (name) => reference(`data/landsat-c2/${name}`);

describe.skipIf(absent).each(["cpu", "gpu"])("a Landsat scene as it is delivered, on the %s", (backend) => {
  test.each([
    ["clear", []],
    ["clear and land", ["--mask", landsat("water.tif")]],
    ["clear and in the area", ["--area", landsat("area.geojson")]],
  ])("%s", async (name, flags) => {
    const bands = [
      landsat("LC08_SR_B4.TIF"),
      "--with",
      landsat("LC08_SR_B5.TIF"),
      "--scale",
      2.75e-5,
      "--offset",
      -0.2,
    ];
    const clouds = ["--mask", landsat("LC08_QA_PIXEL.TIF"), "--mask-bits", "3,4"];
    const { input } = await variogridJson(
      "variogram",
      bands,
      "--band",
      "(b2-b1)/(b2+b1)",
      clouds,
      flags,
      "--backend",
      backend,
    );
    const right = JSON.parse(readFileSync(landsat("right.json"), "utf8"))[name];
    expect(input.count).toBe(right.count);
    expectNear([input.mean, input.variance], [right.mean, right.variance], 1e-12);
  });
});

/** GDAL projects only corners, so it is first given many more of them. */
const RASTERIZE = `
area, step, out = sys.argv[1:]
dense = gdal.VectorTranslate("", area, format="Memory", segmentizeMaxDist=float(step))
placed = gdal.VectorTranslate(out + ".geojson", dense, dstSRS="EPSG:32633")
placed = None
bounds = [200000, 5000000, 800000, 5500000]
gdal.Rasterize(out, out + ".geojson", burnValues=[1], outputType=gdal.GDT_Byte, outputBounds=bounds, xRes=2000, yRes=2000)
gdal.Translate(out + ".ones.tif", out, scaleParams=[[0, 1, 1, 1]])`;

test.skipIf(absent).each([
  ["EPSG:4326", [15, 47.4], 4, 0.002],
  ["EPSG:3035", [4.7e6, 2.7e6], 3e5, 200],
  ["EPSG:32633", [5e5, 5.25e6], 3e5, 1e6],
])("polygons in %s hold the pixels that GDAL burns", async (system, [east, north], reach, step) => {
  const random = randomFrom(7);
  const star = (x, y, radius) => {
    const corners = Array.from({ length: 9 }, (_, k) => {
      const length = radius * (0.5 + 0.5 * random());
      return [x + length * Math.cos(0.698 * k), y + length * Math.sin(0.698 * k)];
    });
    return [...corners, corners[0]];
  };
  const part = () => {
    const [x, y] = [east, north].map((middle) => middle + reach * (2 * random() - 1));
    return [star(x, y, reach / 2), star(x, y, reach / 6)];
  };
  const features = Array.from({ length: 5 }, () => ({
    type: "Feature",
    properties: {},
    geometry: { type: "MultiPolygon", coordinates: [part(), part()] },
  }));
  const crs = system === "EPSG:4326" ? undefined : { type: "name", properties: { name: system } };
  const [area, burnt, out] = ["geojson", "tif", "out.tif"].map((ending) =>
    path(`${system.slice(5)}.${ending}`),
  );
  writeFileSync(area, JSON.stringify({ type: "FeatureCollection", crs, features }));
  withGdal(RASTERIZE, [area, String(step), burnt]);

  await variogridJson(
    "resample",
    `${burnt}.ones.tif`,
    "--like",
    burnt,
    "--area",
    area,
    "--out",
    out,
    "--backend",
    "cpu",
  );
  const [own, expected] = await Promise.all(
    [out, burnt].map(async (file) => readBand(await openRaster(file))),
  );
  expect(new Set(expected).size).toBe(2);
  expect(own.filter((value, i) => Number(value === 1) !== expected[i]).length).toBe(0);
});

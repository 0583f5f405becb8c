import { execFileSync, spawnSync } from "node:child_process";
import { mkdirSync, readdirSync, readFileSync, statSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { inChrome } from "../../harness/chrome.js";
import { denoAdapters, runInDeno } from "../../harness/deno.js";
import { roughField } from "../../harness/fields.js";
import { createRaster, openRaster, openTable, writeRaster } from "../../src/index.js";
import { isSameSystem, parseCrs } from "../../src/io/crs.js";
import { scratchFolder, variogrid } from "../support/command-line.js";
import { column, expectNear, openEngines, readBand } from "../support/engines.js";
import { absent, reference } from "./data.js";
import { lacksGdal, PYTHON } from "./gdal.js";

const { cpu, both } = await openEngines();
const path = scratchFolder();
const shared = (name) => reference(`data/formats/${name}`);

describe.skipIf(absent)("one scene and one table in many forms", () => {
  const SCENES = [
    "scene.jp2",
    "scene.asc",
    "scene.dat",
    "scene.hdr",
    "scene.vrt",
    "scene.zarr",
    "scene3.nc",
    "scene4.nc",
  ];

  describe.each(both)("on the $kind", ({ engine }) => {
    test.each(SCENES)("%s has the variogram and the place of scene.tif", async (name) => {
      const [own, plain] = await Promise.all([name, "scene.tif"].map((file) => openRaster(shared(file))));
      expect(own.grid.transform).toEqual(plain.grid.transform);
      expect(await isSameSystem(own.grid.crs, plain.grid.crs)).toBe(true);
      const [{ bins }, expected] = await Promise.all(
        [own, plain].map((scene) => engine.variogram(scene, { maxLag: 200, azimuth: 45 })),
      );
      expectNear(column(bins, "gamma"), column(expected.bins, "gamma"), 1e-6);
    });
  });

  test.each(["plots.shp", "plots.gpkg", "plots.gslib", "plots.xlsx", "plots-wkt.csv"])(
    "%s has the rows of plots.csv",
    async (name) => {
      const [own, plain] = await Promise.all([name, "plots.csv"].map((file) => openTable(shared(file))));
      expect(own.columns).toEqual(plain.columns);
      for (const heading of plain.columns) expect(own.read(heading)).toEqual(plain.read(heading));
      if (/shp|gpkg/.test(name)) expect(await isSameSystem(own.crs, await parseCrs("EPSG:32633"))).toBe(true);
    },
  );
});

describe.skipIf(absent)("in the other runtimes", () => {
  const SETS = [
    ["scene.jp2"],
    ["scene3.nc"],
    ["scene4.nc"],
    ["scene.asc", "scene.prj"],
    ["scene.dat", "scene.hdr"],
    ["scene.vrt", "scene.tif"],
    ["scene.zarr"],
    ["plots.shp", "plots.shx", "plots.dbf", "plots.prj"],
    ["plots.gpkg"],
    ["plots.xlsx"],
    ["plots-wkt.csv"],
  ];
  const pathsIn = (name) =>
    name.endsWith(".zarr")
      ? readdirSync(shared(name), { recursive: true })
          .map((inner) => `${name}/${inner}`)
          .filter((inner) => statSync(shared(inner)).isFile())
      : [name];
  const expected = () =>
    Promise.all(SETS.map(async ([name]) => (await cpu.variogram(shared(name))).bins[2].gamma));

  test("Chrome reads each from the files that are given together", async () => {
    const sets = SETS.map((names) =>
      Object.fromEntries(names.flatMap(pathsIn).map((name) => [name, readFileSync(shared(name), "base64")])),
    );
    expectNear(
      await inChrome("harness/read-formats.ts", `ofFileSets(${JSON.stringify(sets)})`),
      await expected(),
      1e-9,
    );
  });

  test("Deno reads each from its path", async () => {
    const out = ".cache/deno/formats.json";
    const paths = SETS.map(([name]) => shared(name));
    expect(await runInDeno("harness/read-formats-in-deno.ts", denoAdapters()[0], [out, ...paths])).toBe(true);
    expectNear(JSON.parse(readFileSync(out, "utf8")), await expected(), 1e-9);
  });
});

describe.skipIf(lacksGdal)("what GDAL writes", () => {
  if (!lacksGdal) execFileSync(PYTHON, ["test/reference/make-formats.py", path()], { stdio: "pipe" });
  const answers = lacksGdal ? {} : JSON.parse(readFileSync(path("answers.json"), "utf8"));

  test.each(Object.entries(answers))("%s is read as GDAL reads it", async (name, { transform, system }) => {
    const raster = await openRaster(path(name));
    const expected = new Float64Array(new Uint8Array(readFileSync(path(`${name}.values`))).buffer);
    const { width, height } = raster.grid;
    expect(expected.length).toBe(width * height * raster.bandCount);
    expectNear(raster.grid.transform, transform, 1e-9, 1);
    expect(await isSameSystem(raster.grid.crs, await parseCrs(system))).toBe(true);
    // JPEG's decoders round in their own ways, and GDAL stretches in single precision.
    const tolerance = { ycbcr: 3, stret: 1 }[name.slice(0, 5)] ?? 0;
    const { bands } = (await cpu.info(path(name), { tileSize: 64 })).raster;
    for (let band = 0; band < raster.bandCount; band++) {
      const values = await readBand(raster, band + 1);
      const right = expected.subarray(band * values.length);
      const misses = values.filter(
        (value, i) => !(Object.is(value, right[i]) || Math.abs(value - right[i]) <= tolerance),
      );
      expect(misses.length).toBe(0);
      // The workers decode the same.
      const valid = values.filter((value) => !Number.isNaN(value));
      expect(bands[band].count).toBe(valid.length);
      expectNear(bands[band].mean, valid.reduce((total, value) => total + value) / valid.length, 1e-9);
    }
  });

  test.each(["plots.shp", "field.gpkg", "field.zip#plots", "plots-wkt.csv", "plots-degrees.gpkg"])(
    "the points of %s land on the scene",
    async (name) => {
      const options = { value: "biomass", model: "1 Exp(500)" };
      const at = path("plots-wkt.csv");
      const { prediction, input } = await cpu.krige(path(name), { ...options, crs: "EPSG:32633", at });
      expect(input.count).toBe(4);
      expectNear(
        [0, 1, 2, 4].map((row) => prediction[row]),
        [1.125, 2.125, 3.125, 5.125],
        1e-5,
      );
      expect((await openTable(path(name))).readText("name")[2]).toBe("Forêt 2");
    },
  );

  test.each(["stands.shp", "field.gpkg", "field.zip#stands", "stands-wkt.csv", "stands-degrees.gpkg"])(
    "the polygons of %s keep their holes and islands",
    async (name) => {
      const { input } = await cpu.variogram(path("counts.tif"), { area: path(name), maxLag: 20 });
      expect(input.count).toBe(50 ** 2 - 30 ** 2 + 10 ** 2 + 20 ** 2);
      const { area } = await cpu.krige(path("field.gpkg"), {
        value: "biomass",
        model: "1 Exp(500)",
        at: path(name),
      });
      expectNear(area, [680_000, 160_000], 2e-3);
    },
  );

  test.each([
    ["counts.hdf", /HDF4/],
    ["colours.png", /PNG/],
    ["plots.kml", /KML/],
    ["four-bands.jp2", /JPEG 2000 with 4 bands/],
    ["warped.vrt", /WarpedDataset/],
    ["halved.vrt", /resamples/],
  ])("%s is refused by name, with a mend that works", async (name, what) => {
    const { status, stderr } = await variogrid("info", path(name));
    expect(status).toBe(2);
    expect(stderr).toMatch(what);
    const folder = path(`mended-${name}`);
    mkdirSync(folder);
    const mend = /(gdal_translate|ogr2ogr) .*/.exec(stderr)[0];
    expect(spawnSync("sh", ["-c", mend], { cwd: folder }).status).toBe(0);
    const [made] = readdirSync(folder);
    expect((await variogrid("info", `${folder}/${made}`)).status).toBe(0);
  });

  test.each([1, 2])("a cloud-optimized output of %i bands passes GDAL's check", async (count) => {
    const bands = Array.from({ length: count }, (_, seed) => roughField(1100, 700, 9, seed + 1));
    const { grid } = await openRaster(path("counts.tif"));
    const out = path(`cog-${count}.tif`);
    await writeRaster(createRaster({ ...grid, width: 1100, height: 700, bands }), out, { cog: true });
    const check = `
import json, sys
from osgeo import gdal
from osgeo_utils.samples.validate_cloud_optimized_geotiff import validate
image = gdal.Open(sys.argv[1])
band = image.GetRasterBand(image.RasterCount)
levels = [band] + [band.GetOverview(i) for i in range(band.GetOverviewCount())]
print(json.dumps({"faults": validate(image, full_check=True)[:2], "layout": image.GetMetadataItem("LAYOUT", "IMAGE_STRUCTURE"),
  "widths": [level.XSize for level in levels], "last": float(levels[2].ReadAsArray()[174, 274]), "block": float(band.ReadAsArray()[696:, 1096:].mean())}))`;
    const seen = JSON.parse(execFileSync(PYTHON, ["-c", check, out], { encoding: "utf8" }));
    expect(seen).toMatchObject({ faults: [[], []], layout: "COG", widths: [1100, 550, 275, 138] });
    expectNear(seen.last, seen.block, 1e-6, 1);
    expect(await readBand(await openRaster(out), count)).toEqual(bands[count - 1].map(Math.fround));
  });
});

import { readFileSync, writeFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { field, roughField } from "../harness/fields.js";
import { Access } from "../src/cluster/access.js";
import { commandLineOf } from "../src/commands/command-line.js";
import { Opener } from "../src/commands/shared/opener.js";
import { createEngine, createRaster, createTable, openTable, writeRaster } from "../src/index.js";
import { scratchFolder, variogrid, variogridJson } from "./support/command-line.js";
import { expectBins, expectNear, readBand } from "./support/engines.js";
import { makeTiff } from "./support/tiff.js";

const path = scratchFolder();
const engine = await createEngine({ backend: "cpu" });
const [width, height] = [48, 40];
const transform = [1000, 30, 0, 9000, 0, -30];
const imageOf = (bands, more) => createRaster({ width, height, transform, bands, ...more });

function save(name, band, nodata) {
  const tags = {
    33550: [12, [30, 30, 0]],
    33922: [12, [0, 0, 0, 1000, 9000, 0]],
    42113: [2, String(nodata)],
  };
  writeFileSync(
    path(name),
    makeTiff([{ width, type: "Uint16", rows: 8, deflate: true, bands: [band], tags }]),
  );
  return path(name);
}

const stored = (level, seed) =>
  roughField(width, height, 4, seed).map((value, i) => (i % width < 2 ? 0 : Math.round(level + 400 * value)));
const [red, nir] = [stored(10_000, 1), stored(18_000, 2)];
const quality = field(
  width,
  height,
  (x, y) => 21_824 + 8 * Number(x + y < 20) + 16 * Number((x * y) % 23 === 1),
);
const water = field(width, height, (x, y) => (y > 33 ? 2 : Number(x > 44)));
const [RED, NIR, QA, WATER] = [
  save("red.tif", red, 0),
  save("nir.tif", nir, 0),
  save("qa.tif", quality, 1),
  save("water.tif", water, 0),
];
const AREA = path("area.geojson");
writeFileSync(
  AREA,
  JSON.stringify({
    type: "Polygon",
    coordinates: [
      [
        [1000, 9000],
        [2200, 9000],
        [2200, 7800],
        [1000, 7800],
      ],
    ],
  }),
);

const reflectance = (value) => (value === 0 ? NaN : value * 2.75e-5 - 0.2);
const ndviWhere = (isKept) =>
  red.map((_, i) => {
    const [a, b] = [reflectance(nir[i]), reflectance(red[i])];
    return isKept(i) ? (a - b) / (a + b) : NaN;
  });
const isClear = (i) => (quality[i] & 24) === 0;
const BANDS = [RED, "--with", NIR, "--scale", 2.75e-5, "--offset", -0.2, "--backend", "cpu"];
const NDVI = [...BANDS, "--band", "(nir - red) / (nir + red)", "--max-lag", 150];
const binsWhere = async (isKept) =>
  (await engine.variogram(imageOf([ndviWhere(isKept)]), { maxLag: 150 })).bins;

test.each([
  ["bits before their only mask", ["--mask-bits", "3,4", "--mask", QA], isClear],
  [
    "each mask's own bits",
    ["--mask", QA, "--mask-bits", "3,4", "--mask", WATER],
    (i) => isClear(i) && water[i] === 0,
  ],
  [
    "each mask's own values",
    ["--mask", WATER, "--mask-values", 2, "--mask", QA, "--mask-bits", 3, "--mask-values", 21_840],
    (i) => isClear(i) && water[i] !== 2,
  ],
  [
    "conditions",
    ["--where", "b2 > 0.29", "--where", "not red > 0.08"],
    (i) => reflectance(nir[i]) > 0.29 && reflectance(red[i]) <= 0.08,
  ],
])("NDVI from two files obeys %s", async (_, flags, isKept) => {
  const { bins, warnings } = await variogridJson("variogram", NDVI, flags);
  expectBins(bins, await binsWhere(isKept), 1e-9);
  expect(warnings).toEqual([]);
});

const CHOICE = {
  with: NIR,
  scale: 2.75e-5,
  offset: -0.2,
  band: "ndvi:2,1",
  where: "b2 > 0.28",
  mask: [{ file: QA, bits: [3, 4] }, WATER],
};
const chosen = imageOf([ndviWhere((i) => isClear(i) && water[i] === 0 && reflectance(nir[i]) > 0.28)]);
const places = Array.from({ length: 60 }, (_, i) => [(i * 7) % width, (i * 11) % height]);
const plots = createTable({
  columns: {
    x: places.map(([x]) => 1015 + 30 * x),
    y: places.map(([, y]) => 8985 - 30 * y),
    z: places.map(([x, y]) => nir[y * width + x] / 100 + Math.sin(x)),
  },
});

test.each([
  ["degrade", (image, options) => engine.degrade(image, { resolution: 90, ...options })],
  ["corrupt", (image, options) => engine.corrupt(image, options)],
  ["regress", (image, options) => engine.regress(plots, { secondary: image, ...options })],
  ["krige", (image, options) => engine.krige(plots, { drift: image, model: "9 Exp(200)", ...options })],
])("%s takes the same choice of pixels", async (_, run) => {
  expectNear(
    await readBand((await run(RED, CHOICE)).raster),
    await readBand((await run(chosen, {})).raster),
    1e-6,
  );
});

test("info describes the chosen bands and formulas", async () => {
  const { bands } = (await engine.info(RED, { ...CHOICE, band: "nir,ndvi:2,1" })).raster;
  const [{ count, mean }] = (await engine.info(chosen)).raster.bands;
  expect(bands).toMatchObject([
    { band: 2, name: "nir", count },
    { band: 0, name: "NDVI of bands 2 and 1", count, mean: expect.closeTo(mean, 12) },
  ]);
});

test("a call's command line gives each mask its own flags, and the same result", async () => {
  const line = commandLineOf("variogram", [RED], { ...CHOICE, where: "b2>0.28", backend: "cpu" });
  expect(line).toContain(`--mask ${QA} --mask-bits 3,4 --mask ${WATER}`);
  const { bins } = await variogridJson(line.replaceAll("'", "").split(" ").slice(1));
  expectBins(bins, (await engine.variogram(chosen)).bins, 1e-9);
});

describe("values and bits that no pixel has are named", () => {
  const flags = ["--mask", QA, "--mask-bits", "3,5", "--mask", WATER, "--mask-values", "2,77"];
  const expected = [
    expect.stringMatching(/qa.tif has bit 5 set/),
    expect.stringMatching(/water.tif has the value 77\./),
  ];

  test("by a pass over the scene, and by a command that makes none", async () => {
    expect((await variogridJson("variogram", NDVI, flags)).warnings.sort()).toEqual(expected);
    const resampled = await variogridJson(
      "resample",
      BANDS,
      flags,
      "--like",
      RED,
      "--out",
      path("moved.tif"),
    );
    expect(resampled.warnings.sort()).toEqual(expected);
  });

  test("by merge, which also holds shards to their files", async () => {
    const line = ["variogram", NDVI, flags, "--area", AREA, "--tile-size", 16].flat();
    const shards = [1, 2].map((shard) => path(`${shard}.shard`));
    for (const [k, out] of shards.entries()) await variogridJson(line, "--shard", `${k + 1}/2`, "--out", out);
    const merged = await variogridJson("merge", shards, "--backend", "cpu");
    expectBins(
      merged.bins,
      await binsWhere((i) => (quality[i] & 8) === 0 && water[i] !== 2 && i % width < 40),
      1e-9,
    );
    expect(merged.warnings.sort()).toEqual(expected);
    writeFileSync(AREA, readFileSync(AREA, "utf8").replaceAll("2200", "2230"));
    expect((await variogrid("merge", shards, "--backend", "cpu")).stderr).toMatch(/area.geojson has changed/);
  });
});

test.each([
  ["with", NIR],
  ["mask", WATER],
  ["area", AREA],
])("the file of %s is kept from outputs, and obeys a worker's roots", async (name, file) => {
  for (const input of [RED, [RED, RED]])
    await expect(engine.variogram(input, { [name]: file, out: file })).rejects.toThrow(/is also an input/);
  const files = new Access(path(), { roots: [path("elsewhere")], urlPrefixes: [] });
  const open = new Opener({ files, warnings: [], memory: 2 ** 26, tileLimits: {} }, { [name]: file });
  await expect(open.scene(chosen)).rejects.toThrow(/not under the worker's roots/);
});

test("regress takes every band of several secondary files", async () => {
  const own = await engine.regress(plots, { secondary: [RED, NIR] });
  const expected = await engine.regress(plots, {
    secondary: imageOf([red, nir], { nodata: 0 }),
    band: [1, 2],
  });
  expectNear(await readBand(own.raster), await readBand(expected.raster), 1e-12);
});

await writeRaster(imageOf([nir], { transform: transform.with(0, 1015) }), path("shifted.tif"));
test.each([
  [
    ["variogram", RED, "--with", path("shifted.tif")],
    /must share a grid.*variogrid resample \S+shifted.tif --like/,
  ],
  [["variogram", RED, "--mask-bits", 3, "--mask", QA, "--mask", WATER], /put --mask-bits after the mask/],
  [["variogram", RED, "--mask-bits", 3], /--mask-bits needs a --mask/],
  [["variogram", RED, "--mask", QA, "--mask-bits", 32], /from 0 to 31/],
  [["variogram", RED, "--mask", QA], /is empty.*needs --mask-bits/],
  [["variogram", RED, "--where", "b1 + 2"], /--where takes a comparison/],
  [["cokrige", "plots.csv", "--secondary", RED, "--secondary", NIR], /--secondary takes one file.*--with/],
  [["resample", RED, "--like", RED, "--like", NIR, "--out", path("no.tif")], /--like takes one file/],
])("a slip is refused with its mend: %#", async (line, message) => {
  const { status, stderr } = await variogrid(line, "--backend", "cpu");
  expect([status, stderr]).toEqual([2, expect.stringMatching(message)]);
});

describe("a table", () => {
  const columnsOf = (fill) => ({
    x: [-9999, 0, 30, 60, 90, 120],
    y: [0, 40, 10, 70, 20, 90],
    z: [0, fill, 3, 9, 4, 6],
    depth: [1, 2, 4, fill, 3, 8],
  });
  const at = (fill) => createTable({ columns: { x: [5, 9], y: [5, 9], depth: [2, fill] } });

  test("has its fill codes missing in values and drifts, and counted", async () => {
    const options = { value: "z", drift: "depth", model: "9 Exp(200)" };
    const own = await engine.krige(createTable({ columns: columnsOf(-9999) }), {
      ...options,
      at: at(-9999),
      nodata: -9999,
    });
    const expected = await engine.krige(createTable({ columns: columnsOf(NaN) }), {
      ...options,
      at: at(NaN),
    });
    expect({ ...own, warnings: [] }).toEqual({ ...expected, warnings: [] });
    expect(own.warnings).toContain('table: "z" is -9999 in 1 row, which `nodata` marks as missing.');
  });

  test("keeps its zeros when 0 is the fill of an image", async () => {
    const z = plots.read("z").map((value, i) => (i === 5 || i === 6 ? [0, -1][i - 5] : value));
    const table = createTable({ columns: { x: plots.read("x"), y: plots.read("y"), z } });
    const { observed, warnings } = await engine.validate(table, {
      secondary: NIR,
      form: "ols",
      nodata: [0, -1],
    });
    expect([observed.includes(0), observed.includes(-1)]).toEqual([true, false]);
    expect(warnings.join()).toContain("applied only to the image");
  });

  const open = (text) => openTable(new TextEncoder().encode(text));

  test("may set thousands apart with a no-break space", async () => {
    const table = await open("x;y;z\n181\u00a0072;1\u202f333\u202f611,5;-1\u00a0022,125\n");
    expect(["x", "y", "z"].map((name) => table.read(name)[0])).toEqual([181_072, 1_333_611.5, -1022.125]);
    const broken = await open("x;y\n18\u00a010;1\n");
    expect(() => broken.read("x")).toThrow(/is not a number/);
  });

  test("in GeoJSON may have a bare NaN or Infinity", async () => {
    const features = ["NaN", "-Infinity", "2", "1e999"].map(
      (value) => `{"geometry":{"type":"Point","coordinates":[1,2]},"properties":{"a \\" NaN":${value}}}`,
    );
    expect([...(await open(`{"features":[${features}]}`)).read('a " NaN')]).toEqual([NaN, NaN, 2, NaN]);
  });
});

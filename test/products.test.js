import { once } from "node:events";
import { readFileSync, rmSync } from "node:fs";
import { createServer } from "node:http";
import fc from "fast-check";
import { describe, expect, onTestFinished, test } from "vitest";
import { field } from "../harness/fields.js";
import { Access } from "../src/cluster/access.js";
import { openRaster } from "../src/index.js";
import { openImage } from "../src/io/open.js";
import { parseMtl } from "../src/io/products/landsat.js";
import { scratchFolder, variogridJson } from "./support/command-line.js";
import { column, expectNear, openEngines } from "./support/engines.js";
import { saveAll, setOf } from "./support/formats.js";
import { makeTiff } from "./support/tiff.js";

const { cpu, both } = await openEngines();
const path = scratchFolder();
const SIDE = 240;

/** A band of 240 m on a side. */
function bandOf(pixel, at) {
  const width = SIDE / pixel;
  const tags = { 33550: [12, [pixel, pixel, 0]], 33922: [12, [0, 0, 0, 500_000, 4e6, 0]] };
  return makeTiff([
    { width, type: "Uint16", bands: [field(width, width, (x, y) => at(x * pixel, y * pixel))], tags },
  ]);
}

async function statisticsOf(source, options, engine = cpu) {
  const { raster, warnings } = await engine.info(source, options);
  return { ...raster.bands[0], pixel: raster.pixelSize[0], names: column(raster.bands, "name"), warnings };
}

function expectBand({ count, mean, pixel }, expected) {
  expect([count, pixel]).toEqual([expected.count, expected.pixel]);
  expectNear(mean, expected.mean, 1e-6);
}

describe("Landsat", () => {
  const GROUPS = {
    PRODUCT_CONTENTS: {
      PROCESSING_LEVEL: "L2SP",
      ...Object.fromEntries([3, 4, 5].map((band) => [`FILE_NAME_BAND_${band}`, `SR_B${band}.TIF`])),
      FILE_NAME_QUALITY_L1_PIXEL: "QA_PIXEL.TIF",
    },
    IMAGE_ATTRIBUTES: { SPACECRAFT_ID: "LANDSAT_8" },
    LEVEL2_SURFACE_REFLECTANCE_PARAMETERS: scales("2.75e-05", "-0.2"),
    LEVEL1_PROCESSING_RECORD: { FILE_NAME_BAND_4: "B4.TIF" },
    LEVEL1_RADIOMETRIC_RESCALING: scales("2.0000E-05", "-0.100000"),
  };
  function scales(scale, offset) {
    return Object.fromEntries(
      [3, 4, 5].flatMap((band) => [
        [`REFLECTANCE_MULT_BAND_${band}`, scale],
        [`REFLECTANCE_ADD_BAND_${band}`, offset],
      ]),
    );
  }
  const nested = (groups, group, pair) =>
    group(
      "LANDSAT_METADATA_FILE",
      Object.entries(groups).map(([name, fields]) => group(name, Object.entries(fields).map(pair))),
    );
  const FORMS = {
    txt: (groups) =>
      nested(
        groups,
        (name, lines) => `GROUP = ${name}\r\n  ${lines.join("\r\n  ")}\r\nEND_GROUP = ${name}`,
        ([key, value]) => `${key} = "${value}"`,
      ),
    xml: (groups) =>
      `<?xml version="1.0"?>\n${nested(
        groups,
        (name, lines) => `<${name}>\n${lines.join("\n")}</${name}>`,
        ([key, value]) => `<${key}>${value}</${key}>`,
      )}`,
    json: (groups) => JSON.stringify({ LANDSAT_METADATA_FILE: groups }),
  };
  // From the top: fill, a cloud, its shadow, and five rows of clear ground and water.
  const images = {
    "SR_B4.TIF": bandOf(30, (x, y) => (y === 0 ? 0 : 10_000 + (x < 120 ? 40 : -40))),
    "SR_B5.TIF": bandOf(30, (x, y) => (y === 0 ? 0 : y < 90 ? 30_000 : 20_000)),
    "QA_PIXEL.TIF": bandOf(30, (x, y) => [1, 22280, 23888][y / 30] ?? (x < 60 ? 21952 : 21824)),
  };
  saveAll((name) => path(`landsat/${name}`), {
    ...images,
    ...Object.fromEntries(Object.entries(FORMS).map(([form, write]) => [`A_MTL.${form}`, write(GROUPS)])),
  });

  test("each form of the metadata gives the same groups", () => {
    const word = fc.stringMatching(/^[A-Z][A-Z_\d]{0,8}$/).filter((name) => !/GROUP/.test(name));
    const fields = fc.dictionary(word, fc.stringMatching(/^[\w.:+-]{1,9}$/), {
      minKeys: 1,
      noNullPrototype: true,
    });
    const property = fc.property(fc.dictionary(word, fields, { minKeys: 1, maxKeys: 4 }), (groups) => {
      for (const write of Object.values(FORMS))
        expect({ ...parseMtl("a", write(groups)) }).toEqual({ ...groups });
      expect(() => parseMtl("a", FORMS.txt(groups).slice(0, -40))).toThrow(/cut off/);
    });
    fc.assert(property, { seed: 1, numRuns: 40 });
  });

  test.each(["A_MTL.txt", "A_MTL.xml", "A_MTL.json", ""])(
    "from %j, bands are reflectance under a clear sky",
    async (name) => {
      const nir = await statisticsOf(path(`landsat/${name}`), { band: "nir" });
      expectBand(nir, { count: 40, pixel: 30, mean: 0.35 });
      expect(nir.warnings[0]).toMatch(/Landsat 8 .*stored × 0\.0000275 − 0\.2.*clouds/);
    },
  );

  test.each(both)("ndvi is the whole job on the $kind", async ({ engine }) => {
    const ndviOf = (red) => (0.35 - red) / (0.35 + red);
    const { input } = await engine.variogram(setOf({ ...images, "A_MTL.txt": FORMS.txt(GROUPS) }), {
      band: "ndvi",
    });
    expect(input.count).toBe(40);
    expectNear(input.mean, (ndviOf(0.0761) + ndviOf(0.0739)) / 2, 1e-6);
  });

  test("bands keep their numbers, and those that were not downloaded are named", async () => {
    const product = path("landsat");
    expect((await statisticsOf(product)).names).toEqual(["red", "nir"]);
    for (const band of [4, "b4", "B4", "SR_B4", "Red"])
      expectNear((await statisticsOf(product, { band })).mean, 0.075, 1e-9);
    await expect(cpu.info(product, { band: "green" })).rejects.toThrow(/no file for green.*red, nir/);
    expect((await variogridJson("info", product, "--no-cloud-mask")).raster.bands[0].count).toBe(56);
    await expect(cpu.degrade(product, { resolution: 60, out: path("landsat/QA_PIXEL.TIF") })).rejects.toThrow(
      /also an input/,
    );
    const unmasked = setOf({ "SR_B4.TIF": images["SR_B4.TIF"], "A_MTL.txt": FORMS.txt(GROUPS) });
    await expect(openRaster(unmasked)).rejects.toThrow(/qa_pixel to leave out its clouds/);
  });
});

// From the top: a cloud of 60 m, and then vegetation.
const SENTINEL = {
  B04_10m: bandOf(10, (x) => 1500 + (x % 20 ? 100 : -100)),
  B08_10m: bandOf(10, (x) => 5000 + (x % 20 ? 100 : -100)),
  B04_20m: bandOf(20, () => 1500),
  B11_20m: bandOf(20, (x) => (x === 0 ? 0 : 3000)),
  SCL_20m: bandOf(20, (x, y) => (y < 60 ? 9 : 4)),
};

describe("Sentinel-2", () => {
  const pathOf = (name) => `GRANULE/A/IMG_DATA/R${name.slice(4)}/T33_${name}`;
  const metadata = (inner) =>
    `<?xml version="1.0"?><n1:Level-2A_User_Product xmlns:n1="a"><BOA_QUANTIFICATION_VALUE unit="none">10000</BOA_QUANTIFICATION_VALUE>${inner}</n1:Level-2A_User_Product>`;
  const offsets = Array.from(
    { length: 13 },
    (_, id) => `<BOA_ADD_OFFSET band_id="${id}">${id === 11 ? -900 : -1000}</BOA_ADD_OFFSET>`,
  );
  const listed = Object.keys(SENTINEL).map((name) => `<IMAGE_FILE>${pathOf(name)}</IMAGE_FILE>`);
  for (const [name, inner] of Object.entries({ new: [...listed, ...offsets], old: [] })) {
    const images = Object.entries(SENTINEL).map(([band, bytes]) => [`${pathOf(band)}.jp2`, bytes]);
    saveAll((file) => path(`${name}.SAFE/${file}`), {
      "MTD_MSIL2A.xml": metadata(inner.join("")),
      ...Object.fromEntries(images),
    });
  }

  test.each([
    ["new", "red", { count: 24 * 18, pixel: 10, mean: 0.05 }],
    ["old", "B04", { count: 24 * 18, pixel: 10, mean: 0.15 }],
    ["new", "b11", { count: 11 * 9, pixel: 20, mean: 0.21 }],
    ["new", "nir - swir1", { count: 11 * 9, pixel: 20, mean: 0.19 }],
    ["new", "ndvi", { count: 24 * 18, pixel: 10, mean: (0.35 / 0.43 + 0.35 / 0.47) / 2 }],
  ])("in the %s baseline, %s has its own pixels and offset", async (name, band, expected) => {
    expectBand(await statisticsOf(path(`${name}.SAFE`), { band }), expected);
    expectBand(await statisticsOf(await openRaster(path(`${name}.SAFE/MTD_MSIL2A.xml`)), { band }), expected);
  });

  test("a condition may use a band with other pixels", async () => {
    expect((await statisticsOf(path("new.SAFE"), { band: "red", where: "swir1 > 0" })).count).toBe(22 * 18);
  });
});

describe("a STAC item", () => {
  const itemOf = (assetOf, properties = {}) =>
    JSON.stringify({
      type: "Feature",
      properties: { platform: "sentinel-2b", ...properties },
      assets: {
        thumbnail: { href: "small.jpg", roles: ["thumbnail"] },
        ...Object.fromEntries(
          Object.entries({ red: "B04_10m", nir: "B08_10m", swir16: "B11_20m", scl: "SCL_20m" }).map(
            ([key, file]) => [
              key,
              {
                href: `./${file}.tif`,
                type: "image/tiff; application=geotiff",
                gsd: parseInt(file.slice(4)),
                ...assetOf(key, file),
              },
            ],
          ),
        ),
      },
      stac_version: "1.0.0",
    });
  const stated = (key) =>
    key === "scl" ? {} : { "raster:bands": [{ nodata: 0, scale: 1e-4, offset: -0.1 }] };
  const files = Object.fromEntries(Object.entries(SENTINEL).map(([name, bytes]) => [`${name}.tif`, bytes]));

  test.each([
    ["1.0", itemOf(stated), 0.05],
    [
      "1.1",
      itemOf((key) =>
        key === "scl" ? {} : { nodata: 0, bands: [{ "raster:scale": 1e-4, "raster:offset": -0.1 }] },
      ),
      0.05,
    ],
    ["an offset that has been taken off", itemOf(stated, { "earthsearch:boa_offset_applied": true }), 0.15],
    ["only a baseline", itemOf(() => ({}), { "s2:processing_baseline": "05.10" }), 0.05],
  ])("with %s gives reflectance", async (_, item, mean) => {
    expectBand(await statisticsOf(setOf({ ...files, "item.json": item }), { band: "b4" }), {
      count: 24 * 18,
      pixel: 10,
      mean,
    });
  });

  test("on a server has only the bands in use fetched, with its signature, and reaches no disk", async () => {
    saveAll((name) => path(`stac/${name}`), { ...files, "item.json": itemOf(stated) });
    const asked = new Set();
    const server = createServer(({ url }, response) => {
      asked.add(url);
      response.end(readFileSync(path(`stac${url.split("?")[0]}`)));
    }).listen(0, "127.0.0.1");
    await once(server, "listening");
    onTestFinished(() => (server.closeAllConnections(), void server.close()));
    const origin = `http://127.0.0.1:${server.address().port}`;
    const result = await cpu.variogram(`${origin}/item.json?sig=secret`, { band: "ndvi" });
    expect([...asked].sort()).toEqual(
      ["B04_10m.tif", "B08_10m.tif", "SCL_20m.tif", "item.json"].map((name) => `/${name}?sig=secret`),
    );
    expect(JSON.stringify(result)).not.toContain("secret");

    rmSync(path("stac/item.json"));
    saveAll((name) => path(`stac/${name}`), {
      "item.json": itemOf((_, file) => ({ href: `file://${path(`stac/${file}.tif`)}` })),
      "away.json": itemOf((_, file) => ({ href: `${origin}/${file}.tif` })),
    });
    await expect(openRaster(`${origin}/item.json`)).rejects.toThrow(/such an address cannot be read/);
    const worker = new Access(path("stac"), { roots: [path("stac")], urlPrefixes: [] });
    await expect(openImage(worker, "away.json", {})).rejects.toThrow(/not under the worker's URL prefixes/);
  });
});

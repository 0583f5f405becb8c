import { readFileSync } from "node:fs";
import fc from "fast-check";
import h5wasm from "h5wasm";
import { describe, expect, test } from "vitest";
import { roughField } from "../harness/fields.js";
import { Access } from "../src/cluster/access.js";
import { createMemorySink, createRaster, openRaster, VariogridError } from "../src/index.js";
import { openImage } from "../src/io/open.js";
import { scratchFolder, variogrid } from "./support/command-line.js";
import { openEngines, readBand } from "./support/engines.js";
import { makeNetcdf, pack, saveAll, setOf } from "./support/formats.js";
import { makeTiff } from "./support/tiff.js";

const { cpu } = await openEngines();
const path = scratchFolder();
const check = (property) => fc.assert(property, { seed: 1, numRuns: 40 });
const side = fc.integer({ min: 2, max: 9 });
const valueAt = (band, x, y) => 30 * band + 3 * y - 5 * x;
const range = (length) => [...Array(length).keys()];
const imageOf = (width, height, at) =>
  Float64Array.from(range(width * height), (i) => at(i % width, Math.floor(i / width)));
const bandsOf = (raster) => Promise.all(range(raster.bandCount).map((band) => readBand(raster, band + 1)));

/** The values of an array whose dimensions are stored in the given order. */
function inOrder(order, lengths, at, place = {}) {
  const [first, ...rest] = order;
  return first
    ? range(lengths[first]).flatMap((step) => inOrder(rest, lengths, at, { ...place, [first]: step }))
    : [at(place)];
}

/** Damage gives an error that says so, or a raster. It never gives a crash. */
async function expectNoCrash(source) {
  const outcome = await openRaster(source)
    .then(bandsOf)
    .catch((error) => error);
  if (outcome instanceof Error) expect(outcome).toBeInstanceOf(VariogridError);
}

describe("NetCDF", () => {
  const files = fc.record({
    x: side,
    y: side,
    time: fc.integer({ min: 1, max: 3 }),
    version: fc.constantFrom(1, 2, 5),
    type: fc.constantFrom("Int8", "Int16", "Int32", "Float32", "Float64"),
    order: fc.shuffledSubarray(["time", "y", "x"], { minLength: 3 }),
    isBottomUp: fc.boolean(),
    hasRecords: fc.boolean(),
  });
  const make = ({ x, y, time, version, type, order, isBottomUp, hasRecords }) => {
    const rowOf = (step) => (isBottomUp ? y - 1 - step : step);
    const dimensions = { time, y, x };
    const attributes = {
      scale_factor: ["Float64", 0.5],
      add_offset: ["Float64", 100],
      _FillValue: [type, valueAt(0, 1, 1)],
    };
    return makeNetcdf({
      version,
      dimensions,
      record: hasRecords ? order[0] : undefined,
      variables: [
        {
          name: "x",
          over: ["x"],
          type: "Float64",
          values: range(x).map((i) => 1005 + 10 * i),
          attributes: { units: "m" },
        },
        { name: "y", over: ["y"], type: "Float32", values: range(y).map((j) => 1990 - 20 * rowOf(j)) },
        {
          name: "time",
          over: ["time"],
          type: "Int16",
          values: range(time).map((k) => 24 * k),
          attributes: { units: "hours since 2020-02-28" },
        },
        {
          name: "z",
          over: order,
          type,
          values: inOrder(order, dimensions, (at) => valueAt(at.time, at.x, rowOf(at.y))),
          attributes,
        },
      ],
    });
  };

  test("any order of dimensions and rows gives the same north-up bands", () =>
    check(
      fc.asyncProperty(files, async (file) => {
        const raster = await openRaster(make(file));
        expect(raster.grid).toMatchObject({ transform: [1000, 10, 0, 2000, 0, -20], crs: { unit: "m" } });
        const trueValue = (stored) => (stored === valueAt(0, 1, 1) ? NaN : 100 + stored / 2);
        expect(await bandsOf(raster)).toEqual(
          range(file.time).map((band) => imageOf(file.x, file.y, (x, y) => trueValue(valueAt(band, x, y)))),
        );
        if (file.time > 1) expect(raster.bandNames.slice(0, 2)).toEqual(["2020-02-28", "2020-02-29"]);
      }),
    ));

  test("a file that is cut off is refused, and one with a wrong byte does not crash", () =>
    check(
      fc.asyncProperty(files, fc.nat(), fc.nat(255), async (file, place, byte) => {
        const bytes = make(file);
        await expect(openRaster(bytes.subarray(0, 4 + (place % (bytes.length - 8))))).rejects.toThrow(
          /cut off/,
        );
        bytes[4 + (place % 300)] = byte;
        await expectNoCrash(bytes);
      }),
    ));

  const grid = (variables, longitudes = [0.05, 0.15, 0.25]) =>
    makeNetcdf({
      dimensions: { lat: 2, lon: 3 },
      variables: [
        { name: "lon", over: ["lon"], type: "Float32", values: longitudes },
        { name: "lat", over: ["lat"], type: "Float32", values: [50.35, 50.25] },
        ...variables.map((variable) => ({
          over: ["lat", "lon"],
          type: "Int16",
          values: [1, 2, 3, -4, -5, -32767],
          ...variable,
        })),
      ],
    });

  test.each([
    [{}, [1, 2, 3, -4, -5, NaN]],
    [{ missing_value: ["Int16", 2, 3] }, [1, NaN, NaN, -4, -5, NaN]],
    [{ valid_range: ["Int16", -4, 2] }, [1, 2, NaN, -4, NaN, NaN]],
    [{ _Unsigned: "true", _FillValue: ["Int16", -5] }, [1, 2, 3, 65532, NaN, 32769]],
  ])("the attributes %j mark what is missing", async (attributes, expected) => {
    const raster = await openRaster(grid([{ name: "z", attributes }]));
    expect([...(await readBand(raster))]).toEqual(expected);
    expect(raster.grid).toMatchObject({ transform: [0, 0.1, 0, 50.4, 0, -0.1], crs: { epsg: 4326 } });
  });

  test("of several variables one must be named, and uneven steps are refused", async () => {
    saveAll(path, { "two.nc": grid([{ name: "red" }, { name: "nir", values: [3, 6, 9, 4, 5, 1] }]) });
    await expect(openRaster(path("two.nc"))).rejects.toThrow(/several variables.*red, nir/);
    await expect(cpu.info(path("two.nc"), { variable: "blue" })).rejects.toThrow(/no variable "blue"/);
    expect((await cpu.info(`${path("two.nc")}#nir`)).raster.bands[0].max).toBe(9);
    expect((await cpu.info(path("two.nc"), { variable: "red,nir", band: "ndvi" })).raster.bands[0].mean).toBe(
      0.5,
    );
    await expect(openRaster(grid([{ name: "z" }], [0, 1, 3]))).rejects.toThrow(/lon is not evenly spaced/);
  });

  test("NetCDF-4 is read by chunks, and refused if it is cut off", async () => {
    const { FS } = await h5wasm.ready;
    const values = Float32Array.from(roughField(900, 700, 3, 1));
    const file = new h5wasm.File("made.nc", "w");
    const z = file.create_dataset({
      name: "z",
      data: values,
      shape: [700, 900],
      chunks: [128, 128],
      compression: 1,
    });
    ["y", "x"].forEach((name, axis) => {
      file
        .create_dataset({ name, data: Float64Array.from(range(z.shape[axis]), (i) => i + 0.5) })
        .make_scale(name);
      z.attach_scale(axis, `/${name}`);
    });
    file.close();
    const bytes = FS.readFile("made.nc");
    let read = 0;
    const counted = Object.assign(new Blob([bytes]), {
      slice: (start, end) => ((read += end - start), new Blob([bytes.subarray(start, end)])),
    });
    const raster = await openRaster(counted);
    expect([...(await raster.read(1, { column: 500, row: 300, width: 1, height: 1 }))]).toEqual([
      values[399 * 900 + 500],
    ]);
    expect(read).toBeLessThan(0.75 * bytes.length);
    expect(await readBand(raster)).toEqual(imageOf(900, 700, (x, y) => values[(699 - y) * 900 + x]));
    await expect(openRaster(bytes.subarray(0, 100_000))).rejects.toThrow(/cut off/);
  });
});

describe("Zarr", () => {
  const array = (name, shape, more) => ({
    [`a.zarr/${name}/zarr.json`]: JSON.stringify({
      zarr_format: 3,
      node_type: "array",
      shape,
      data_type: "float32",
      chunk_grid: { name: "regular", configuration: { chunk_shape: shape.map(() => 2) } },
      chunk_key_encoding: { name: "default" },
      codecs: [{ name: "bytes", configuration: { endian: "little" } }],
      fill_value: "NaN",
      dimension_names: [name],
      ...more,
    }),
  });
  const floats = (...values) => pack("Float32", values, true);
  const store = {
    "a.zarr/zarr.json": '{"zarr_format":3,"node_type":"group"}',
    ...array("x", [2]),
    ...array("y", [4]),
    ...array("z", [4, 2], {
      dimension_names: ["y", "x"],
      attributes: { _FillValue: pack("Float64", [3], true).toString("base64") },
    }),
    "a.zarr/x/c/0": floats(5, 15),
    "a.zarr/y/c/0": floats(5, 15),
    "a.zarr/y/c/1": floats(25, 35),
    "a.zarr/z/c/0/0": floats(1, 2, 3, 4),
  };

  test("a chunk that was never written is the fill, and one that is cut off is refused", async () => {
    const raster = await openRaster(setOf(store));
    expect(raster.grid.transform).toEqual([0, 10, 0, 40, 0, -10]);
    expect([...(await readBand(raster))]).toEqual([NaN, NaN, NaN, NaN, NaN, 4, 1, 2]);
    const cut = await openRaster(setOf({ ...store, "a.zarr/z/c/0/0": floats(1, 2) }));
    await expect(readBand(cut)).rejects.toThrow(/cut off/);
  });
});

test("ENVI gives the same bands in every layout, type and byte order", () => {
  const TYPES = { Int16: 2, Int32: 3, Float32: 4, Float64: 5, BigInt64: 14 };
  const ORDERS = { bsq: ["band", "y", "x"], bil: ["y", "band", "x"], bip: ["y", "x", "band"] };
  const kinds = [
    fc.constantFrom(...Object.keys(TYPES)),
    fc.constantFrom(...Object.keys(ORDERS)),
    fc.boolean(),
    fc.nat(9),
  ];
  return check(
    fc.asyncProperty(
      side,
      side,
      fc.integer({ min: 1, max: 3 }),
      ...kinds,
      async (x, y, band, type, layout, little, offset) => {
        const values = inOrder(ORDERS[layout], { x, y, band }, (at) => valueAt(at.band, at.x, at.y));
        const data = Buffer.concat([Buffer.alloc(offset), pack(type, values, little)]);
        const header =
          `ENVI\r\ndescription = {\r\n lines = 1}\r\nSamples = ${x}\r\nlines=${y}\r\nbands = ${band}\r\nheader offset = ${offset}\r\n` +
          `data type = ${TYPES[type]}\r\ninterleave = ${layout.toUpperCase()}\r\nbyte order = ${Number(!little)}\r\ndata ignore value = 3\r\n` +
          "map info = {UTM, 1.5, 1.5, 500015, 6999985, 30, 30, 21,\r\n South, WGS-84, units=Meters}";
        const raster = await openRaster(setOf({ "a.img": data, "a.hdr": header }));
        expect(raster.grid).toMatchObject({ crs: { epsg: 32721 } });
        expect(raster.grid.transform.map((term) => term + 0)).toEqual([500_000, 30, 0, 7_000_000, 0, -30]);
        const marked = (value) => (value === 3 ? NaN : value);
        expect(await bandsOf(raster)).toEqual(
          range(band).map((k) => imageOf(x, y, (i, j) => marked(valueAt(k, i, j)))),
        );
        await expect(openRaster(setOf({ "a.img": data.subarray(1), "a.hdr": header }))).rejects.toThrow(
          /cut off/,
        );
      },
    ),
  );
});

test("an Esri ASCII grid may break its lines anywhere, and must have every value", () =>
  check(
    fc.asyncProperty(
      side,
      side,
      fc.infiniteStream(fc.constantFrom(" ", "\t", "\n", "\r\n", "  ")),
      fc.boolean(),
      async (width, height, gaps, byCentre) => {
        const values = imageOf(width, height, (x, y) => valueAt(0, x, y) / 8);
        const corner = byCentre ? "XLLCENTER 105\nYLLCENTER 205" : "xllcorner 100\nyllcorner 200";
        const header = `ncols ${width}\r\nnrows  ${height}\n${corner}\ncellsize 10\nNODATA_value -0.625\n`;
        const words = [...values].map((value) => value + gaps.next().value);
        const raster = await openRaster(Buffer.from(header + words.join("")));
        expect(raster.grid.transform).toEqual([100, 10, 0, 200 + 10 * height, 0, -10]);
        expect(await readBand(raster)).toEqual(values.map((value) => (value === -0.625 ? NaN : value)));
        await expect(openRaster(Buffer.from(header + words.slice(1).join("")))).rejects.toThrow(/cut off/);
      },
    ),
  ));

test("a tile of heights lies where its name says", async () => {
  const bytes = Buffer.concat([pack("Int16", [-32768, 812])], 2 * 1201 ** 2);
  const raster = await openRaster(new File([bytes], "S13W072.hgt"));
  expect(raster.grid.transform).toEqual([-72 - 1 / 2400, 1 / 1200, 0, -12 + 1 / 2400, 0, -1 / 1200]);
  expect([...(await raster.read(1, { column: 0, row: 0, width: 2, height: 1 }))]).toEqual([NaN, 812]);
  await expect(openRaster(new File([bytes], "heights.hgt"))).rejects.toThrow(/N45E015/);
  await expect(openRaster(new File([bytes.subarray(2)], "S13W072.hgt"))).rejects.toThrow(/cut off/);
});

test("JPEG 2000 is read tile by tile, and damage to it is refused", async () => {
  const { default: start } = await import("@cornerstonejs/codec-openjpeg");
  const { J2KEncoder } = await start({ print() {}, printErr() {} });
  const values = Uint16Array.from(roughField(100, 70, 4, 1), (value) => 9000 + 1000 * value);
  const encoder = new J2KEncoder();
  encoder
    .getDecodedBuffer({ width: 100, height: 70, bitsPerSample: 16, componentCount: 1, isSigned: false })
    .set(new Uint8Array(values.buffer));
  encoder.setDecompositions(2);
  encoder.encode();
  const bytes = Uint8Array.from(encoder.getEncodedBuffer());
  expect(await readBand(await openRaster(bytes))).toEqual(Float64Array.from(values));
  await check(
    fc.asyncProperty(fc.nat(), fc.nat(255), async (place, byte) => {
      await expect(openRaster(bytes.subarray(0, 4 + (place % (bytes.length - 4))))).rejects.toThrow(
        /cut off/,
      );
      await expectNoCrash(bytes.with(40 + (place % 100), byte));
    }),
  );
});

describe("a VRT", () => {
  const source = (file, from, to) =>
    `<SimpleSource><SourceFilename relativeToVRT="1">${file}</SourceFilename><SourceBand>1</SourceBand>` +
    [
      ["Src", from],
      ["Dst", to],
    ]
      .map(([tag, [x, y, w, h]]) => `<${tag}Rect xOff="${x}" yOff="${y}" xSize="${w}" ySize="${h}"/>`)
      .join("") +
    "</SimpleSource>";
  const vrt = (...sources) =>
    `<VRTDataset rasterXSize="9" rasterYSize="9"><VRTRasterBand dataType="Float32" band="1">${sources.join("")}</VRTRasterBand></VRTDataset>`;
  const tiffOf = (band) => makeTiff([{ width: 6, bands: [imageOf(6, 6, (x, y) => valueAt(band, x, y))] }]);
  const WHOLE = [0, 0, 6, 6];

  test("lays later sources over earlier ones, and leaves the rest as nodata", () =>
    check(
      fc.asyncProperty(
        fc.array(fc.tuple(fc.nat(3), fc.nat(3), fc.integer({ min: -2, max: 7 }), fc.nat(7), side), {
          minLength: 1,
          maxLength: 3,
        }),
        async (pieces) => {
          const sources = pieces.map(([x, y, left, top, size], k) =>
            source(`${k}.tif`, [x, y, size, size], [left, top, size, size]),
          );
          const files = {
            "a.vrt": vrt(...sources),
            ...Object.fromEntries(pieces.map((_, k) => [`${k}.tif`, tiffOf(k)])),
          };
          const expected = imageOf(9, 9, (i, j) => {
            const k = pieces.findLastIndex(
              ([x, y, left, top, size]) =>
                i >= left && j >= top && i - left < Math.min(size, 6 - x) && j - top < Math.min(size, 6 - y),
            );
            return k < 0 ? NaN : valueAt(k, i - pieces[k][2] + pieces[k][0], j - pieces[k][3] + pieces[k][1]);
          });
          expect(await readBand(await openRaster(setOf(files)))).toEqual(expected);
        },
      ),
    ));

  saveAll(path, {
    "outside.tif": tiffOf(0),
    "root/self.vrt": vrt(source("self.vrt", WHOLE, WHOLE)),
    "root/one.vrt": vrt(source("other.vrt", WHOLE, WHOLE)),
    "root/other.vrt": vrt(source("../root/one.vrt", WHOLE, WHOLE)),
    "root/climbs.vrt": vrt(source("../outside.tif", WHOLE, WHOLE)),
    "root/remote.vrt": vrt(source("/vsicurl/http://127.0.0.1:9/a.tif?sig=secret", WHOLE, WHOLE)),
    "root/cut.vrt": vrt(source("../outside.tif", WHOLE, WHOLE)).slice(0, -30),
  });

  test.each([
    ["self", /refers to itself/],
    ["one", /refers to itself/],
    ["cut", /cut off/],
  ])("%s is refused", (name, message) =>
    expect(openRaster(path(`root/${name}.vrt`))).rejects.toThrow(message),
  );

  test("keeps to a worker's roots", async () => {
    const files = new Access(path("root"), { roots: [path("root")], urlPrefixes: [] });
    await expect(openImage(files, "climbs.vrt", {})).rejects.toThrow(/outside\.tif, which is not there/);
    await expect(openImage(files, "remote.vrt", {})).rejects.toThrow(
      /a\.tif is not under the worker's URL prefixes/,
    );
  });

  test("has sources that no output may replace", async () => {
    await expect(
      cpu.degrade(path("root/climbs.vrt"), { resolution: 2, out: path("outside.tif") }),
    ).rejects.toThrow(/also an input/);
    expect(readFileSync(path("outside.tif"))).toEqual(tiffOf(0));
  });
});

describe("outputs", () => {
  const scene = createRaster({ width: 600, height: 300, bands: [roughField(600, 300, 3, 1)], pixelSize: 1 });

  test("a cloud-optimized one has the same pixels, and its directory first", async () => {
    const [plain, cog] = [createMemorySink(), createMemorySink()];
    await cpu.degrade(scene, { resolution: 1, out: plain });
    await cpu.degrade(scene, { resolution: 1, out: cog, cog: true });
    const raster = await openRaster(cog.bytes);
    expect(await readBand(raster)).toEqual(await readBand(await openRaster(plain.bytes)));
    expect(raster.warnings).toEqual([]);
    expect(new DataView(cog.bytes.buffer).getUint32(4, true)).toBeLessThan(256);
  });

  test.each([
    ["map.png", /map\.png is a GeoTIFF/],
    ["map.xlsx", /will not be what its ending says/],
  ])("the name %s draws a warning", async (name, message) => {
    const { warnings } = await cpu.degrade(scene, { resolution: 50, out: path(name) });
    expect(warnings).toEqual([expect.stringMatching(message)]);
  });
});

test.each([
  ["a.hdf", "\x0e\x03\x13\x01\0\0", /HDF4.*gdal_translate -sds/],
  ["a.kml", '<?xml version="1.0"?>\n<kml xmlns="x"><Document/></kml>', /KML.*ogr2ogr/],
  ["a.xml", '<?xml version="1.0"?>\n<other a="1"/>', /XML of a kind that is not read/],
  ["a.grib", "GRIB\0\0\0\x02", /GRIB/],
  ["long.csv", `${"word ".repeat(50_000)}\n`, /no coordinate columns/],
])("%s is refused by name, in a few lines", async (name, content, message) => {
  saveAll(path, { [name]: content });
  const { status, stderr } = await variogrid("variogram", path(name));
  expect([status, stderr.length < 700]).toEqual([2, true]);
  expect(stderr).toMatch(message);
});

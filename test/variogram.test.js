import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { field, isCloudy, randomFrom, roughField, smoothSlope } from "../harness/fields.js";
import { createMemorySink, createRaster, createTable, openRaster } from "../src/index.js";
import { bruteVariogram, pixelsOf } from "./support/brute-force.js";
import { column, expectBins, expectNear, openEngines, readBand, tableOf } from "./support/engines.js";

const { cpu, gpu, both } = await openEngines();

const [width, height] = [37, 29];
const first = roughField(width, height, 5, 1).map((value, i) => (i % 13 === 0 ? NaN : 100 + 10 * value));
const second = roughField(width, height, 3, 2).map((value, i) => (i % 17 === 0 ? NaN : value - first[i] / 8));
/** Rotated, sheared and not square. */
const image = {
  width,
  height,
  transform: [500_000, 9.1, 4.3, 9_000_000, 3.2, -13.7],
  bands: [first, second],
};
const scene = createRaster(image);
const lags = { lagWidth: 31, maxLag: 300 };

const random = randomFrom(3);
const plots = Array.from({ length: 400 }, () => ({
  x: 5e5 + 900 * random(),
  y: 9e6 + 700 * random(),
  a: 1e5 + random(),
}));
plots.forEach((plot) => (plot.b = plot.a + random()));

describe.each(both)("on the $kind", ({ engine, tolerance }) => {
  const inputs = [
    {
      name: "a raster",
      input: scene,
      one: { band: 1 },
      cross: 2,
      points: pixelsOf({ ...image, bands: [first] }),
      both: pixelsOf(image),
    },
    {
      name: "points",
      input: tableOf(plots),
      one: { value: "a" },
      cross: "b",
      points: plots.map((p) => ({ ...p, b: p.a })),
      both: plots,
    },
  ];

  describe.each(inputs)("for $name", ({ input, one, cross, points, both }) => {
    test.each(["matheron", "cressie", "covariance", "correlogram", "moran", "geary"])(
      "%s equals brute force",
      async (estimator) => {
        const { bins } = await engine.variogram(input, { ...one, ...lags, estimator });
        const expected = bruteVariogram(points, lags).map((bin) =>
          estimator === "cressie" ? { ...bin, gamma: bin.cressie } : bin,
        );
        expectBins(bins, expected, tolerance);
        if (estimator in bins[0])
          expectBins(bins, expected, tolerance, { field: estimator, ofLargest: true });
      },
    );

    test.each([0, 60, 135])("azimuth %d is clockwise from north", async (azimuth) => {
      const options = { ...lags, azimuth, tolerance: 20 };
      expectBins(
        (await engine.variogram(input, { ...one, ...options })).bins,
        bruteVariogram(points, options),
        tolerance,
      );
    });

    test.each(["matheron", "covariance", "correlogram"])("cross %s equals brute force", async (estimator) => {
      const { bins } = await engine.variogram(input, { ...one, ...lags, cross, estimator });
      const field = estimator === "matheron" ? "gamma" : estimator;
      expectBins(bins, bruteVariogram(both, lags), tolerance, { field, ofLargest: true });
    });

    test("tile size changes nothing, even for lags longer than a tile", async () => {
      const options = { lagWidth: 77, maxLag: 2000 };
      const { bins, work } = await engine.variogram(input, {
        ...one,
        ...options,
        tileSize: input === scene ? 12 : 60,
      });
      expect(work.tiles).toBeGreaterThan(20);
      expectBins(bins, bruteVariogram(points, options), tolerance);
    });
  });

  test("both routes equal brute force on any small raster", async () => {
    const cases = fc.record({
      width: fc.integer({ min: 1, max: 30 }),
      height: fc.integer({ min: 4, max: 30 }),
      maxLag: fc.integer({ min: 3, max: 90 }),
      route: fc.constantFrom("direct", "fft"),
      tileSize: fc.constantFrom(16, 64),
      holes: fc.constantFrom(7, 200, 1000),
    });
    const property = fc.asyncProperty(cases, async ({ width, height, holes, ...options }) => {
      const values = roughField(width, height, 2, width).map((value, i) =>
        i % holes === holes - 1 ? NaN : value + i / 9,
      );
      const init = { width, height, transform: [0, 3, 0, 0, 0, -2], bands: [values] };
      const { bins } = await engine.variogram(createRaster(init), { ...options, lagWidth: 2 });
      expectBins(bins, bruteVariogram(pixelsOf(init), { ...options, lagWidth: 2 }), tolerance);
    });
    await fc.assert(property, { seed: 1, numRuns: 40 });
  });

  test("a cross-variogram without nodata equals brute force on the FFT route", async () => {
    const whole = {
      ...image,
      bands: [1, 2].map((seed) =>
        roughField(width, height, 4, seed).map((value, i) => value + (seed * i) / 99),
      ),
    };
    const { bins } = await engine.variogram(createRaster(whole), {
      ...lags,
      cross: 2,
      route: "fft",
      tileSize: 20,
    });
    expectBins(bins, bruteVariogram(pixelsOf(whole), lags), tolerance, { ofLargest: true });
  });

  test("a transect's lags fall on the closed end of their bins", async () => {
    const line = Array.from({ length: 200 }, (_, i) => ({ x: i * 0.1, a: i }));
    const { bins } = await engine.variogram(tableOf(line, ["x", "a"]), { x: "x", lagWidth: 0.1, maxLag: 1 });
    const expected = Array.from({ length: 10 }, (_, i) => ({
      lag: 0.1 * (i + 1),
      gamma: (i + 1) ** 2 / 2,
      pairs: 199 - i,
    }));
    expectBins(bins, expected, tolerance);
  });

  test("the map holds each lag vector at its own coordinates", async () => {
    const map = createMemorySink();
    const ramp = createRaster({
      width: 20,
      height: 15,
      pixelSize: [10, 20],
      bands: [field(20, 15, (x, y) => x - 5 * y)],
    });
    await engine.variogram(ramp, { maxLag: 60, map });
    const image = await openRaster(map.bytes);
    const [gammas, pairs] = [await readBand(image, 1), await readBand(image, 2)];
    const pixels = pixelsOf({ ...image.grid, bands: [gammas, pairs] });
    expect(pixels).toHaveLength(55);
    expectNear(
      column(pixels, "a"),
      pixels.map(({ x, y }) => (x / 10 + y / 4) ** 2 / 2),
      tolerance,
    );
    expect(column(pixels, "b")).toEqual(
      pixels.map(({ x, y }) => (20 - Math.abs(x) / 10) * (15 - Math.abs(y) / 20)),
    );
  });

  test("the map of a grid's points equals the map of the grid", async () => {
    const grid = { width: 15, height: 15, transform: [0, 2, 0, 0, 0, -2], bands: [roughField(15, 15, 3, 5)] };
    const maps = [];
    for (const input of [createRaster(grid), tableOf(pixelsOf(grid), ["x", "y", "a"])]) {
      const map = createMemorySink();
      await engine.variogram(input, { maxLag: 10, lagWidth: 2, map });
      maps.push((await readBand(await openRaster(map.bytes))).with(60, 0));
    }
    expectNear(maps[1], maps[0], tolerance);
  });

  test("a bin counts more than 2^32 pairs exactly", async () => {
    const side = 330;
    const values = roughField(side, side, 4, 6).map((value, i) => (i % 9 === 0 ? NaN : value));
    const { bins, input } = await engine.variogram(
      createRaster({ width: side, height: side, bands: [values] }),
      { lagWidth: 470, maxLag: 470 },
    );
    const n = values.filter((value) => !Number.isNaN(value)).length;
    expect(column(bins, "pairs")).toEqual([(n * (n - 1)) / 2]);
    expect(bins[0].pairs).toBeGreaterThan(2 ** 32);
    // Over all pairs, the semivariance is the sample variance.
    expectNear(bins[0].gamma, (input.variance * n) / (n - 1), tolerance);
  });

  test("longitude and latitude are measured in metres", async () => {
    const crs = { name: "WGS 84", unit: "degree", epsg: 4326 };
    const raster = createRaster({
      width,
      height,
      bands: [first],
      transform: [10, 0.001, 0, 60.0145, 0, -0.001],
      crs,
    });
    const { bins, warnings } = await engine.variogram(raster, { azimuth: 90, tolerance: 1, maxLag: 60 });
    expectNear(bins[0].lag, 55.8, 1e-4);
    expect(warnings.join()).toMatch(/metres at latitude 60/);
  });
});

describe.each(["clouded", "clear"])("a smooth, sloping, %s surface near 4,000", (sky) => {
  const side = 640;
  const values = field(side, side, (x, y) =>
    sky === "clouded" && isCloudy(x, y) ? NaN : Math.fround(smoothSlope(x, y)),
  );
  const surface = createRaster({ width: side, height: side, bands: [values], pixelSize: 1 });

  test("keeps the tolerance in every bin to 300 pixels", async () => {
    const options = { lagWidth: 1, maxLag: 300 };
    const reference = await cpu.variogram(surface, options);
    const { bins, warnings, work } = await gpu.variogram(surface, options);
    expect(bins).toHaveLength(300);
    expectBins(bins, reference.bins, 1e-4);
    expect(warnings).toEqual([]);
    expect(work.fftLags).toBeGreaterThan(10 * work.directLags);
    expectBins(
      reference.bins.slice(0, 12),
      (await cpu.variogram(surface, { lagWidth: 1, maxLag: 12, route: "direct" })).bins,
      1e-6,
    );
  });

  test("keeps it along the contours, where differences are least", async () => {
    const options = { lagWidth: 1, maxLag: 300, azimuth: 31, tolerance: 0.2 };
    const { bins } = await cpu.variogram(surface, { ...options, route: "direct" });
    for (const { engine, tolerance } of both) {
      expectBins((await engine.variogram(surface, { ...options, route: "fft" })).bins, bins, tolerance);
    }
  });
});

test("coincident points and incomplete rows are counted", async () => {
  const table = createTable({ columns: { x: [0, 0, 1, 2, NaN], y: [0, 0, 0, 0, 0], z: [1, 2, 4, 8, 9] } });
  const { bins, warnings } = await gpu.variogram(table, { lagWidth: 1, maxLag: 2 });
  expect(column(bins, "pairs")).toEqual([3, 2]);
  expect(warnings).toEqual([expect.stringContaining("1 of 5 rows"), expect.stringContaining("1 left out")]);
});

test("NDVI is computed from the two bands", async () => {
  const index = first.map((value, i) => (value - second[i]) / (value + second[i]));
  expectBins(
    (await cpu.variogram(scene, { band: "ndvi:1,2", ...lags })).bins,
    bruteVariogram(pixelsOf({ ...image, bands: [index] }), lags),
    1e-6,
  );
});

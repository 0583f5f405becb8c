import { readFile } from "node:fs/promises";
import { describe, expect, test } from "vitest";
import { clouded, field, roughField } from "../harness/fields.js";
import { createRaster, createTable } from "../src/index.js";
import { variance } from "./support/brute-force.js";
import { column, expectNear, openEngines, readBand } from "./support/engines.js";
import { scratchFolder } from "./support/command-line.js";

const { cpu, both } = await openEngines();
const path = scratchFolder();
const rough = roughField(110, 70, 4, 1);
const cloudy = field(
  110,
  70,
  clouded((x, y) => 500 + 20 * rough[y * 110 + x]),
);
const scene = createRaster({
  width: 110,
  height: 70,
  bands: [cloudy],
  transform: [1000, 10, 0, 9000, 0, -10],
});
const mean = (values) => values.reduce((total, value) => total + value) / values.length;
const bandsOf = (raster) => Promise.all(raster.bandNames.map((_, i) => readBand(raster, i + 1)));

describe.each(both)("on the $kind", ({ engine, kind }) => {
  const tolerance = kind === "gpu" ? 1e-4 : 1e-8;

  test("each cell is the variogram of its window, at the edges too", async () => {
    const { raster, grid, work } = await engine.heterogeneity(scene, { cell: 300, tileSize: 64 });
    expect(grid).toEqual({ width: 4, height: 3, transform: [1000, 300, 0, 9000, 0, -300] });
    expect(raster.bandNames).toEqual(["mean", "variance", "neighbor_semivariance", "length_scale"]);
    expect(work).toEqual({ windows: 12, dropped: 0, redoneInF64: 0 });
    const bands = await bandsOf(raster);
    for (let cell = 0; cell < 12; cell++) {
      const [left, top] = [30 * (cell % 4), 30 * Math.floor(cell / 4)];
      const options = { window: [left, top, Math.min(30, 110 - left), Math.min(30, 70 - top)], maxLag: 10 };
      const [across, down] = await Promise.all(
        [90, 0].map((azimuth) => cpu.variogram(scene, { ...options, azimuth })),
      );
      const expected = [
        across.input.mean,
        across.input.variance,
        (across.bins[0].gamma + down.bins[0].gamma) / 2,
      ];
      expectNear(column(bands.slice(0, 3), cell), expected, tolerance);
    }
  });

  test("a site's bins are those of the window around it", async () => {
    const at = createTable({ columns: { x: [1400, 50, 1050], y: [8700, 50, 8950] } });
    const { sites, warnings } = await engine.heterogeneity(scene, { cell: 400, at });
    expect(sites[1]).toMatchObject({ count: 0, expectedError: null });
    expect(warnings).toEqual([expect.stringMatching(/outside .*: 1\./)]);
    for (const [site, window] of [
      [0, [20, 10, 40, 40]],
      [2, [0, 0, 25, 25]],
    ]) {
      const { bins } = await cpu.variogram(scene, { window, maxLag: 190 });
      expect(column(sites[site].bins, "pairs")).toEqual(column(bins, "pairs"));
      for (const name of ["lag", "gamma"])
        expectNear(column(sites[site].bins, name), column(bins, name), tolerance);
    }
  });

  test("a smooth slope keeps its digits, and what was redone is counted", async () => {
    const slope = field(40, 40, (x, y) => y + x / 1024);
    const ramp = createRaster({ width: 40, height: 40, bands: [slope], pixelSize: 1 });
    const { raster, work } = await engine.heterogeneity(ramp, { cell: 40 });
    expectNear((await readBand(raster, 3))[0], (1 + 1024 ** -2) / 4, tolerance);
    expect(work.redoneInF64).toBe(kind === "gpu" ? 1 : 0);
  });
});

test("the length scale finds the borders in a mosaic of ranges", async () => {
  const ranges = [1.5, 6];
  const parts = ranges.map((range, seed) => roughField(384, 256, range, seed + 1));
  const partOf = (x, y) => Number(x >= 128 !== y >= 128);
  const mosaic = field(384, 256, (x, y) => parts[partOf(x, y)][y * 384 + x]);
  const { raster } = await cpu.heterogeneity(
    createRaster({ width: 384, height: 256, bands: [mosaic], pixelSize: 1 }),
    { cell: 64 },
  );
  const scales = [...(await readBand(raster, 4))];
  const truth = scales.map((_, cell) => partOf(64 * (cell % 6), 64 * Math.floor(cell / 6)));
  expect(scales.map((scale) => Number(scale > 2.5))).toEqual(truth);
});

describe("through a sensor", async () => {
  const { raster: ground } = await cpu.simulate(null, {
    model: "0.2 Nug + 1 Exp(5)",
    grid: [0, 0, 603, 603, 1],
    seed: 3,
  });
  const pixels = await readBand(ground);

  test.each(["box", "gaussian:mtf=0.3", "disk"])(
    "%s keeps what degrade does, and errs as sites do",
    async (psf) => {
      const coarse = await readBand((await cpu.degrade(ground, { resolution: 9, psf })).raster);
      const errors = coarse.map(
        (value, i) => value - pixels[(9 * Math.floor(i / 67) + 4) * 603 + 9 * (i % 67) + 4],
      );
      const at = createTable({ columns: { x: [301.5], y: [301.5] } });
      const [site] = (await cpu.heterogeneity(ground, { cell: 603, maxLag: 50, resolution: 9, psf, at }))
        .sites;
      expectNear(site.varianceKept, variance(coarse), 0.03);
      expectNear(site.expectedError, Math.sqrt(mean(errors.map((error) => error ** 2))), 0.03);
    },
  );

  test("a sensor with the scene's own pixels keeps everything", async () => {
    const { raster } = await cpu.heterogeneity(ground, { cell: 201, maxLag: 5, resolution: 1, psf: "box" });
    expectNear(await readBand(raster, 5), await readBand(raster, 2), 1e-12);
  });
});

test("a constant window has no length scale, and an empty one no values", async () => {
  const patches = field(30, 10, (x, y) => [0.1, NaN, x * y][Math.floor(x / 10)]);
  const image = createRaster({ width: 30, height: 10, bands: [patches], pixelSize: 1 });
  const { raster, work } = await cpu.heterogeneity(image, { cell: 10 });
  const bands = await bandsOf(raster);
  expect([column(bands, 0), column(bands, 1)]).toEqual([
    [0.1, 0, 0, NaN],
    [NaN, NaN, NaN, NaN],
  ]);
  expect(work.dropped).toBe(1);
});

test("sites keep their own columns, and a window is rounded to whole pixels with a word", async () => {
  const at = createTable({ columns: { x: [1400], y: [8700], tower: [7] } });
  const { warnings } = await cpu.heterogeneity(scene, { cell: 304, at, out: path("sites.csv") });
  expect(warnings).toEqual([expect.stringContaining("300 × 300")]);
  expect(await readFile(path("sites.csv"), "utf8")).toMatch(
    /^x,y,mean,variance,neighbor_semivariance,length_scale,variance_kept,expected_error,tower\r?\n1400,8700,.*,7\s*$/,
  );
});

test.each([
  [{ cell: 20 }, /would have 2 × 2.*from 30 to/],
  [{ resolution: 5, cell: 100 }, /finer than the pixels/],
  [{ at: createTable({ columns: { lon: [15], lat: [50] } }) }, /No site lies in.*crs/],
  [{ where: "b1 < 0" }, /No window has enough/],
])("%o is refused", (options, message) => expect(cpu.heterogeneity(scene, options)).rejects.toThrow(message));

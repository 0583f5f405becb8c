import { describe, expect, test } from "vitest";
import { diskField, field, gaussian, randomFrom, roughField } from "../harness/fields.js";
import { createRaster, createTable } from "../src/index.js";
import { blockMeans, variance } from "./support/brute-force.js";
import { column, expectNear, openEngines, readBand } from "./support/engines.js";

const { cpu, gpu, both } = await openEngines();
const side = 768;
const random = randomFrom(1);

const [fine, coarse] = [diskField(side, 14, 30_000, random), diskField(side, 60, 1500, random)];
const ground = fine.map((value, i) => value + coarse[i]);
const groundRaster = createRaster({ width: side, height: side, bands: [ground], pixelSize: 1 });

describe.each(both)("on the $kind", ({ engine }) => {
  test("2 × 2 block means predict the variance of larger blocks within 1%", async () => {
    const image = createRaster({
      width: side / 2,
      height: side / 2,
      bands: [blockMeans(ground, side, 2)],
      pixelSize: 2,
    });
    const result = await engine.analyze(image, { psf: "box", resolutions: [1, 4, 8, 16] });
    const real = [4, 8, 16].map((size) => variance(blockMeans(ground, side, size)));
    const rows = result.resolutions.slice(1);
    expectNear(column(rows, "variance"), real, 0.01);
    expect(column(result.resolutions, "extrapolated")).toEqual([true, false, false, false]);
    const comparison = column(rows, "comparison");
    expectNear(column(comparison, "blockAverage"), real, 1e-5);
    expectNear(column(comparison, "spectral"), real, 0.02);
    expectNear(
      column(comparison, "whiteNoise"),
      [4, 16, 64].map((area) => result.imageVariance / area),
      1e-12,
    );
    // A disk is smaller than its square, and so hides less.
    rows.forEach((row) => expect(row.comparison.disk).toBeGreaterThan(row.variance));
  });
});

test("noise is kept apart, and the point variance is recovered through a Gaussian PSF", async () => {
  const seen = await readBand((await cpu.degrade(groundRaster, { resolution: 3 })).raster);
  const noisy = createRaster({
    width: side / 3,
    height: side / 3,
    bands: [seen.map((value) => value + gaussian(random))],
    pixelSize: 3,
  });
  const result = await gpu.analyze(noisy, { resolutions: [0.01, 3, 12] });
  expectNear(result.noise, 1, 0.1);
  const at12 = (await cpu.degrade(groundRaster, { resolution: 12 })).bands[0].variance;
  expectNear(column(result.resolutions, "variance").slice(1), [variance(seen), at12], 0.03);
  expectNear(result.resolutions[0].variance, variance(ground), 0.1);
  expectNear(result.resolutions[1].variance + result.noise, result.imageVariance, 1e-6);
});

test("the short-range method equals fitting and then deregularizing", async () => {
  const image = createRaster({ width: 200, height: 200, bands: [roughField(200, 200, 5, 2)], pixelSize: 2 });
  const options = { family: "Exp", weights: "lag", maxLag: 60 };
  const { model } = await cpu.fit(image, options);
  const expected = await cpu.regularize({ model, psf: "box", support: 2 });
  const result = await cpu.analyze(image, { ...options, psf: "box", method: "short-range" });
  expectNear([result.peakResolution, result.totalSill], [expected.peakResolution, expected.totalSill], 1e-5);
});

test("a transect of points gives its model's peak", async () => {
  const z = roughField(20_000, 1, 10, 4);
  const table = createTable({ columns: { x: z.map((_, i) => i), z } });
  const result = await cpu.analyze(table, { psf: "box", maxLag: 60, lagWidth: 1, family: "Exp" });
  expectNear(result.peakResolution, 13.85, 0.1);
  // For a box of side r, the mean distance is 0.5214 r, and 1 − exp(−h / 10) is a tenth near h = 1.07.
  expectNear(result.recommendedResolution, 2.06, 0.1);
});

test("white noise gets no recommendation", async () => {
  const noise = createRaster({
    width: 100,
    height: 100,
    bands: [field(100, 100, () => gaussian(random))],
    pixelSize: 1,
  });
  const result = await cpu.analyze(noise);
  expect(result).toMatchObject({
    recommendedResolution: null,
    peakResolution: null,
    fit: { status: "pure-nugget" },
  });
  expectNear(result.noise, 1, 0.03);
});

test("a kept measurement serves for another PSF or a given model, without reading again", async () => {
  const raster = createRaster({ width: 90, height: 80, bands: [roughField(90, 80, 4, 1)], pixelSize: 10 });
  let reads = 0;
  const counted = { ...raster, read: (...args) => (reads++, raster.read(...args)) };
  const { measurement } = await cpu.analyze(counted, { family: "Exp", keep: true });
  const before = reads;
  for (const options of [{ psf: "box", family: "Sph" }, { model: "0.1 Nug + 2 Exp(30)" }])
    expect(await cpu.analyze(measurement, options)).toEqual(await cpu.analyze(raster, options));
  expect(reads).toBe(before);
  const given = await cpu.analyze(raster, { model: "0.1 Nug + 2 Exp(30)" });
  expect([given.pointModel, given.noise]).toEqual(["2 Exp(30)", 0.1]);
});

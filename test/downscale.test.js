import { Matrix, solve } from "ml-matrix";
import { describe, expect, test } from "vitest";
import { field, isCloudy, roughField } from "../harness/fields.js";
import { createRaster, createTable } from "../src/index.js";
import { blockMeans, mean, variance } from "./support/brute-force.js";
import { expectNear, openEngines, readBand } from "./support/engines.js";

const { cpu, both } = await openEngines();
const [width, height] = [40, 30];
const rough = roughField(width, height, 3, 1);
const clouded = rough.map((value, i) => (isCloudy(3 * (i % width), 3 * Math.floor(i / width)) ? NaN : value));
const coarseOf = (values) => createRaster({ width, height, bands: [values], pixelSize: 30 });
const rmse = (a, b) => Math.sqrt(a.reduce((total, value, i) => total + (value - b[i]) ** 2, 0) / a.length);

/** The mean semivariance between two unit cells. Along each axis, the lag between their points has a triangular density. */
function betweenCells(gamma) {
  const offsets = Array.from({ length: 80 }, (_, k) => (k + 0.5) / 40 - 1);
  const known = new Map();
  return (dx, dy) => {
    const key = Math.abs(dx) * 100 + Math.abs(dy);
    if (!known.has(key)) {
      const terms = offsets.flatMap((u) =>
        offsets.map((v) => (1 - Math.abs(u)) * (1 - Math.abs(v)) * gamma(Math.hypot(dx + u, dy + v))),
      );
      known.set(key, 4 * mean(terms));
    }
    return known.get(key);
  };
}

/** Ordinary kriging of one fine cell from the PSF-weighted pixels around. */
function textbook(values, { factor, reach, weightAt, gamma }, [fineColumn, fineRow]) {
  const pixel = (column, row) => {
    const cells = [];
    for (let j = -factor; j < 2 * factor; j++) {
      for (let i = -factor; i < 2 * factor; i++) {
        const weight = weightAt((i + 0.5) / factor - 0.5, (j + 0.5) / factor - 0.5) / factor ** 2;
        if (weight > 0) cells.push([column * factor + i, row * factor + j, weight]);
      }
    }
    return cells;
  };
  const between = (a, b) => {
    let total = 0;
    for (const p of a) for (const q of b) total += p[2] * q[2] * gamma(p[0] - q[0], p[1] - q[1]);
    return total;
  };
  const data = [];
  values.forEach((value, i) => {
    const [x, y] = [i % width, Math.floor(i / width)];
    const away = Math.max(
      Math.abs(x - Math.floor(fineColumn / factor)),
      Math.abs(y - Math.floor(fineRow / factor)),
    );
    if (away <= reach && !Number.isNaN(value)) data.push({ value, points: pixel(x, y) });
  });
  const target = [[fineColumn, fineRow, 1]];
  const left = [
    ...data.map((a) => [...data.map((b) => between(a.points, b.points)), 1]),
    [...data.map(() => 1), 0],
  ];
  const right = [...data.map(({ points }) => between(points, target)), 1];
  const weights = solve(new Matrix(left), Matrix.columnVector(right)).to1DArray();
  return [
    data.reduce((total, { value }, k) => total + weights[k] * value, 0),
    right.reduce((total, side, k) => total + weights[k] * side, 0) - between(target, target),
  ];
}

test.each([
  ["box", 2, (u, v) => Number(Math.abs(u) < 0.5 && Math.abs(v) < 0.5)],
  ["triangle", 3, (u, v) => Math.max(0, 1 - Math.abs(u)) * Number(Math.abs(v) < 0.5)],
])(
  "through a %s it is the textbook's kriging, inside, at a corner and beside nodata",
  async (psf, reach, weightAt) => {
    const { raster } = await cpu.downscale(coarseOf(clouded), { factor: 2, psf, model: "2 Exp(90)" });
    const bands = [await readBand(raster, 1), await readBand(raster, 2)];
    const beside = clouded.findIndex(
      (value, i) => i > 8 * width && !Number.isNaN(value) && Number.isNaN(clouded[i + 1]),
    );
    const setup = {
      factor: 2,
      reach,
      weightAt,
      gamma: betweenCells((h) => 2 * (1 - Math.exp((-15 * h) / 90))),
    };
    for (const place of [
      [41, 20],
      [79, 59],
      [2 * (beside % width) + 1, 2 * Math.floor(beside / width)],
    ]) {
      const [prediction, spread] = textbook(clouded, setup, place);

      expectNear(bands[0][place[1] * 2 * width + place[0]], prediction, 3e-4, 1);
      expectNear(bands[1][place[1] * 2 * width + place[0]], spread, 2e-3);
    }
  },
);

describe.each(both)("on the $kind", ({ engine, tolerance }) => {
  test("through a box, the result averages back to its input, at edges and beside nodata too", async () => {
    const result = await engine.downscale(coarseOf(clouded), { factor: 3, psf: "box" });
    expect(result.grid).toMatchObject({ width: 120, height: 90 });
    expect(result.grid.transform[1]).toBe(10);
    expectNear(blockMeans(await readBand(result.raster), 120, 3), clouded, tolerance, 1);
    expect(result.restorationError).toBeLessThan(tolerance);
    expect(result.summary.variance.min).toBeGreaterThan(0);
  });

  test("tiles do not change it", async () => {
    const options = { factor: 2, model: "0.01 Nug + 1 Sph(200, 30, 0.5)" };
    const [whole, tiled] = [
      await cpu.downscale(coarseOf(clouded), options),
      await engine.downscale(coarseOf(clouded), { ...options, tileSize: 32 }),
    ];
    for (const band of [1, 2])
      expectNear(await readBand(tiled.raster, band), await readBand(whole.raster, band), tolerance, 1);
  });

  test("a Gaussian PSF is undone, and a guide adds the detail that it shares", async () => {
    const [shared, own] = [roughField(120, 90, 5, 2), roughField(120, 90, 30, 3)];
    const truth = shared.map((value, i) => 7 + 2 * value + 0.5 * own[i]);
    const fineOf = (values) => createRaster({ width: 120, height: 90, bands: [values], pixelSize: 10 });
    const coarse = (await cpu.degrade(fineOf(truth), { resolution: 30 })).raster;
    const cubic = await cpu.resample(coarse, { like: fineOf(truth), resampling: "cubic" });
    const alone = await engine.downscale(coarse, { factor: 3, family: "Exp" });
    const guided = await engine.downscale(coarse, { guide: fineOf(shared), family: "Exp" });
    const errors = await Promise.all(
      [cubic, alone, guided].map(async ({ raster }) => rmse(await readBand(raster), truth)),
    );
    expect(errors[1]).toBeLessThan(0.97 * errors[0]);
    expect(errors[2]).toBeLessThan(0.25 * errors[0]);
    expectNear(guided.guide.coefficients[1], 2, 0.05);
    expect(alone.restorationError).toBeLessThan(0.03);
  });

  test.each([
    ["bilinear", (x, y) => 3 + 0.2 * x - 0.1 * y + 0.001 * x * y],
    ["cubic", (x, y) => 0.01 * x * x - 0.02 * y * y + 0.01 * x * y],
  ])("%s resampling to a turned grid is exact for its polynomial", async (resampling, law) => {
    const source = createRaster({
      width,
      height,
      bands: [field(width, height, (x, y) => law(x + 0.5, 29.5 - y))],
      transform: [0, 1, 0, 30, 0, -1],
    });
    const t = [12, 0.6, 0.2, 22, 0.2, -0.6];
    const like = createRaster({ width: 20, height: 20, bands: [new Float32Array(400)], transform: t });
    const expected = field(20, 20, (i, j) =>
      law(t[0] + t[1] * (i + 0.5) + t[2] * (j + 0.5), t[3] + t[4] * (i + 0.5) + t[5] * (j + 0.5)),
    );
    const { raster } = await engine.resample(source, { like, resampling, tileSize: 16 });
    expectNear(await readBand(raster), expected, tolerance, 1);
  });

  test.each(["nearest", "bilinear", "cubic"])(
    "%s resampling to the same grid changes nothing",
    async (resampling) => {
      const { raster } = await engine.resample(coarseOf(clouded), { like: coarseOf(rough), resampling });
      expectNear(await readBand(raster), clouded, tolerance, 1);
    },
  );
});

describe("with no model", () => {
  const fineOf = (...bands) => createRaster({ width: 160, height: 160, bands, pixelSize: 10 });
  const coarsen = async (values, psf = "gaussian") =>
    (await cpu.degrade(fineOf(values), { resolution: 40, psf })).raster;
  const broad = roughField(160, 160, 40, 2);
  const [own, other] = [roughField(160, 160, 2, 3), roughField(160, 160, 2, 4)];
  const truth = broad.map((value, i) => 4 * value + 0.3 * own[i]);
  const options = { factor: 4, family: "Exp" };
  const errorOf = async ({ raster }) => rmse(await readBand(raster), truth);

  test("a guide that shares only the broad pattern does no harm, as it does untested", async () => {
    const coarse = await coarsen(truth);
    const guide = fineOf(broad.map((value, i) => value + 0.6 * other[i]));
    const alone = await errorOf(await cpu.downscale(coarse, options));
    const tested = await cpu.downscale(coarse, { ...options, guide });
    const untested = await cpu.downscale(coarse, { ...options, guide, selfTest: false });
    expect(await errorOf(tested)).toBeLessThan(1.02 * alone);
    expect(await errorOf(untested)).toBeGreaterThan(1.3 * alone);
    expect(tested.selfTest).toMatchObject({ factor: 4, count: 1600 });
    expect(untested).toMatchObject({ selfTest: null, guide: { fittedTo: "values", share: 1 } });
  });

  test("the variance follows the roughness, whatever the tiles", async () => {
    const coarse = await coarsen(own.map((value, i) => (i % 160 < 80 ? value : 5 * value)));
    const variances = await readBand((await cpu.downscale(coarse, options)).raster, 2);
    const half = (isLeft) => mean(variances.filter((_, i) => i % 160 < 80 === isLeft));
    expect(half(false) / half(true)).toBeGreaterThan(5);
    const tiled = await cpu.downscale(coarse, { ...options, tileSize: 40 });
    expectNear(await readBand(tiled.raster, 2), variances, 1e-6, 1);
  });

  test("an image too small to test says so", async () => {
    const small = createRaster({ width: 12, height: 12, bands: [roughField(12, 12, 3, 1)], pixelSize: 30 });
    const { selfTest, warnings } = await cpu.downscale(small, options);
    expect([selfTest, warnings]).toEqual([null, [expect.stringMatching(/too few valid pixels to test/)]]);
  });

  test("bounds hold, and the coarse means stay", async () => {
    const cover = own.map((value) => Math.min(1, Math.max(0, value)));
    const coarse = await coarsen(cover, "box");
    const free = await cpu.downscale(coarse, { ...options, psf: "box" });
    const held = await cpu.downscale(coarse, { ...options, psf: "box", bounds: [0, 1] });
    expect(free.summary.prediction.min).toBeLessThan(-0.05);
    expect(held.summary.prediction).toMatchObject({ min: 0, max: 1 });
    expect(held.bounds.bounded).toBeGreaterThan(100);
    expectNear(blockMeans(await readBand(held.raster), 160, 4), await readBand(coarse), 1e-6, 1);
    expect(rmse(await readBand(held.raster), cover)).toBeLessThan(rmse(await readBand(free.raster), cover));
    await expect(cpu.downscale(coarse, { ...options, bounds: [0.5, null] })).rejects.toThrow(
      /runs from 0 to 1/,
    );
  });
});

test("half a pixel's shift keeps white noise's variance, quarters it, or leaves 0.41 of it", async () => {
  const noise = createRaster({
    width: 200,
    height: 200,
    bands: [roughField(200, 200, 0.01, 5)],
    transform: [0, 1, 0, 200, 0, -1],
  });
  const before = variance(await readBand(noise));
  // The sums of the squared weights: 1, (2/4)² and (2 · 81/256 + 2/256)².
  for (const [resampling, share] of Object.entries({ nearest: 1, bilinear: 0.25, cubic: (164 / 256) ** 2 })) {
    const { bands } = await cpu.resample(noise, { grid: [4.5, 4.5, 195.5, 195.5, 1], resampling });
    expectNear(bands[0].variance / before, share, 0.03);
  }
});

test("a secondary on another grid is resampled on request", async () => {
  const secondary = createRaster({
    width,
    height,
    bands: [field(width, height, (x) => x + 0.5)],
    transform: [0, 1, 0, 30, 0, -1],
  });

  const x = [2.25, 7.75, 20.25, 31.75];
  const plots = createTable({ columns: { x, y: [5.25, 9.25, 14.75, 20.25], z: x.map((at) => 1 + 2 * at) } });
  const { raster } = await cpu.regress(plots, {
    secondary,
    grid: [1, 1, 39, 29, 0.5],
    resampling: "bilinear",
  });
  expectNear(
    await readBand(raster),
    field(76, 56, (i) => 1 + 2 * (1.25 + i / 2)),
    1e-6,
  );
});

import { describe, expect, test } from "vitest";
import { field, isCloudy, roughField } from "../harness/fields.js";
import { createRaster } from "../src/index.js";
import { blockMeans, mean } from "./support/brute-force.js";
import { expectNear, openEngines, readBand } from "./support/engines.js";

const { cpu, both } = await openEngines();
const [width, height] = [90, 70];
const rough = roughField(width, height, 4, 1);
const rasterOf = (values, pixelSize = 10) => createRaster({ width, height, bands: [values], pixelSize });
const clouded = rough.map((value, i) => (isCloudy(i % width, Math.floor(i / width)) ? NaN : value));

/** The PSF-weighted mean of the valid pixels, from a fine lattice of points in each. */
function bruteDegrade(values, [pixelWidth, pixelHeight], resolution, density, column, row) {
  const steps = 24;
  let [sum, total] = [0, 0];
  values.forEach((value, i) => {
    const [left, top] = [
      ((i % width) * pixelWidth) / resolution - column - 0.5,
      (Math.floor(i / width) * pixelHeight) / resolution - row - 0.5,
    ];
    if (Number.isNaN(value) || Math.max(Math.abs(left), Math.abs(top)) > 3) return;
    for (let k = 0; k < steps * steps; k++) {
      const [u, v] = [((k % steps) + 0.5) / steps, (Math.floor(k / steps) + 0.5) / steps];
      const weight = density(left + (u * pixelWidth) / resolution, top + (v * pixelHeight) / resolution);
      sum += weight * value;
      total += weight;
    }
  });
  return sum / total;
}

const within = (limit, ...offsets) => Number(offsets.every((offset) => Math.abs(offset) < limit));
const PSFS = [
  ["gaussian", (x, y) => within(1, x, y) * Math.exp(-2 * (x * x + y * y))],
  ["gaussian:sigma=0.3,0.6", (x, y) => Math.exp(-((x / 0.3) ** 2 + (y / 0.6) ** 2) / 2)],
  ["box", (x, y) => within(0.5, x, y)],
  ["disk", (x, y) => within(0.5, Math.hypot(x, y))],
  ["triangle", (x, y) => within(0.5, y) * Math.max(0, 1 - Math.abs(x))],
  [
    {
      weights: [
        [0, 1],
        [0, 3],
      ],
      step: 0.5,
    },
    (x, y) => within(0.5, x, y) * (x > 0) * (y > 0 ? 3 : 1),
  ],
];

describe.each(both)("on the $kind", ({ engine, tolerance }) => {
  const degraded = async (input, options) => readBand((await engine.degrade(input, options)).raster);

  test("a box at a whole multiple gives block means, on the same corner", async () => {
    const { raster } = await engine.degrade(rasterOf(rough), { resolution: 40, psf: "box" });
    expect(raster.grid).toMatchObject({ width: 22, height: 17, transform: [0, 40, 0, 700, 0, -40] });
    expectNear(await readBand(raster), blockMeans(rough, width, 4), tolerance / 100, 1);
  });

  test.each(PSFS)("%j at a broken multiple of oblong pixels equals integration", async (psf, density) => {
    const { raster } = await engine.degrade(rasterOf(clouded, [10, 15]), {
      resolution: 47.5,
      psf,
      minCoverage: 0,
    });
    const values = await readBand(raster);
    const cells = [
      [0, 21],
      [9, 6],
      [17, 21],
      [12, 0],
      [14, 13],
    ];
    const expected = cells.map((cell) => bruteDegrade(clouded, [10, 15], 47.5, density, ...cell));
    expectNear(
      cells.map(([column, row]) => values[row * raster.grid.width + column]),
      expected,
      2e-3,
      1,
    );
  });

  test.each(["gaussian:mtf=0.3", "disk"])(
    "tile size does not change %s, even below the PSF's own size",
    async (psf) => {
      const options = { resolution: 133, psf };
      expectNear(
        await degraded(rasterOf(clouded), { ...options, tileSize: 11 }),
        await degraded(rasterOf(clouded), options),
        tolerance / 100,
        1,
      );
    },
  );

  test("a pixel that is mostly nodata is dropped and counted", async () => {
    const values = field(width, height, (x, y) => (y < 2 && x < 4 && x + y > 0 && x + y !== 3 ? NaN : 7));
    const { raster, bands } = await engine.degrade(rasterOf(values), { resolution: 20, psf: "box" });
    expectNear((await readBand(raster)).slice(0, 3), [NaN, 7, 7], 1e-7);
    expect(bands[0]).toMatchObject({ dropped: 1, count: 45 * 35 - 1 });
  });

  test("two steps with fromPsf equal one step", async () => {
    const psf = "gaussian:sigma=0.6";
    const scene = createRaster({
      width: 400,
      height: 400,
      bands: [roughField(400, 400, 5, 2)],
      pixelSize: 1,
    });
    const middle = (await engine.degrade(scene, { resolution: 5, psf })).raster;
    const direct = await degraded(scene, { resolution: 10, psf });
    const error = (values) => Math.sqrt(mean(values.map((value, i) => (value - direct[i]) ** 2)));
    expect(error(await degraded(middle, { resolution: 10, psf, fromPsf: psf }))).toBeLessThan(0.006);
    expect(error(await degraded(middle, { resolution: 10, psf }))).toBeGreaterThan(0.03);
  });
});

test("from a box to a box is still the block mean", async () => {
  const { raster } = await cpu.degrade(rasterOf(rough), { resolution: 30, psf: "box", fromPsf: "box" });
  expectNear(await readBand(raster), blockMeans(rough, width, 3), 1e-7, 1);
});

test.each([
  [{ resolution: 5 }, /finer than/],
  [{ resolution: 5000 }, /Not one pixel/],
  [{ resolution: 12, psf: "box", fromPsf: "gaussian" }, /already more blurred/],
  [{ resolution: 20, psf: { weights: [[1, -1]] } }, /0 or above/],
])("%j is refused", async (options, message) => {
  await expect(cpu.degrade(rasterOf(rough), options)).rejects.toThrow(message);
});

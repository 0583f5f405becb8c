import { expect, test } from "vitest";
import { scoreDownscaling } from "../../bench/downscaling-cases.js";
import { openRaster } from "../../src/index.js";
import { openEngines } from "../support/engines.js";
import { absent, reference } from "./data.js";

const { both, cpu } = await openEngines();

test.skipIf(absent).each(both)(
  "Landsat band 5, coarsened four times, beats cubic resampling on the $kind",
  async ({ engine }) => {
    const scene = await openRaster(reference("data/landsat7-olinda.tif"));
    const { raster: coarse } = await engine.degrade(scene, {
      band: 5,
      resolution: 4 * scene.grid.transform[1],
      psf: "box",
    });
    const window = { column: 0, row: 0, width: 348, height: 352 };
    const truth = await scene.read(5, window);
    const rmse = async ({ raster }) =>
      Math.sqrt(
        (await raster.read(1, window)).reduce((total, value, i) => total + (value - truth[i]) ** 2, 0) /
          truth.length,
      );
    const cubic = await rmse(await engine.resample(coarse, { like: scene, resampling: "cubic" }));
    expect(await rmse(await engine.downscale(coarse, { factor: 4, psf: "box" }))).toBeLessThan(cubic);
    expect(
      await rmse(await engine.downscale(coarse, { psf: "box", guide: scene, guideBands: [1, 2, 3, 4] })),
    ).toBeLessThan(0.72 * cubic);
  },
);

test.skipIf(absent).each([
  ["landsat7-olinda.tif", 5, "1,2,3,4", 4, "gaussian", 8.9],
  ["landsat7-olinda.tif", 4, "1,2,3", 4, "gaussian", Infinity],
  ["landsat7-olinda.tif", 4, "1,2,3", 2, "gaussian:mtf=0.3", Infinity],
  ["landsat7-olinda.tif", 6, "4", 4, "box", Infinity],
  ["walker-exhaustive.tif", 1, "2", 4, "gaussian", 80],
])(
  "in %s band %i, the guide %s does no harm at %i times (%s)",
  async (name, band, guideBands, factor, psf, most) => {
    const job = { scene: await openRaster(reference(`data/${name}`)), band, factor, psf };
    const alone = await scoreDownscaling(cpu, job);
    const guided = await scoreDownscaling(cpu, { ...job, guideBands });
    expect(guided.rmse).toBeLessThan(Math.min(most, 1.05 * alone.rmse));
    for (const { coverage } of [alone, guided]) {
      expect(coverage).toBeGreaterThan(0.88);
      expect(coverage).toBeLessThan(0.99);
    }
  },
);

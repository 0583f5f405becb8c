import { expect, test } from "vitest";
import { openRaster } from "../../src/index.js";
import { openEngines } from "../support/engines.js";
import { absent, reference } from "./data.js";

const { both } = await openEngines();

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

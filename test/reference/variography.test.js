import { readdirSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { createRaster, openRaster } from "../../src/index.js";
import { blockMeans, pixelsOf, variance } from "../support/brute-force.js";
import { variogridJson } from "../support/command-line.js";
import { column, expectBins, expectNear, openEngines, readBand } from "../support/engines.js";
import { absent, casesOf, reference } from "./data.js";

const { cpu, gpu } = await openEngines();

describe.skipIf(absent)("real data", () => {
  test.each(casesOf("variogram"))(
    "$name agrees with gstat",
    async ({ args, expected, backend, tolerance }) => {
      const result = await variogridJson(args);
      expect(result.backend.kind).toBe(backend);
      expectBins(result.bins, expected, tolerance, { ofLargest: args.includes("--cross") });
    },
  );

  test("the spherical fit to Meuse zinc is gstat's", async () => {
    const { structures } = await cpu.fit(reference("data/meuse.csv"), { value: "logzinc", family: "Sph" });
    expectNear(
      [structures[0].sill, structures[1].sill, structures[1].range],
      [0.05066, 0.59061, 897.0],
      1e-3,
    );
  });

  test.each([1, 2, 3, 4, 5, 6])(
    "2 × 2 means of Landsat band %d predict the variance of larger blocks",
    async (band) => {
      // Whole blocks of 16, so that every block size covers the same ground.
      const [width, height] = [336, 352];
      const values = await (
        await openRaster(reference("data/landsat7-olinda.tif"))
      ).read(band, { column: 0, row: 0, width, height });
      const image = createRaster({
        width: width / 2,
        height: height / 2,
        bands: [blockMeans(values, width, 2)],
        pixelSize: 2,
      });
      const { resolutions } = await gpu.analyze(image, { psf: "box", resolutions: [4, 8, 16] });
      const real = [4, 8, 16].map((size) => variance(blockMeans(values, width, size)));
      expectNear(column(resolutions, "variance"), real, band === 4 ? 0.01 : 0.03);
    },
  );

  test.each(absent ? [] : readdirSync(reference("data/tiff-variants")))(
    "%s equals plain.tif, pixel by pixel",
    async (name) => {
      const describeFile = async (file) => {
        const raster = await openRaster(reference(`data/tiff-variants/${file}`));
        const pixels = pixelsOf({ ...raster.grid, bands: [await readBand(raster)] });
        const { bins } = await cpu.variogram(raster, { azimuth: 60, lagWidth: 40, maxLag: 600 });
        return {
          bins,
          pixels: pixels.map(({ x, y, a }) => `${x.toFixed(3)} ${y.toFixed(3)} ${a.toFixed(6)}`).sort(),
        };
      };
      const [variant, plain] = [await describeFile(name), await describeFile("plain.tif")];
      expect(variant.pixels).toEqual(plain.pixels);
      expectBins(variant.bins, plain.bins, 1e-9);
    },
  );
});

import { describe, expect, test } from "vitest";
import { openRaster } from "../../src/index.js";
import { mean, variance } from "../support/brute-force.js";
import { scratchFolder, variogridJson } from "../support/command-line.js";
import { column, expectNear, openEngines, readBand } from "../support/engines.js";
import { absent, casesOf, readRows, reference } from "./data.js";

const { gpu } = await openEngines();
const path = scratchFolder();

describe.skipIf(absent)("real data", () => {
  test.each(casesOf("krige", "cokrige", "validate"))(
    "$name agrees with gstat",
    async ({ args, expected, backend, tolerance }) => {
      const { work, ...result } = await variogridJson(args, "--out", path("out.csv"));
      expect(result.backend.kind).toBe(backend);
      const rows = readRows(path("out.csv"));
      for (const name of ["x", "y"]) expect(column(rows, name)).toEqual(column(expected, name));
      for (const name of ["prediction", "variance"]) {
        const values = column(expected, name);
        // Of the column's standard deviation, the strictest measure of its spread.
        expectNear(
          column(rows, name),
          values,
          args.includes("--block") ? 1e-3 : tolerance,
          Math.sqrt(variance(values)),
        );
      }
      expect(work.redoneInF64).toBeLessThan(0.01 * work.targets);
    },
  );

  test("on Walker Lake, each kind of cokriging beats kriging against the exhaustive truth", async () => {
    const [plots, image] = ["walker-sample.csv", "walker-exhaustive.tif"].map((name) =>
      reference(`data/${name}`),
    );
    const truth = await readBand(await openRaster(image));
    const error = async ({ raster }) =>
      Math.sqrt(mean((await readBand(raster)).map((value, i) => (value - truth[i]) ** 2)));
    const kriging = await error(await gpu.krige(plots, { value: "V", like: image }));
    expect(kriging).toBeLessThan(150);
    for (const method of ["ordinary", "standardized", "collocated"]) {
      expect(
        await error(await gpu.cokrige(plots, { value: "V", secondary: image, band: 2, method })),
      ).toBeLessThan(kriging);
    }
  });
});

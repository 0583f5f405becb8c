import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { openRaster } from "../../src/index.js";
import { mean, variance } from "../support/brute-force.js";
import { scratchFolder, variogridJson } from "../support/command-line.js";
import { column, expectNear, openEngines, readBand } from "../support/engines.js";
import { absent, casesOf, readRows, reference } from "./data.js";

const { cpu } = await openEngines();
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
        expectNear(column(rows, name), values, tolerance, Math.sqrt(variance(values)));
      }
      expect(work.redoneInF64).toBeLessThan(0.01 * work.targets);
    },
  );

  test("on Walker Lake, each method has the manual's error against the exhaustive truth", async () => {
    const [plots, image] = ["walker-sample.csv", "walker-exhaustive.tif"].map((name) =>
      reference(`data/${name}`),
    );
    const truth = await readBand(await openRaster(image));
    const error = async ({ raster, work }) => {
      const squares = (await readBand(raster)).map((value, i) => (value - truth[i]) ** 2);
      const valid = squares.filter((square) => !Number.isNaN(square));
      expect(squares.length - valid.length).toBe(work.wild);
      return Math.sqrt(mean(valid));
    };
    const helped = { value: "V", secondary: image, band: 2 };
    const maps = {
      "Ordinary kriging": () => cpu.krige(plots, { value: "V", like: image }),
      "Ordinary cokriging": () => cpu.cokrige(plots, { ...helped, method: "ordinary" }),
      "Standardized cokriging": () => cpu.cokrige(plots, { ...helped, method: "standardized" }),
      "Collocated cokriging": () => cpu.cokrige(plots, { ...helped, method: "collocated" }),
      "Kriging with U as a drift": () => cpu.krige(plots, { value: "V", drift: image, band: 2 }),
      "Least squares on U": () => cpu.regress(plots, helped),
    };
    const manual = readFileSync("docs/prediction.md", "utf8");
    for (const [method, makeMap] of Object.entries(maps)) {
      const [, stated] = new RegExp(`^\\| ${method} +\\| ([\\d.]+) +\\|$`, "m").exec(manual);
      expect((await error(await makeMap())).toFixed(1), method).toBe(stated);
    }
  });
});

import { describe, expect, test } from "vitest";
import { variogridJson, scratchFolder } from "../support/command-line.js";
import { column, expectNear } from "../support/engines.js";
import { variance } from "../support/brute-force.js";
import { absent, casesOf, readRows } from "./data.js";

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
});

// The commands of the gstat cases, with every kernel done by the oracle.
import { afterAll, describe, expect, test } from "vitest";
import { createReferenceBackend } from "../../src/cpu-reference/backend.js";
import { engineOn } from "../../src/engine/engine.js";
import { variance } from "../support/brute-force.js";
import { scratchFolder } from "../support/command-line.js";
import { column, expectBins, expectNear } from "../support/engines.js";
import { absent, casesOf, readRows } from "./data.js";

const oracle = createReferenceBackend();
const engine = engineOn(
  {
    backend: oracle,
    device: null,
    software: true,
    reason: "as asked",
    onRecovery() {},
    close: oracle.dispose,
  },
  2 ** 29,
);
afterAll(() => engine.close());
const path = scratchFolder();

const TOLERANCE = 1e-9;
/** gstat keeps the nodes and weights of its block rule to a few digits. */
const BLOCK_TOLERANCE = 1e-6;

function oracleCases(...commands) {
  return casesOf(...commands)
    .filter(({ backend }) => backend === "cpu")
    .map((example) => ({ ...example, name: example.name.split(" ")[0] }));
}

/** Calls the engine's method for a command line whose flags all take a value. */
function run([command, input, ...flags], options = {}) {
  for (let i = 0; i < flags.length; i += 2) {
    const name = flags[i].slice(2).replace(/-(.)/g, (_, letter) => letter.toUpperCase());
    const number = Number(flags[i + 1]);
    if (name !== "backend") options[name] = Number.isNaN(number) ? flags[i + 1] : number;
  }
  return engine[command](input, options);
}

describe.skipIf(absent)("the oracle", () => {
  test.each(oracleCases("variogram"))("sums the pairs of $name as gstat does", async ({ args, expected }) => {
    const { backend, bins } = await run(args);
    expect(backend).toEqual(oracle.info);
    expectBins(bins, expected, TOLERANCE, { ofLargest: args.includes("--cross") });
  });

  test.each(oracleCases("krige", "cokrige", "validate"))(
    "kriges $name as gstat does",
    async ({ args, expected }) => {
      const { backend, work } = await run(args, { out: path("out.csv") });
      expect(backend).toEqual(oracle.info);
      expect(work.redoneInF64).toBe(0);
      const rows = readRows(path("out.csv"));
      const tolerance = args.includes("--block") ? BLOCK_TOLERANCE : TOLERANCE;
      for (const name of ["prediction", "variance"]) {
        const values = column(expected, name);
        expectNear(column(rows, name), values, tolerance, Math.sqrt(variance(values)));
      }
    },
  );
});

import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { heatonCase, MASKS } from "../../bench/heaton-masks.js";
import { createEngine } from "../../src/index.js";
import { expectNear } from "../support/engines.js";
import { absent, reference } from "./data.js";

describe.skipIf(absent)("Heaton's case study", () => {
  test.each(Object.keys(MASKS))("has the manual's scores under the mask: %s", async (mask) => {
    const engine = await createEngine({ backend: "cpu" });
    const { scene, score } = await heatonCase(reference("data/competitions"), mask);
    const { raster, validation, work } = await engine.fill(scene);
    await engine.close();
    const { meanAbsoluteError, rmse, crps, intervalScore, coverage } = await score(raster);
    const row = readFileSync("docs/filling.md", "utf8")
      .split("\n")
      .find((line) => line.startsWith(`| ${mask}`));
    const scores = [meanAbsoluteError, rmse, crps, intervalScore, coverage.at(-1).observed, validation.rmse];
    expect(work.outside).toBe(0);
    expectNear(scores, row.split("|").slice(2, 8).map(Number), 0.006, 1);
  });
});

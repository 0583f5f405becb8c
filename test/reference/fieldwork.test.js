// The default map on simulated field campaigns with known truths, and on two competitions.
import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { createEngine, openRaster } from "../../src/index.js";
import { mean } from "../support/brute-force.js";
import { expectNear, readBand } from "../support/engines.js";
import { rmseOf } from "../support/random-fields.js";
import { absent, reference } from "./data.js";

describe.skipIf(absent)("with no model", async () => {
  const engine = await createEngine({ backend: "cpu" });
  const file = (name) => reference(`data/fieldwork/${name}`);
  const right = () => JSON.parse(readFileSync(file("right.json"), "utf8"));
  const layers = [1, 2, 3].map((k) => file(`classes-layer${k}.tif`));

  test.each([
    ["lines", {}, 2],
    ["rare", { drift: file("rare-wet.tif") }, 1.25],
    ["classes", { classDrift: file("classes-cover.tif"), drift: layers }, 1.25],
    ["mountain", { drift: file("mountain-height.tif") }, 1.4],
    ["sites", {}, 1.1],
    ["skewed", { transform: "log", quantiles: [0.025, 0.975] }, 1.15],
  ])("%s is mapped nearly as well as by the true model", async (name, options, mostRatio) => {
    const like = await openRaster(file(`${name}-truth.tif`));
    const { raster } = await engine.krige(file(`${name}.csv`), { like, ...options });
    const [predictions, truth] = [await readBand(raster), await readBand(like)];
    expect(rmseOf(predictions, truth)).toBeLessThan(mostRatio * right()[name].bestRmse);
    if (!options.quantiles) return;
    const [low, high] = [await readBand(raster, 3), await readBand(raster, 4)];
    const top = [...truth.keys()].sort((a, b) => predictions[b] - predictions[a]).slice(0, truth.length / 10);
    expectNear(
      mean(top.map((i) => Number(truth[i] >= low[i] && truth[i] <= high[i]))),
      right()[name].topDecileCoverage,
      0.08,
      1,
    );
  });

  test.each(["SIC97", "SIC2004"])("%s has the manual's scores", async (title) => {
    const stem = reference(`data/competitions/sic${title.slice(-2)}`);
    const { rmse, coverage } = await engine.validate(`${stem}-train.csv`, { against: `${stem}-test.csv` });
    const row = new RegExp(`^\\| ${title},[^|]+\\| ([\\d.]+) +\\| ([\\d.]+) +\\|$`, "m");
    const [, statedRmse, statedCoverage] = row.exec(readFileSync("docs/fitting.md", "utf8"));
    expectNear(rmse, Number(statedRmse), 1e-3);
    expect(coverage.at(-1).observed.toFixed(2)).toBe(statedCoverage);
  });

  test("the stands' means are those of block kriging on a fine lattice", async () => {
    const options = { at: file("stands.geojson"), model: "25 Nug + 400 Exp(60)" };
    const { prediction, standardError } = await engine.krige(file("stands.csv"), options);
    const errors = right().stands.variance.map(Math.sqrt);
    expectNear(standardError, errors, 0.01);
    errors.forEach((error, k) => expectNear(prediction[k], right().stands.prediction[k], 0.01, error));
  });

  test("Walker Lake's U is predicted from V better by cokriging than by regression", async () => {
    const secondary = await openRaster(reference("data/walker-exhaustive.tif"));
    const options = { value: "U", secondary, band: 1 };
    const errorOf = async (command) =>
      rmseOf(
        await readBand((await engine[command](reference("data/walker-sample.csv"), options)).raster),
        await readBand(secondary, 2),
      );
    expect(await errorOf("cokrige")).toBeLessThan(await errorOf("regress"));
  });
});

import { describe, expect, test } from "vitest";
import { gaussian, randomFrom, roughField } from "../harness/fields.js";
import { createRaster } from "../src/index.js";
import { mean, pixelsOf, variance } from "./support/brute-force.js";
import { column, expectEstimates, expectNear, openEngines, readBand, tableOf } from "./support/engines.js";

const { cpu, both } = await openEngines();
const random = randomFrom(1);

// R: p <- predict(lm(z ~ a + b), data.frame(a = 7, b = 2), se.fit = TRUE); the variance is se.fit² + residual.scale².
const [A, B, Z] = [
  [1, 2, 3, 4, 5, 6, 7],
  [3, 1, 4, 1, 5, 9, 2],
  [2.1, 3.9, 6.5, 7.7, 10.6, 13.2],
];
const row = createRaster({ width: 7, height: 1, bands: [A, B], pixelSize: 1 });
const small = tableOf(Z.map((z, i) => ({ x: i + 0.5, y: 0.5, z })));

describe.each(both)("on the $kind", ({ engine, tolerance }) => {
  test("least squares on two bands equals R's", async () => {
    const { raster, coefficients } = await engine.regress(small, { secondary: row, band: "1,2" });
    expectNear(coefficients, [-0.334418796373, 1.9895713108, 0.183718054411], 1e-9);
    expectNear(
      [(await readBand(raster, 1))[6], (await readBand(raster, 2))[6]],
      [13.960016488, 0.0580271502254],
      tolerance,
    );
  });

  test("the reduced major axis has the slope s_y / s_x, and keeps the data's variance", async () => {
    const { prediction, coefficients } = await engine.regress(small, {
      secondary: row,
      band: 2,
      form: "rma",
      at: small,
    });
    expectNear(coefficients[1], Math.sqrt(variance(Z) / variance(B.slice(0, 6))), 1e-9);
    expectNear([mean(prediction), variance(prediction)], [mean(Z), variance(Z)], tolerance);
  });

  test("a power law is recovered and inverted, with an honest variance", async () => {
    const cover = roughField(60, 60, 2, 2).map((value) => 50 * Math.exp(0.3 * value));
    const index = cover.map((value, i) => (i === 1 ? -0.1 : 0.08 * value ** 0.5 + 0.01 * gaussian(random)));
    const init = {
      width: 60,
      height: 60,
      transform: [0, 1, 0, 0, 0, -1],
      bands: [index.map((value) => 1 + value), index.map((value) => 1 - value)],
    };
    const plots = pixelsOf({ ...init, bands: [cover] }).filter((_, i) => i % 12 === 0);
    const result = await engine.regress(tableOf(plots), {
      value: "a",
      secondary: createRaster(init),
      band: "ndvi:1,2",
      form: "power",
    });
    expectNear(result.coefficients, [0.08, 0.5], 0.05);
    const [gain, exponent] = result.coefficients;
    const [predictions, variances] = [await readBand(result.raster, 1), await readBand(result.raster, 2)];
    expectNear(
      predictions,
      index.map((value) => (value / gain) ** (1 / exponent)),
      tolerance,
    );
    expectNear(
      mean(predictions.map((value, i) => (value - cover[i]) ** 2 / variances[i]).filter(Number.isFinite)),
      1,
      0.2,
    );
    expect(result.work.missingInput).toBe(1);
  });
});

const plots = pixelsOf({ width: 30, transform: [0, 1, 0, 0, 0, -1], bands: [roughField(30, 30, 5, 3)] })
  .filter(() => random() < 0.12)
  .map(({ x, y, a }) => ({ x: x + random(), y: y + random(), z: a + 0.3 * gaussian(random) }));
const model = "0.1 Nug + 1 Exp(4)";

describe.each(both)("validation on the $kind", ({ engine, tolerance }) => {
  test.each([
    { neighbors: 9 },
    { neighbors: "all" },
    { neighbors: "all", trend: "linear" },
    { neighbors: "all", mean: 1 },
  ])("leaving one out with %j equals kriging without it", async (options) => {
    const { prediction, variance } = await engine.validate(tableOf(plots), { model, ...options });
    const rows = [0, 1, 50, plots.length - 1];
    const expected = [];
    for (const i of rows) {
      const alone = await cpu.krige(tableOf(plots.toSpliced(i, 1)), {
        model,
        ...options,
        at: tableOf([plots[i]]),
      });
      expected.push({ prediction: alone.prediction[0], variance: alone.variance[0] });
    }
    expectEstimates(
      rows.map((i) => ({ prediction: prediction[i], variance: variance[i] })),
      expected,
      tolerance,
    );
  });

  test("the scores are those of the predictions", async () => {
    const result = await engine.validate(tableOf(plots), { model, folds: 4 });
    const errors = result.prediction.map((value, i) => value - plots[i].z);
    const scaled = errors.map((error, i) => error / Math.sqrt(result.variance[i]));
    const rms = (values) => Math.sqrt(mean(values.map((value) => value * value)));
    expectNear(
      [result.rmse, result.bias, result.standardizedMean, result.standardizedRms],
      [rms(errors), mean(errors), mean(scaled), rms(scaled)],
      1e-9,
    );
    expect(result.coverage.at(-1)).toEqual({
      level: 0.95,
      observed: mean(scaled.map((value) => Number(Math.abs(value) < 1.96))),
    });
    expect(result).toMatchObject({ scheme: "k-fold", folds: 4, observed: column(plots, "z") });
    expect((await engine.validate(tableOf(plots), { model, folds: 4, seed: 2 })).rmse).not.toBe(result.rmse);
  });

  test("a spatial block is predicted from outside itself", async () => {
    const strip = plots.filter(({ y }) => y > -14);
    const { prediction, folds } = await engine.validate(tableOf(strip), { model, foldSize: 16 });
    const isLeft = ({ x }) => x < Math.min(...column(strip, "x")) + 16;
    const expected = await cpu.krige(tableOf(strip.filter((plot) => !isLeft(plot))), {
      model,
      at: tableOf(strip.filter(isLeft)),
    });
    expectNear(
      prediction.filter((_, i) => isLeft(strip[i])),
      expected.prediction,
      tolerance,
      1,
    );
    expect(folds).toBe(2);
  });

  test("a regression is fitted again without each plot", async () => {
    const { prediction } = await engine.validate(small, { secondary: row, form: "ols" });
    const rest = tableOf(Z.map((z, i) => ({ x: i + 0.5, y: 0.5, z })).slice(1));
    expectNear(prediction[0], (await cpu.regress(rest, { secondary: row, at: small })).prediction[0], 1e-9);
  });
});

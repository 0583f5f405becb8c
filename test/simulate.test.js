import { fromArrayBuffer } from "geotiff";
import { describe, expect, test } from "vitest";
import { gaussian, randomFrom, roughField } from "../harness/fields.js";
import { createMemorySink, createRaster, openRaster, parseModel } from "../src/index.js";
import { variogramOf } from "../src/model/model.js";
import { mean, pixelsOf, variance } from "./support/brute-force.js";
import { column, expectNear, openEngines, readBand, tableOf } from "./support/engines.js";
import { covarianceOf, krige } from "./support/textbook-kriging.js";

const { cpu, gpu, both } = await openEngines();
const { gpu: small } = await openEngines({ memory: "16M" });
const bandsOf = (raster) =>
  Promise.all(Array.from({ length: raster.bandCount }, (_, k) => readBand(raster, k + 1)));
const fieldsOf = async (job) => bandsOf((await job).raster);

/** The semivariance of one field at a lag of (dx, dy) cells. */
function semivariance(field, width, dx, dy) {
  let [total, count] = [0, 0];
  for (let i = 0; i + dy * width + dx < field.length; i++) {
    if ((i % width) + dx < 0 || (i % width) + dx >= width) continue;
    total += (field[i + dy * width + dx] - field[i]) ** 2 / 2;
    count++;
  }
  return total / count;
}

/** The mean of the samples is within 4.5 of its own standard errors of the expected value. */
function expectWithinError(samples, expected) {
  expectNear(mean(samples), expected, 4.5, Math.sqrt(variance(samples) / (samples.length - 1)));
}

describe("unconditional fields", () => {
  const grid = [0, 0, 122, 94, 2];
  test.each([
    "1 Nug",
    "2 Sph(40, 45, 0.4)",
    "2 Exp(15, 45, 0.4)",
    "2 Gau(20, 45, 0.4)",
    "2 Pen(40, 45, 0.4)",
    "2 Cub(40, 45, 0.4)",
    "2 Mat(8, 45, 0.4, kappa=2)",
    "2 Exc(9, 45, 0.4, kappa=1.5)",
    "2 Hol(0.7, 45, 0.7)",
    "0.5 Nug + 1 Sph(12) + 1 Exp(90, 135, 0.5)",
  ])("%s has its variogram along and across, with no wrap-around", async (model) => {
    const result = await gpu.simulate(null, { model, grid, realizations: 100, mean: 5 });
    const fields = await bandsOf(result.raster);
    for (const [dx, dy] of [
      [1, 1],
      [-1, 1],
      [5, 5],
      [-5, 5],
      [15, 15],
      [-15, 15],
      [60, 0],
      [0, 46],
    ]) {
      expectWithinError(
        fields.map((field) => semivariance(field, 61, dx, dy)),
        variogramOf(parseModel(model))(2 * dx, -2 * dy),
      );
    }
    expectWithinError(result.areaMean.values, 5);
    expect(result.warnings).toEqual([]);
  });

  test("an embedding that stays inexact says by how much", async () => {
    const { warnings, embedding } = await cpu.simulate(null, {
      model: "1 Exp(3000)",
      grid: [0, 0, 900, 900, 1],
    });
    expect(embedding.covarianceError).toBeGreaterThan(0.003);
    expect(warnings).toEqual([expect.stringMatching(/may be off by up to/)]);
  });

  test("the autoregressive filter leaves white noise when it is undone", async () => {
    const [field] = await fieldsOf(gpu.simulate(null, { autoregressive: [0.24], grid: [0, 0, 200, 200, 1] }));
    const inner = [...field.keys()].filter((i) => i > 200 && i < 39_800 && i % 200 > 0 && i % 200 < 199);
    const noise = inner.map(
      (i) => field[i] - 0.24 * (field[i - 1] + field[i + 1] + field[i - 200] + field[i + 200]),
    );
    expectNear(
      [1, 2].map((lag) => semivariance(noise, 198, lag, 0)),
      [variance(noise), variance(noise)],
      0.03,
    );
    expectNear(variance(field), 1, 0.15);
    const { pooled } = await gpu.simulate(null, {
      autoregressive: [0.2, 0.249],
      grid: [0, 0, 50, 50, 1],
      stretch: [0, 100],
    });
    expectNear([pooled.min, pooled.max], [0, 100], 1e-12, 100);
  });
});

const random = randomFrom(1);
const side = 40;
const grid = [0, 0, side, side, 1];
const centre = (cell) => ({ x: (cell % side) + 0.5, y: side - Math.floor(cell / side) - 0.5 });
const truth = roughField(side, side, 5, 2);
const dataCells = [...truth.keys()].filter(() => random() < 0.02);
const plots = dataCells.map((cell) => ({ ...centre(cell), z: 10 + truth[cell] }));
const model = "0.1 Nug + 0.9 Sph(14)";

describe.each(both)("on the $kind", ({ engine }) => {
  test.each(["fft", "sgs"])(
    "300 realizations by %s have simple kriging's mean and variance, and the right roughness",
    async (method) => {
      const fields = await fieldsOf(
        engine.simulate(tableOf(plots), { model, grid, method, mean: 10, realizations: 300 }),
      );
      fields.forEach((field) => expect(dataCells.map((cell) => field[cell])).toEqual(column(plots, "z")));
      const cells = [...truth.keys()].filter(
        (cell) => cell % 7 === 0 && cell % side < side - 1 && !dataCells.includes(cell),
      );
      const textbook = { covariances: [covarianceOf(model)], constraints: [], mean: 10 };
      const kriged = cells.map((cell) => krige(plots, centre(cell), textbook));
      const samples = cells.map((cell) => fields.map((field) => field[cell]));
      const errors = samples.map(
        (values, i) => (mean(values) - kriged[i].prediction) / Math.sqrt(kriged[i].variance / 300),
      );
      expect(Math.sqrt(mean(errors.map((error) => error * error)))).toBeLessThan(1.4);
      expectNear(mean(samples.map(variance)), mean(column(kriged, "variance")), 0.05);
      // The difference of two neighbours is kriged as a block with the weights 1 and −1.
      const steps = cells.map((cell) =>
        krige(plots, null, {
          ...textbook,
          mean: 0,
          nodes: [
            { ...centre(cell), weight: 1 },
            { ...centre(cell + 1), weight: -1 },
          ],
        }),
      );
      const measured = cells.map((cell) => variance(fields.map((field) => field[cell] - field[cell + 1])));
      expectNear(mean(measured), mean(column(steps, "variance")), 0.05);
    },
  );

  test("the summary is that of the realizations, across batches", async () => {
    const [out, summary] = [createMemorySink(), createMemorySink()];
    const { areaMean } = await engine.simulate(tableOf(plots), {
      model,
      grid,
      realizations: 150,
      thresholds: [10.5],
      quantiles: [0.1, 0.5],
      out,
      summary,
    });
    const [fields, raster] = [await bandsOf(await openRaster(out.bytes)), await openRaster(summary.bytes)];
    expect(raster.bandNames).toEqual(["mean", "variance", "quantile_0.1", "quantile_0.5", "above_10.5"]);
    const [means, variances, tenths, medians, above] = await bandsOf(raster);
    const samples = Array.from(truth, (_, cell) => fields.map((field) => field[cell]).sort((a, b) => a - b));
    expectNear(means, samples.map(mean), 1e-6);
    expectNear(
      variances,
      samples.map((values) => (variance(values) * 150) / 149),
      1e-5,
      1,
    );
    expectNear(
      above,
      samples.map((values) => mean(values.map((value) => Number(value > 10.5)))),
      1e-6,
      1,
    );
    for (const [band, rank] of [
      [tenths, 15],
      [medians, 75],
    ]) {
      expect(
        mean(samples.map((values, cell) => Math.abs(band[cell] - (values[rank - 1] + values[rank]) / 2))),
      ).toBeLessThan(0.03);
    }
    expectNear(areaMean.values, fields.map(mean), 1e-6);
  });
});

const image = createRaster({
  width: side,
  height: side,
  pixelSize: 1,
  bands: [truth.map((value) => Math.exp(-value + 0.4 * gaussian(random)))],
});

test.each([
  { method: "fft" },
  { method: "sgs" },
  { method: "sgs", freshPaths: true },
  { method: "sgs", secondary: image },
  { method: "sis" },
  { method: "pfield", secondary: image },
])("with $method, a seed fixes each realization whatever the back end and the count", async (options) => {
  const run = (engine, realizations, seed = 9) =>
    fieldsOf(engine.simulate(tableOf(plots), { model, grid, neighbors: 8, ...options, realizations, seed }));
  const [many, few] = [await run(cpu, 7), await run(gpu, 6)];
  few.forEach((field, r) => expectNear(field, many[r], 1e-4, 1));
  expect(dataCells.map((cell) => few[5][cell])).toEqual(column(plots, "z"));
  expect((await run(cpu, 1, 10))[0]).not.toEqual(many[0]);
});

test("the batch size changes nothing, and the file records the seed", async () => {
  const options = { model, grid: [0, 0, 200, 200, 1], realizations: 11, seed: 77 };
  const [a, b] = [createMemorySink(), createMemorySink()];
  await gpu.simulate(tableOf(plots), { ...options, neighbors: 4, out: a });
  await small.simulate(tableOf(plots), { ...options, neighbors: 4, out: b });
  expect(Buffer.from(a.bytes).equals(b.bytes)).toBe(true);
  expect(await (await (await fromArrayBuffer(a.bytes.buffer)).getImage()).getGDALMetadata()).toMatchObject({
    SEED: "77",
  });
});

test("fresh paths differ from the shared one only after the first realization", async () => {
  const results = await Promise.all(
    [false, true].map((freshPaths) =>
      cpu.simulate(null, { model, grid, method: "sgs", realizations: 2, freshPaths }),
    ),
  );
  const [shared, fresh] = await Promise.all(results.map(fieldsOf));
  expect(column(results, "sharedPath")).toEqual([true, false]);
  expect(fresh[0]).toEqual(shared[0]);
  expect(fresh[1]).not.toEqual(shared[1]);
});

test.each(["sgs", "pfield"])("a secondary brings %s nearer to the truth", async (method) => {
  const error = async (secondary) => {
    const fields = await fieldsOf(
      gpu.simulate(tableOf(plots), { model, grid, method, secondary, realizations: 8 }),
    );
    return mean(fields.map((field) => mean(field.map((value, i) => (value - 10 - truth[i]) ** 2))));
  };
  expect(await error(image)).toBeLessThan(0.5 * (await error(undefined)));
});

describe("a skewed variable with many zeros", () => {
  const wide = roughField(120, 120, 2, 5).map((value) => Math.max(0, Math.exp(value) - 0.5));
  const sample = pixelsOf({ width: 120, transform: [0, 1, 0, 120, 0, -1], bands: [wide] }).filter(
    () => random() < 0.02,
  );
  const share = (values, top) => mean(values.map((value) => Number(value <= top)));
  const options = {
    value: "a",
    model: "0.3 Nug + 0.7 Exp(2)",
    grid: [0, 0, 120, 120, 1],
    realizations: 8,
    neighbors: 12,
  };

  test.each(["fft", "sgs", "sis", "pfield"])("keeps its histogram under %s", async (method) => {
    const all = (await fieldsOf(gpu.simulate(tableOf(sample), { ...options, method }))).flatMap((field) => [
      ...field,
    ]);
    const tops = [1e-6, 0.5, 1, 3];
    expectNear(
      tops.map((top) => share(all, top)),
      tops.map((top) => share(column(sample, "a"), top)),
      0.03,
      1,
    );
    expect(all.filter((value) => value < -1e-6 || value > Math.max(...column(sample, "a")) + 1e-5)).toEqual(
      [],
    );
  });

  test("indicator simulation keeps the indicators' variogram", async () => {
    const fields = await fieldsOf(
      gpu.simulate(tableOf(sample), { ...options, method: "sis", cutoffs: [0.5, 2] }),
    );
    const p = share(column(sample, "a"), 0.5);
    const measured = [1, 3].map((lag) =>
      mean(
        fields.map((field) =>
          semivariance(
            field.map((value) => Number(value <= 0.5)),
            120,
            lag,
            0,
          ),
        ),
      ),
    );
    expectNear(
      measured,
      [1, 3].map((lag) => p * (1 - p) * variogramOf(parseModel(options.model))(lag, 0)),
      0.06,
    );
  });
});

test("plots outside the grid still condition it, and those that share a cell are merged", async () => {
  const data = [
    { x: -0.5, y: 5.5, z: 3 },
    { x: 8.2, y: 0.2, z: -1 },
    { x: 8.7, y: 0.7, z: 0 },
    { x: 500, y: 0, z: 9 },
  ];
  for (const method of ["fft", "sgs"]) {
    const result = await cpu.simulate(tableOf(data), {
      model: "1 Sph(6)",
      grid: [0, 0, 10, 10, 1],
      mean: 0,
      realizations: 200,
      method,
    });
    const fields = await fieldsOf(result);
    expectWithinError(
      fields.map((field) => field[40]),
      3 * covarianceOf("1 Sph(6)")({ x: 0, y: 0 }, { x: 1, y: 0 }),
    );
    expect([fields[0][98], result.work.mergedInCells, result.work.dropped]).toEqual([-0.5, 1, 1]);
  }
});

test("compare scores each method as it scores alone, against a truth or in folds", async () => {
  const many = [...truth.keys()]
    .filter((cell) => cell % 13 === 0)
    .map((cell) => ({ ...centre(cell), z: truth[cell] }));
  const exact = createRaster({ width: side, height: side, pixelSize: 1, bands: [truth] });
  const { methods, reference, ensembleRmse } = await cpu.compare(tableOf(many), {
    secondary: image,
    truth: exact,
    neighbors: 8,
  });
  const [, kriging, , simulation] = methods;
  const kriged = await readBand((await cpu.krige(tableOf(many), { like: exact, neighbors: 8 })).raster);
  expectNear(kriging.rmse, Math.sqrt(mean(kriged.map((value, i) => (value - truth[i]) ** 2))), 1e-4);
  expectNear(column(reference.bins, "gamma"), column((await cpu.variogram(exact)).bins, "gamma"), 1e-4);
  expect(simulation.variogramError).toBeLessThan(kriging.variogramError);
  expect(simulation.quantileError).toBeLessThan(kriging.quantileError);
  expect(ensembleRmse).toBeLessThan(simulation.rmse);
  const folded = await cpu.compare(tableOf(many), { secondary: image, neighbors: 8, realizations: 2 });
  expect([folded.against, folded.methods[1].rmse]).toEqual([
    "k-fold",
    (await cpu.validate(tableOf(many), { folds: 5, neighbors: 8 })).rmse,
  ]);
});

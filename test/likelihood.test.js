import { CholeskyDecomposition, determinant, Matrix } from "ml-matrix";
import { afterAll, describe, expect, test } from "vitest";
import { gaussian, randomFrom } from "../harness/fields.js";
import { openBackend } from "../src/engine/backends.js";
import { createRaster, parseModel } from "../src/index.js";
import { exactFactors, Vecchia } from "../src/methods/likelihood/conditionals.js";
import { evidenceFrom } from "../src/methods/likelihood/deviance.js";
import { formatModel } from "../src/model/model-text.js";
import { variogramOf } from "../src/model/model.js";
import { coarseToFine } from "../src/numerics/coarse-to-fine.js";
import { buildTree } from "../src/numerics/kd-tree.js";
import { createCpuBackend } from "../src/cpu/backend.js";
import { column, expectNear, openEngines, tableOf } from "./support/engines.js";
import { covarianceMatrix, scatteredPlaces, waves, withField } from "./support/random-fields.js";

const { cpu, gpu } = await openEngines();
const host = createCpuBackend();
const job = { cpu: host, backend: host };
const tally = () => ({ systems: 0, redoneInF64: 0 });
const floats = (rows, name) => Float64Array.from(column(rows, name));

const plots = withField(scatteredPlaces(120, 1), "0.2 Nug + 1 Exp(200)", 2).map((plot, i) => {
  const slope = Math.sin(plot.x / 150);
  return { ...plot, slope, error: 0.1 * (i % 3), z: 5 + 2 * slope + plot.z };
});
const sample = {
  x: floats(plots, "x"),
  y: floats(plots, "y"),
  values: floats(plots, "z"),
  terms: [floats(plots, "slope")],
  errors: floats(plots, "error"),
};
const MODELS = ["0.2 Nug + 1 Exp(200)", "0.05 Nug + 2 Sph(500, 30, 0.5)", "0.4 Nug + 0.7 Mat(80, kappa=1.5)"];

/** log |C| + log |Xᵀ C⁻¹ X| + the residuals' squares, as Harville (1977) writes it. */
function restrictedDeviance(rows, model, withErrors = true) {
  const covariances = covarianceMatrix(rows, model).add(
    Matrix.diag(rows.map(({ error }) => (withErrors ? error : 0))),
  );
  const factor = new CholeskyDecomposition(covariances);
  const design = new Matrix(rows.map(({ slope }) => [1, slope]));
  const values = Matrix.columnVector(column(rows, "z"));
  const information = design.transpose().mmul(factor.solve(design));
  const symmetric = information.clone().add(information.transpose()).div(2);
  const slopes = new CholeskyDecomposition(symmetric).solve(design.transpose().mmul(factor.solve(values)));
  const residuals = Matrix.sub(values, design.mmul(slopes));
  const logs = factor.lowerTriangularMatrix.diag().reduce((total, entry) => total + 2 * Math.log(entry), 0);
  return logs + Math.log(determinant(information)) + residuals.dot(factor.solve(residuals));
}

const deviancesOf = async (factors) =>
  (await evidenceFrom(factors)(MODELS.map((text) => parseModel(text)))).deviances;
const vecchiaFactors = (neighbors, backend) => {
  const vecchia = new Vecchia(job, sample, neighbors);
  return vecchia.factorsOf(vecchia.neighborsOf(vecchia.someRows(Infinity)), { backend, tally: tally() });
};

describe("the restricted likelihood", async () => {
  const expected = MODELS.map((model) => restrictedDeviance(plots, model));
  const { backend, close } = await openBackend("gpu", { memory: 2 ** 27 });
  afterAll(close);

  test("is the textbook's, with a drift and errors", async () => {
    expectNear(await deviancesOf(exactFactors(job, sample, tally())), expected, 1e-9, 1);
  });

  test("is exact by Vecchia's route when every earlier datum is a neighbour, and near it with 20", async () => {
    expectNear(await deviancesOf(vecchiaFactors(119, host)), expected, 1e-8, 1);
    expectNear(await deviancesOf(vecchiaFactors(20, host)), expected, 0.02);
  });

  test("is the same in WGSL", async () => {
    const own = tally();
    const vecchia = new Vecchia(job, sample, 20);
    const factors = vecchia.factorsOf(vecchia.neighborsOf(vecchia.someRows(Infinity)), {
      backend,
      tally: own,
    });
    const { deviances } = await evidenceFrom(factors)([parseModel(MODELS[0])]);
    expectNear(deviances, (await deviancesOf(vecchiaFactors(20, host))).slice(0, 1), 1e-3, 1);
    expect(own).toEqual({ systems: 119, redoneInF64: 0 });
  });
});

test("in the coarse-to-fine order, each site is nearly as far from the earlier ones as any later site is", () => {
  const tree = buildTree(sample.x, sample.y);
  const { order, spacings } = coarseToFine(tree);
  const toFirst = (site, count) =>
    Math.min(
      ...[...order.subarray(0, count)].map((other) =>
        Math.hypot(tree.x[site] - tree.x[other], tree.y[site] - tree.y[other]),
      ),
    );
  expect(new Set(order).size).toBe(120);
  for (let k = 1; k < 120; k++) {
    expectNear(spacings[order[k]], toFirst(order[k], k), 1e-12);
    expect(spacings[order[k]]).toBeGreaterThanOrEqual(
      0.8 * Math.max(...[...order.subarray(k)].map((site) => toFirst(site, k))),
    );
  }
});

test("a fit ends where no parameter can raise the textbook's likelihood", async () => {
  const { model, fit, coefficients, bins } = await cpu.fit(tableOf(plots), {
    value: "z",
    drift: "slope",
    fit: "likelihood",
    family: "Exp",
  });
  const { structures } = parseModel(model);
  const best = restrictedDeviance(plots, model, false);
  for (const [k, name] of [
    [0, "sill"],
    [1, "sill"],
    [1, "range"],
  ]) {
    for (const factor of [0.85, 1.18]) {
      const moved = structures.with(k, { ...structures[k], [name]: factor * structures[k][name] });
      expect(restrictedDeviance(plots, formatModel({ structures: moved }), false)).toBeGreaterThan(
        best - 0.02,
      );
    }
  }
  expect(fit).toBe("likelihood");
  expect(Math.abs(coefficients[0].estimate - 2)).toBeLessThan(3 * coefficients[0].standardError);
  expectNear(bins[3].fitted, variogramOf({ structures })(bins[3].lag, 0), 1e-9);
});

const fitted = (rows, options) =>
  cpu.krige(tableOf(rows, ["x", "y", "z"]), { at: tableOf(rows.slice(0, 2)), ...options });

test("a direction is found where there is one, and nowhere else", async () => {
  const turned = await fitted(withField(scatteredPlaces(150, 3), "0.05 Nug + 1 Exp(400, 60, 0.2)", 4));
  const [main] = turned.structures.filter(({ family }) => family !== "Nug");
  expect(Math.abs(main.azimuth - 60)).toBeLessThan(12);
  expect(main.ratio).toBeLessThan(0.4);
  const plain = await fitted(withField(scatteredPlaces(150, 3), "0.05 Nug + 1 Exp(150)", 4));
  expect(plain.likelihood.candidates[0].model).not.toMatch(/,\s*\d|Gau/);
  expect(plain).toMatchObject({
    fit: "likelihood",
    likelihood: { neighbors: null },
    neighbors: "all",
    varianceScaling: null,
  });
});

test("a few spikes do not make a smooth or a turned model win", async () => {
  const places = scatteredPlaces(150, 5);
  const spiky = withField(places, "0.3 Nug + 1 Exp(250)", 6).map((plot) => ({
    ...plot,
    z: Math.exp(2 * plot.z),
  }));
  const { likelihood, warnings } = await fitted(spiky);
  expect(likelihood.candidates[0].model).not.toMatch(/,\s*\d|Gau|2\.5/);
  expect(warnings).toContainEqual(expect.stringMatching(/skewness.*transform.*log/));
});

test("two sites far apart keep the pattern within each", async () => {
  const places = scatteredPlaces(300, 7, 500).map(({ x, y }, i) => ({ x: x + 20_000 * (i % 2), y }));
  const { validation, input, likelihood, fitStatus } = await fitted(
    withField(places, "0.01 Nug + 1 Exp(120)", 8),
  );
  expect([fitStatus, likelihood.neighbors]).toEqual(["ok", 20]);
  expect(validation.rmse).toBeLessThan(0.6 * Math.sqrt(input.variance));
});

test("noise is called a pure nugget", async () => {
  const random = randomFrom(3);
  const { fitStatus, structures, warnings } = await fitted(
    scatteredPlaces(80, 9).map((place) => ({ ...place, z: gaussian(random) })),
  );
  expect([fitStatus, column(structures, "family")]).toEqual(["pure-nugget", ["Nug"]]);
  expect(warnings).toEqual([expect.stringMatching(/pure nugget/)]);
});

test("many points are refined on the job's back end, to the same model", async () => {
  const surface = waves(60, 1, 60);
  const random = randomFrom(2);
  const table = tableOf(
    scatteredPlaces(2400, 10).map((place) => ({ ...place, z: surface(place) + 0.5 * gaussian(random) })),
  );
  const [onCpu, onGpu] = await Promise.all(
    [cpu, gpu].map((engine) => engine.fit(table, { fit: "likelihood", family: "Gau" })),
  );
  const numbersOf = ({ structures: [nugget, wave] }) => [nugget.sill, wave.sill, wave.range];
  expectNear(numbersOf(onCpu), [0.25, 1, 60], 0.2);
  expectNear(numbersOf(onGpu), numbersOf(onCpu), 2e-3);
  const { systems, redoneInF64 } = onGpu.likelihood.work;
  expect(systems - redoneInF64).toBeGreaterThan(2399);
});

test("a fit that fails says so, and takes the variogram's", async () => {
  const twins = plots.flatMap(({ x, y, z }) => [
    { x, y, z },
    { x: x + 1e-13, y, z: z + 0.3 },
  ]);
  const { fit, warnings } = await fitted(twins.slice(0, 80), { nugget: false });
  expect(fit).toBe("variogram");
  expect(warnings).toContainEqual(
    expect.stringMatching(/finite likelihood, so one was fitted to the variogram/),
  );
});

describe("the variogram of residuals", () => {
  test("of a table is that of what least squares leaves", async () => {
    const rows = plots.map((plot) => ({ ...plot, z: plot.z + plot.x / 100 }));
    const design = new Matrix(rows.map(({ x, y, slope }) => [1, x, y, slope]));
    const values = Matrix.columnVector(column(rows, "z"));
    const slopes = new CholeskyDecomposition(design.transpose().mmul(design)).solve(
      design.transpose().mmul(values),
    );
    const left = Matrix.sub(values, design.mmul(slopes)).to1DArray();
    const expected = await cpu.variogram(tableOf(rows.map(({ x, y }, i) => ({ x, y, z: left[i] }))));
    const actual = await cpu.variogram(tableOf(rows), { value: "z", trend: "linear", drift: "slope" });
    expectNear(column(actual.bins, "gamma"), column(expected.bins, "gamma"), 1e-7);
    expect(actual.input.variable).toBe("residuals of z");
  });

  test("of an image loses its plane, its drift and its classes", async () => {
    const random = randomFrom(4);
    const image = (valueAt) =>
      createRaster({
        width: 60,
        height: 50,
        pixelSize: 10,
        bands: [Float64Array.from({ length: 3000 }, (_, i) => valueAt(i % 60, Math.floor(i / 60)))],
      });
    const wave = (x, y) => Math.sin(x / 3) * Math.cos(y / 4);
    const cover = (x, y) => Math.floor(x / 7 + y / 9) % 3;
    const scene = image(
      (x, y) => 0.3 * x - 0.2 * y + 5 * wave(x, y) + [0, 7, -4][cover(x, y)] + gaussian(random),
    );
    const { bins, input } = await cpu.variogram(scene, {
      trend: "linear",
      drift: image(wave),
      classDrift: image(cover),
      maxLag: 100,
    });
    expectNear(
      column(bins, "gamma"),
      bins.map(() => 1),
      0.1,
    );
    expect(input.variable).toMatch(/residuals of band 1/);
  });
});

import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { isCloudy, randomFrom, roughField } from "../harness/fields.js";
import { createRaster } from "../src/index.js";
import { fitSills } from "../src/methods/prediction/goulard-voltz.js";
import { mean, pixelsOf, variance } from "./support/brute-force.js";
import { column, expectEstimates, expectNear, openEngines, readBand, tableOf } from "./support/engines.js";
import { covarianceOf, krige, nearest } from "./support/textbook-kriging.js";

const { cpu, gpu, both } = await openEngines();
const side = 60;
const truth = roughField(side, side, 6, 1);
const noise = roughField(side, side, 3, 2);
const helper = truth.map((value, i) =>
  isCloudy(i % side, Math.floor(i / side)) ? NaN : 500 - 30 * (value + 0.5 * noise[i]),
);
const grid = {
  width: side,
  height: side,
  transform: [288_776.25, 28.499999999274539, 0, 9_120_760.75, 0, -28.499999999274539],
};
const image = createRaster({ ...grid, bands: [helper] });
const pixels = pixelsOf({ ...grid, bands: [helper, truth] });
const random = randomFrom(3);
const plots = pixels.filter(() => random() < 0.04).map(({ x, y, a, b }) => ({ x, y, z: b, a }));
const models = {
  model: "0.1 Nug + 0.9 Exp(170)",
  secondaryModel: "200 Nug + 900 Exp(170)",
  crossModel: "-2 Nug - 25 Exp(170)",
};
const options = { value: "z", neighbors: 8, secondaryNeighbors: 5 };

// Scattered data for the textbook, which has no rule for ties. Half of the secondary lies on the plots.
const jitter = (point) => ({ ...point, x: point.x + 20 * random(), y: point.y + 20 * random() });
const scattered = plots.map(jitter);
const others = [...scattered, ...pixels.filter((_, i) => i % 29 === 0).map(jitter)].map(({ x, y, a }) => ({
  x,
  y,
  a,
}));
const targets = others.slice(-25);
const gain = -Math.sqrt(variance(column(plots, "z")) / variance(column(plots, "a")));
const standardized = ({ x, y, a }) => ({
  x,
  y,
  variable: 1,
  z: mean(column(plots, "z")) + gain * (a - mean(column(plots, "a"))),
});
const direct = [models.model, models.crossModel, models.secondaryModel].map(covarianceOf);
const rescaled = direct.map((covariance, pair) => (a, b) => gain ** pair * covariance(a, b));

describe.each(both)("on the $kind", ({ engine, tolerance }) => {
  const run = (more) =>
    engine.cokrige(tableOf(scattered), {
      ...options,
      secondary: tableOf(others),
      at: tableOf(targets),
      ...more,
    });

  describe.each([
    [8, 5],
    ["all", "all"],
  ])("from %s and %s neighbours", (neighbors, secondaryNeighbors) => {
    const near = (points, target, count) => nearest(points, target, count === "all" ? Infinity : count);
    const expected = (convert, textbook) =>
      targets
        .slice(0, 4)
        .map((target) =>
          krige(
            [...near(scattered, target, neighbors), ...near(others, target, secondaryNeighbors).map(convert)],
            target,
            textbook,
          ),
        );
    const search = { neighbors, secondaryNeighbors, at: tableOf(targets.slice(0, 4)) };

    test("ordinary cokriging has a constraint for each variable", async () => {
      const constraints = [({ variable }) => Number(!variable), ({ variable }) => Number(variable === 1)];
      const textbook = expected((point) => ({ ...point, z: point.a, variable: 1 }), {
        covariances: direct,
        constraints,
      });
      expectEstimates(await run({ ...models, ...search, method: "ordinary" }), textbook, tolerance);
    });

    test("standardized cokriging has one, on the rescaled secondary", async () => {
      expectEstimates(
        await run({ ...models, ...search, method: "standardized" }),
        expected(standardized, { covariances: rescaled }),
        tolerance,
      );
    });
  });

  test.each([undefined, 0.2])(
    "collocated cokriging with the mean %s follows the Markov model",
    async (known) => {
      const covariances = [direct[0], (a, b) => 0.8 * direct[0](a, b), direct[0]];
      const textbook = { covariances, ...(known && { mean: known, constraints: [] }) };
      const expected = targets.map((target) =>
        krige([...nearest(scattered, target, 8), standardized(target)], target, textbook),
      );
      expectEstimates(
        await run({ method: "collocated", model: models.model, correlation: -0.8, mean: known }),
        expected,
        tolerance,
      );
    },
  );

  test.each(["ordinary", "standardized", "collocated"])(
    "%s: an image and its pixels as a table give the same map",
    async (method) => {
      const maps = [];
      for (const [secondary, tileSize] of [[image, 24], [tableOf(pixels, ["x", "y", "a"])]]) {
        const { raster, work } = await engine.cokrige(tableOf(plots), {
          ...options,
          ...models,
          method,
          secondary,
          like: image,
          tileSize,
        });
        maps.push({
          prediction: [...(await readBand(raster, 1))],
          variance: [...(await readBand(raster, 2))],
        });
        expect(work.redoneInF64).toBeLessThan(0.01 * work.targets);
        expect(work.withoutSecondary).toBe(method === "collocated" ? side * side - pixels.length : 0);
      }
      expectEstimates(maps[0], maps[1], tolerance);
    },
  );
});

test.each(["ordinary", "standardized", "collocated"])(
  "a fitted %s model beats kriging where the image has values",
  async (method) => {
    const error = async ({ raster }) =>
      Math.sqrt(
        mean(
          (await readBand(raster))
            .map((value, i) => (value - truth[i]) ** 2)
            .filter((_, i) => !Number.isNaN(helper[i])),
        ),
      );
    const result = await gpu.cokrige(tableOf(plots), { ...options, secondary: image, method });
    expect(await error(result)).toBeLessThan(
      (method === "ordinary" ? 0.95 : 0.8) *
        (await error(await gpu.krige(tableOf(plots), { value: "z", like: image }))),
    );
    expect(result.work).toMatchObject({ wild: 0, reduced: 0 });
    const { model, secondaryModel, crossModel } = result;
    expect(
      (
        await cpu.validate(tableOf(plots), {
          ...options,
          secondary: image,
          method,
          model,
          secondaryModel,
          crossModel,
        })
      ).rmse,
    ).toBeCloseTo(result.validation.rmse, 4);
  },
);

const LAGS = Array.from({ length: 12 }, (_, i) => i + 1);
const COLUMNS = [() => 1, (h) => 1 - Math.exp(-h / 3)].map((shape) => Float64Array.from(LAGS, shape));
const curveOf = (gammas) => ({
  gammas: Float64Array.from(gammas),
  weights: new Float64Array(12).fill(1 / 12),
  columns: COLUMNS,
});
const START = [
  [1, 0, 1],
  [1, 0, 1],
];

test("Goulard and Voltz's iteration finds a valid model exactly", () => {
  const sills = [
    [0.2, -0.1, 0.3],
    [0.8, 0.6, 0.7],
  ];
  const curves = [0, 1, 2].map((pair) =>
    curveOf(LAGS.map((_, i) => sills[0][pair] + sills[1][pair] * COLUMNS[1][i])),
  );
  expectNear(fitSills(curves, START).flat(), sills.flat(), 1e-5, 1);
});

test("whatever the curves, its matrices are positive semi-definite", () => {
  const gammas = fc.array(
    fc.integer({ min: -20, max: 20 }).map((value) => value / 10),
    { minLength: 12, maxLength: 12 },
  );
  const property = fc.property(gammas, gammas, gammas, (...curves) =>
    fitSills(curves.map(curveOf), START).every(([a, b, c]) => a >= 0 && c >= 0 && b * b <= a * c),
  );
  fc.assert(property, { seed: 1 });
});

// Dungan 1999, table 4.2.
test.each([
  [
    7,
    [1980, 430, 550],
    [1, 400, 1000],
    /positive semi-definite at Sph\(80\): its cross sill, 1000, is beyond √\(1600 × 550\)/,
  ],
  [9, [1250, 490, 570], [1, 810, 780], null],
  [22, [160, 1410, 1870], [1, 1400, 1700], null],
])("Dungan's model for band %d is judged rightly", async (_, secondarySills, crossSills, fault) => {
  const [model, secondaryModel, crossModel] = [[160, 1410, 1600], secondarySills, crossSills].map(
    ([a, b, c]) => `${a} Nug + ${b} Exp(2.3333) + ${c} Sph(80)`,
  );
  const job = cpu.cokrige(tableOf(plots), {
    ...options,
    secondary: image,
    at: tableOf(targets),
    model,
    secondaryModel,
    crossModel,
  });
  await (fault
    ? expect(job).rejects.toThrow(fault)
    : expect(job).resolves.toMatchObject({ work: { targets: 25 } }));
});

test("a negative cross-variogram is fitted with negative sills", async () => {
  const { structures } = await cpu.fit(tableOf(pixels), {
    value: "b",
    cross: "a",
    family: "Exp",
    nugget: false,
  });
  expectNear(structures[0].sill, -30 * variance(truth), 0.3);
});

test("beside a table as the secondary, the band is the drift image's", async () => {
  const drift = roughField(side, side, 9, 7);
  const at = tableOf(pixels.slice(0, 50));
  const shared = {
    ...options,
    ...models,
    method: "ordinary",
    secondary: tableOf(others),
    secondaryValue: "a",
    at,
  };
  const map = (extra) => cpu.cokrige(tableOf(plots), { ...shared, ...extra });
  const alone = await map({ drift: createRaster({ ...grid, bands: [drift] }) });
  const second = await map({ drift: createRaster({ ...grid, bands: [noise, drift] }), band: 2 });
  expect(alone.prediction).not.toContain(null);
  expect(second.prediction).toEqual(alone.prediction);
  await expect(map({ band: 2 })).rejects.toThrow(/is a table/);
});

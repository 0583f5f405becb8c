// Transforms, bounds and quantiles, the scores of validation, and variances that follow the ground.
import { readFileSync, writeFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { gaussian, randomFrom } from "../harness/fields.js";
import { createRaster } from "../src/index.js";
import { autocorrelationOf } from "../src/methods/prediction/autocorrelation.js";
import { scoresOf } from "../src/methods/prediction/validation-scores.js";
import { normalCdf } from "../src/numerics/normal.js";
import { shuffle } from "../src/numerics/random.js";
import { mean } from "./support/brute-force.js";
import { scratchFolder, variogrid, variogridJson } from "./support/command-line.js";
import { column, expectNear, openEngines, readBand, tableOf } from "./support/engines.js";
import { scatteredPlaces, waves, withField } from "./support/random-fields.js";
import { covarianceOf, krige, nearest } from "./support/textbook-kriging.js";

const { cpu, both } = await openEngines();
const path = scratchFolder();
const MODEL = "0.1 Nug + 0.9 Exp(150)";
const everywhere = withField(scatteredPlaces(420, 1), MODEL, 2);
const [logs, tested] = [everywhere.slice(0, 120), everywhere.slice(120)];
const mapped = (rows, change) => tableOf(rows.map(({ x, y, z }) => ({ x, y, z: change(z) })));
const skewed = mapped(logs, Math.exp);
const places = [...tested.slice(0, 20), logs[0], { x: 3000, y: -500 }];
const at = tableOf(places, ["x", "y"]);
const Z = 1.959963984540054;

describe("a transform", () => {
  const options = { model: MODEL, at, neighbors: "all" };
  const covariances = [covarianceOf(MODEL)];
  const normals = (count) =>
    places.map((place) => krige(nearest(logs, place, count), place, { covariances }));
  const ofAll = normals();
  const each = (formula, some = ofAll) =>
    some.map(({ prediction, variance, multiplier }) =>
      formula(prediction, Math.max(0, variance), multiplier),
    );

  describe.each(both)("on the $kind", ({ engine, tolerance }) => {
    test.each(["all", 8])(
      "by logarithms is the textbook's lognormal kriging, from %s neighbours",
      async (neighbors) => {
        const some = neighbors === "all" ? ofAll : normals(neighbors);
        const result = await engine.krige(skewed, {
          ...options,
          neighbors,
          transform: "log",
          quantiles: [0.025, 0.5],
        });
        expectNear(
          result.prediction,
          each((m, v, psi) => Math.exp(m + v / 2 - psi), some),
          tolerance,
        );
        const squaredError = (m, v, psi) => Math.exp(2 * m + v) * (Math.expm1(v) + Math.expm1(-psi) ** 2);
        expectNear(result.variance, each(squaredError, some), tolerance, Math.max(...result.variance));
        const quantiles = [-Z, 0].flatMap((z) => each((m, v) => Math.exp(m + z * Math.sqrt(v)), some));
        expectNear(result.quantiles.flat(), quantiles, tolerance);
        expectNear(result.prediction[20], Math.exp(logs[0].z), 1e-12);
        expect(Object.keys(result.summary)).toEqual([
          "prediction",
          "variance",
          "quantile_0.025",
          "quantile_0.5",
        ]);
      },
    );
  });

  test("is unbiased in leave-one-out too, where the first plot has no equation", async () => {
    const { prediction } = await cpu.validate(skewed, { model: MODEL, neighbors: "all", transform: "log" });
    const some = [0, 1].map((row) => krige(logs.toSpliced(row, 1), logs[row], { covariances }));
    expectNear(
      prediction.slice(0, 2),
      each((m, v, psi) => Math.exp(m + v / 2 - psi), some),
      1e-8,
    );
  });

  test("by a square root gives the moments of a squared normal", async () => {
    const result = await cpu.krige(
      mapped(logs, (z) => (6 + z / 2) ** 2),
      { ...options, transform: "box-cox", lambda: 0.5 },
    );
    expectNear(
      result.prediction,
      each((m, v, psi) => (6 + m / 2) ** 2 + (v - 2 * psi) / 4),
      1e-6,
    );
    expectNear(
      result.variance,
      each((m, v, psi) => (6 + m / 2) ** 2 * v + v ** 2 / 8 + psi ** 2 / 4),
      1e-4,
      30,
    );
  });

  test.each(["log", "box-cox", "normal-score"])(
    "by %s has intervals that hold where values are high, and little bias",
    async (transform) => {
      const result = await cpu.validate(skewed, {
        against: mapped(tested, Math.exp),
        transform,
        quantiles: [0.025, 0.975],
        family: "Exp",
        fit: "likelihood",
      });
      const highest = [...result.prediction.keys()]
        .sort((a, b) => result.prediction[b] - result.prediction[a])
        .slice(0, 60);
      const holds = (i) =>
        Number(result.observed[i] >= result.quantiles[0][i] && result.observed[i] <= result.quantiles[1][i]);
      expect(mean(highest.map(holds))).toBeGreaterThan(0.85);
      expectNear(result.coverage[3].observed, mean(result.observed.map((_, i) => holds(i))), 1e-12);
      expect(Math.abs(result.bias)).toBeLessThan(0.12 * mean(result.observed));
      expect(result).toMatchObject({ scheme: "independent", count: 300, transform });
    },
  );

  test("by normal scores gives tied zeros back as zeros", async () => {
    const zeros = logs.filter(({ z }) => z < 0).slice(0, 5);
    const { prediction, summary } = await cpu.krige(
      mapped(logs, (z) => Math.max(0, z)),
      { model: MODEL, transform: "normal-score", at: tableOf([...zeros, ...tested]), quantiles: [0.1] },
    );
    expect(prediction.slice(0, 5)).toEqual([0, 0, 0, 0, 0]);
    expect(summary["quantile_0.1"].min).toBe(0);
  });
});

test("negative predictions name the bounds, which then hold and are counted", async () => {
  const table = mapped(logs, (z) => Math.max(0, z));
  const options = { model: "0.02 Nug + 0.4 Gau(90)", at: tableOf(tested) };
  const free = await cpu.krige(table, options);
  expect(free.warnings).toContainEqual(expect.stringMatching(/go down to -.*bounds/));
  const bounded = await cpu.krige(table, { ...options, bounds: [0, null], quantiles: [0.05] });
  expect(bounded.prediction).toEqual(free.prediction.map((value) => Math.max(0, value)));
  expect(bounded.work.bounded).toBe(free.prediction.filter((value) => value < 0).length);
  expect(Math.min(...bounded.quantiles[0])).toBe(0);
});

test.each([
  [{ transform: "log" }, /needs values above 0.*normal-score/],
  [{ bounds: [0, null] }, /outside.*bounds.*run from/],
  [{ bounds: [3, 1] }, /a least and a greater/],
  [{ quantiles: [0, 0.5] }, /between 0 and 1/],
  [{ transform: "normal-score", block: 50 }, /mean of a block/],
  [{ thresholds: [0], quantiles: [0.5] }, /not both/],
  [{ cellSize: 10 }, /cellSize.*not both/],
])("%o is refused", async (options, message) => {
  await expect(cpu.krige(tableOf(logs), { model: MODEL, at, ...options })).rejects.toThrow(message);
});

test("the CRPS is the integral of the squared difference of the distribution functions, and the interval score its formula", () => {
  const one = (value) => Float64Array.of(value);
  const integral = (cdf, observed) =>
    mean(
      Array.from({ length: 60_000 }, (_, k) => -20 + (k + 0.5) / 1000).map(
        (t) => 60 * (cdf(t) - Number(t >= observed)) ** 2,
      ),
    );
  const normal = scoresOf(one(6), one(1), one(4));
  expectNear(
    normal.crps,
    integral((t) => normalCdf((t - 1) / 2), 6),
    1e-6,
  );
  expectNear(normal.intervalScore, 4 * Z + 40 * (6 - 1 - 2 * Z), 1e-8);
  const lognormal = scoresOf(one(3), one(0), one(0), {
    means: one(0.5),
    variances: one(0.25),
    inverse: Math.exp,
  });
  expectNear(
    lognormal.crps,
    integral((t) => (t > 0 ? normalCdf((Math.log(t) - 0.5) / 0.5) : 0), 3),
    5e-3,
  );
});

test("where half of the ground is rougher, variances are scaled, and score better on other plots", async () => {
  const rough = (rows) => tableOf(rows.map(({ x, y, z }) => ({ x, y, z: x > 500 ? 3 * z : z / 2 })));
  const run = (options) =>
    cpu.validate(rough(tested.slice(0, 200)), {
      against: rough(logs),
      family: "Exp",
      fit: "likelihood",
      ...options,
    });
  const [scaled, plain] = [await run({}), await run({ localVariance: false })];
  expect(scaled.varianceScaling.greatest).toBeGreaterThan(4 * scaled.varianceScaling.least);
  expect([plain.varianceScaling, plain.rmse]).toEqual([null, scaled.rmse]);
  expect(scaled.intervalScore).toBeLessThan(0.85 * plain.intervalScore);
});

test("Moran's I has the mean and the spread that dealing the values at random gives it", () => {
  const places = { x: Float64Array.from(column(logs, "x")), y: Float64Array.from(column(logs, "y")) };
  const values = column(logs, "z").map(Math.exp);
  const scores = Array.from(
    { length: 400 },
    (_, seed) => autocorrelationOf(places, Float64Array.from(shuffle([...values], seed, 1))).z,
  );
  expect(Math.abs(mean(scores))).toBeLessThan(0.15);
  expectNear(mean(scores.map((z) => z * z)), 1, 0.2);
});

describe("with an image", () => {
  const cover = waves(60, 3, 60);
  const random = randomFrom(4);
  const centres = Array.from({ length: 2500 }, (_, i) => ({
    x: 10 + 20 * (i % 50),
    y: 990 - 20 * Math.floor(i / 50),
  }));
  const secondary = createRaster({
    width: 50,
    height: 50,
    transform: [0, 20, 0, 1000, 0, -20],
    bands: [centres.map(cover)],
  });
  const plotsOf = (rest) =>
    tableOf(
      centres
        .filter((_, i) => i % 23 === 0)
        .map((place) => ({ ...place, z: 3 * cover(place) + rest(place) })),
    );

  test("regress warns of autocorrelated residuals, and only of those", async () => {
    const patterned = await cpu.regress(plotsOf(waves(300, 5, 60)), { secondary });
    expect(patterned.warnings).toEqual([expect.stringMatching(/autocorrelated.*krige/)]);
    const white = await cpu.regress(
      plotsOf(() => gaussian(random)),
      { secondary },
    );
    expect([white.warnings, white.residualAutocorrelation.p > 0.01]).toEqual([[], true]);
  });

  test("cokrige takes the form that validates best, whose models can be typed back in", async () => {
    const table = plotsOf(() => 0.5 * gaussian(random));
    const options = { secondary, window: [0, 0, 12, 12], localVariance: false };
    const chosen = await cpu.cokrige(table, options);
    const best = chosen.forms.reduce((a, b) => (b.rmse < a.rmse ? b : a));
    const own = chosen.forms.find(({ form }) => chosen.method.startsWith(form));
    expect(own.rmse).toBeLessThan(1.011 * best.rmse);
    const { model, secondaryModel, crossModel, neighbors, sectors } = chosen;
    const typed = await cpu.cokrige(table, {
      ...options,
      localVariance: undefined,
      method: own.form,
      model,
      secondaryModel,
      crossModel,
      neighbors,
      sectors,
      secondaryNeighbors: 16,
    });
    expectNear(await readBand(typed.raster), await readBand(chosen.raster), 1e-5, 1);
  });

  test("the secondary has a radius of its own", async () => {
    const models = {
      model: "1 Nug + 9 Exp(60)",
      secondaryModel: "0.1 Nug + 1 Exp(60)",
      crossModel: "2.5 Exp(60)",
    };
    const run = (options) =>
      cpu.cokrige(
        plotsOf(() => 0),
        { secondary, ...models, window: [20, 20, 6, 6], ...options },
      );
    const [near, few] = [await run({ secondaryRadius: 21 }), await run({ secondaryNeighbors: 5 })];
    expectNear(await readBand(near.raster), await readBand(few.raster), 1e-9, 1);
  });
});

describe("clustered plots", () => {
  const surface = waves(120, 7, 60);
  const regular = Array.from({ length: 100 }, (_, i) => ({
    x: 50 + 100 * (i % 10),
    y: 50 + 100 * Math.floor(i / 10),
  }));
  const extra = regular
    .filter((place) => surface(place) > 0.7)
    .flatMap(({ x, y }) =>
      [
        [21, 0],
        [-21, 0],
        [0, 21],
        [0, -21],
      ].map(([dx, dy]) => ({ x: x + dx, y: y + dy })),
    );
  const noise = randomFrom(8);
  const table = tableOf(
    [...regular, ...extra].map((place) => ({ ...place, z: surface(place) + 0.5 * gaussian(noise) })),
  );
  const options = { grid: [0, 0, 1000, 1000, 20], realizations: 4, neighbors: 8 };

  test("are declustered if the model is fitted, and draw a warning if it is given", async () => {
    const fitted = await cpu.simulate(table, options);
    expect(Math.abs(fitted.mean - mean(regular.map(surface)))).toBeLessThan(0.15);
    expect(fitted.input.mean - fitted.mean).toBeGreaterThan(0.3);
    const given = await cpu.simulate(table, { ...options, model: "0.2 Nug + 0.8 Sph(250)" });
    expect(given).toMatchObject({ declusterSize: null, meanDeviation: null });
    expect(given.warnings).toContainEqual(expect.stringMatching(/clustered.*decluster/));
  });

  test.each(["fft", "sgs"])(
    "by %s, the error of their mean shifts far cells whole, and the plots not at all",
    async (method) => {
      const wide = { ...options, grid: [0, 0, 4000, 1000, 50], method, transform: "none", family: "Sph" };
      const [doubted, known] = [
        await cpu.simulate(table, wide),
        await cpu.simulate(table, { ...wide, meanUncertainty: false }),
      ];
      const [a, b] = await Promise.all([doubted, known].map(({ raster }) => readBand(raster, 2)));
      const shifts = a.map((value, i) => value - b[i]);
      expect(Math.abs(shifts[79])).toBeGreaterThan(1e-3);
      expectNear(shifts[79 + 80 * 19], shifts[79], 1e-9);
      expect(shifts[1 + 80]).toBe(0);
      expect(doubted.meanDeviation).toBeGreaterThan(1 / Math.sqrt(known.input.count));
    },
  );
});

describe("slips", () => {
  const clean = logs.map(({ x, y, z }) => [500_000 + x, 4_000_000 + y, 30 + 4 * z]);
  const warningsOf = async (rows, ...flags) => {
    writeFileSync(
      path("slips.csv"),
      ["# a title", "x,y,z", "1,2,", ...rows.map((row) => row.join())].join("\n"),
    );
    const { warnings } = await variogridJson(
      "validate",
      path("slips.csv"),
      "--model",
      MODEL,
      "--backend",
      "cpu",
      flags,
    );
    return warnings.filter((warning) => !/left out|marks as missing|far outside/.test(warning));
  };
  const [x, y, z] = clean[50];

  test.each([
    ["a fill code", [x, y, -9999], /is -9999 in line 54.*--nodata -9999/],
    ["a slipped decimal point", [x, y, 10 * z], /in line 54, and the other rows run from/],
    ["a lost sign", [x, y, -z - 20], /in line 54, and the other rows/],
    ["a plot at the origin", [0, 0, z], /line 54 is at \(0, 0\), far from/],
    ["swapped coordinates", [y, x, z], /line 54 is at/],
  ])("%s is named with its line", async (_, row, message) => {
    expect(await warningsOf(clean.with(50, row))).toEqual([expect.stringMatching(message)]);
  });

  test("a value within the range is named if its neighbours are nothing like it", async () => {
    const sloping = clean.map(([east, north, value]) => [east, north, value / 20 + (east - 500_000) / 10]);
    const lowest = column(sloping, 2).indexOf(Math.min(...column(sloping, 2)));
    const rows = sloping.with(lowest, sloping[lowest].with(2, 95));
    expect(await warningsOf(rows)).toEqual([
      expect.stringMatching(new RegExp(`95 in line ${lowest + 4}, and its neighbours`)),
    ]);
  });

  test("clean, skewed and mended tables draw none", async () => {
    expect(await warningsOf(clean)).toEqual([]);
    expect(await warningsOf(clean.map(([east, north, value]) => [east, north, Math.exp(value / 4)]))).toEqual(
      [],
    );
    expect(await warningsOf(clean.with(50, [x, y, -9999]), "--nodata", -9999)).toEqual([]);
  });
});

test("a table of targets keeps its own columns after the bands, as text", async () => {
  writeFileSync(path("plots.csv"), ["x,y,z", ...logs.map(({ x, y, z }) => [x, y, z].join())].join("\n"));
  writeFileSync(path("at.csv"), 'id,x,y,note,variance,dip\n007,10,20,"=1+1, or so",3,-2.5\n');
  const { status } = await variogrid(
    "krige",
    path("plots.csv"),
    "--model",
    MODEL,
    "--at",
    path("at.csv"),
    "--quantiles",
    0.5,
    "--bounds",
    ",9",
    "--backend",
    "cpu",
    "--out",
    path("out.csv"),
  );
  const [header, row] = readFileSync(path("out.csv"), "utf8").split("\n");
  expect([status, header]).toEqual([0, "x,y,prediction,variance,quantile_0.5,id,note,variance_target,dip"]);
  expect(row).toMatch(/^10,20,.*,007,"'=1\+1, or so",3,-2\.5$/);
});

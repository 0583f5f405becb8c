// The mean and the errors of the plots: drifts, classes, repeated readings, and neighbours that surround the target.
import { writeFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { gaussian, randomFrom } from "../harness/fields.js";
import { createRaster } from "../src/index.js";
import { buildTree } from "../src/numerics/kd-tree.js";
import { reachesOf, SectorSearch } from "../src/numerics/sectors.js";
import { rowsBySectors } from "../src/cpu-reference/nearest.js";
import { scratchFolder } from "./support/command-line.js";
import { column, expectEstimates, expectNear, openEngines, readBand, tableOf } from "./support/engines.js";
import { rmseOf, scatteredPlaces, waves, withField } from "./support/random-fields.js";
import { covarianceOf, krige, nearest } from "./support/textbook-kriging.js";

const { cpu, both } = await openEngines();
const path = scratchFolder();
const MODEL = "0.1 Nug + 1 Sph(300)";
const covariance = covarianceOf(MODEL);
const described = ({ x, y }) => ({
  x,
  y,
  a: Math.sin(x / 70),
  b: Math.cos(y / 50),
  c: (x * y) / 1e6,
  cover: 10 * (Math.floor((x + 2 * y) / 230) % 4),
});
const meanAt = ({ a, b, c, cover }) => 2 * a - b + 3 * c + cover / 10;
const plots = withField(scatteredPlaces(90, 1).map(described), MODEL, 2).map((plot, i) => ({
  ...plot,
  z: plot.z + meanAt(plot),
  error: 0.2 * (i % 3),
}));
const targets = [...scatteredPlaces(12, 3).map(described), described(plots[1])];
const base = { value: "z", model: MODEL, at: tableOf(targets) };
const TERMS = [
  () => 1,
  ...["x", "y", "a", "b", "c"].map((name) => (place) => place[name]),
  ...[10, 20, 30].map(
    (code) =>
      ({ cover }) =>
        Number(cover === code),
  ),
];
const ALL_TERMS = { trend: "linear", drift: ["a", "b", "c"], classDrift: "cover" };
const withErrors = (a, b) => covariance(a, b) + (a === b ? a.error : 0);

describe.each(both)("on the $kind", ({ engine, tolerance }) => {
  test("a plane, three drifts, classes and errors from all the data are universal kriging", async () => {
    const actual = await engine.krige(tableOf(plots), {
      ...base,
      ...ALL_TERMS,
      errorVariance: "error",
      neighbors: "all",
    });
    const expected = targets.map((target) =>
      krige(plots, target, { covariances: [withErrors], toTarget: [covariance], constraints: TERMS }),
    );
    expectEstimates(actual, expected, tolerance);
    expect(actual.coefficients).toHaveLength(8);
  });

  test("repeated readings weigh as their rows would in one system", async () => {
    const random = randomFrom(4);
    const readings = plots.slice(0, 25).flatMap((plot, i) =>
      Array.from({ length: 1 + (i % 4) }, () => ({
        ...plot,
        error: 0.06,
        z: plot.z + 0.25 * gaussian(random),
      })),
    );
    const signal = covarianceOf("0.04 Nug + 1 Sph(300)");
    const covariances = [(a, b) => signal(a, b) + (a === b ? a.error : 0)];
    const actual = await engine.krige(tableOf(readings), { ...base, measurementError: 0.06, neighbors: 30 });
    expectEstimates(
      actual,
      targets.map((target) => krige(readings, target, { covariances, toTarget: [signal] })),
      tolerance,
    );
  });
});

test("leaving a plot out also takes it out of the coefficients", async () => {
  const actual = await cpu.validate(tableOf(plots), {
    value: "z",
    model: MODEL,
    ...ALL_TERMS,
    errorVariance: "error",
    neighbors: "all",
  });
  const some = [0, 17, 44];
  const expected = some.map((row) => {
    const { prediction, variance } = krige(
      plots.toSpliced(row, 1),
      { ...plots[row] },
      { covariances: [withErrors], toTarget: [covariance], constraints: TERMS },
    );
    return { prediction, variance: variance + plots[row].error };
  });
  expectEstimates(
    some.map((row) => ({ prediction: actual.prediction[row], variance: actual.variance[row] })),
    expected,
    1e-7,
  );
});

describe("a class that no neighbour has", () => {
  const isWet = ({ x, y }) => Number(x > 900 || (x < 150 && y < 300));
  const dry = plots
    .filter(({ x }) => x < 880)
    .map((plot) => ({ x: plot.x, y: plot.y, wet: isWet(plot), z: plot.z - meanAt(plot) + 20 * isWet(plot) }));
  const at = tableOf([{ x: 910, y: 800, wet: 1 }]);

  test.each([{ model: MODEL, neighbors: 8 }, { neighbors: 8 }])(
    "keeps its effect with %o",
    async (options) => {
      const { prediction, work } = await cpu.krige(tableOf(dry), {
        value: "z",
        drift: "wet",
        at,
        ...options,
      });
      expect(Math.abs(prediction[0] - 20)).toBeLessThan(3);
      expect(work).toMatchObject({ reduced: 0, driftFromAll: options.model ? 1 : 0 });
    },
  );
});

test("a long extrapolation along a drift is kept", async () => {
  const stations = plots.map((plot) => ({
    x: plot.x,
    y: plot.y,
    height: 300 + 100 * plot.a,
    z: 0.2 * (plot.z - meanAt(plot)) + 20 - 0.65 * plot.a,
  }));
  const at = tableOf([{ x: 500, y: 500, height: 4000 }]);
  for (const model of [undefined, "0.004 Nug + 0.04 Sph(300)"]) {
    const { prediction, variance, work } = await cpu.krige(tableOf(stations), {
      value: "z",
      drift: "height",
      at,
      model,
    });
    expect(Math.abs(prediction[0] - (20 - 0.0065 * 3700))).toBeLessThan(3 * Math.sqrt(variance[0]));
    expect(work.wild).toBe(0);
  }
});

test("classes may be names, and one that no plot has gets their mean and a larger variance", async () => {
  const NAMES = { 0: "water", 10: "forest", 20: "crop", 30: "town" };
  const save = (name, rows) => {
    writeFileSync(
      path(name),
      ["x,y,cover,z", ...rows.map(({ x, y, cover, z = "" }) => [x, y, NAMES[cover] ?? "ice", z].join())].join(
        "\n",
      ),
    );
    return path(name);
  };
  const everyClass = [0, 10, 20, 30, 40].map((cover) => ({ x: 400, y: 400, cover }));
  const options = { value: "z", model: MODEL, classDrift: "cover" };
  const byName = await cpu.krige(save("plots.csv", plots), { ...options, at: save("at.csv", everyClass) });
  expectEstimates(byName, await cpu.krige(tableOf(plots), { ...options, at: tableOf(everyClass) }), 1e-9);
  expectNear(byName.prediction[4], byName.prediction.slice(0, 4).reduce((a, b) => a + b) / 4, 1e-9);
  expect(byName.variance[4]).toBeGreaterThan(Math.max(...byName.variance.slice(0, 4)));
  expect(byName.work.unseenClass).toBe(1);
  expect(byName.coefficients[0].term).toMatch(/^cover = [a-z]+$/);
});

test("bands and a class image give the map that columns give at its cells", async () => {
  const cells = Array.from({ length: 400 }, (_, i) =>
    described({ x: 25 + 50 * (i % 20), y: 975 - 50 * Math.floor(i / 20) }),
  );
  const image = (...names) =>
    createRaster({
      width: 20,
      height: 20,
      transform: [0, 50, 0, 1000, 0, -50],
      bands: names.map((name) => column(cells, name)),
    });
  const onCells = tableOf(
    cells.filter((_, i) => i % 7 === 0).map((cell, i) => ({ ...cell, z: meanAt(cell) + Math.sin(i) })),
  );
  const shared = { value: "z", model: MODEL, trend: "linear", sectors: 4 };
  const { raster } = await cpu.krige(onCells, {
    ...shared,
    drift: image("a", "b", "c"),
    band: "1,2,3",
    classDrift: image("cover"),
  });
  const expected = await cpu.krige(onCells, { ...shared, ...ALL_TERMS, at: tableOf(cells) });
  expectEstimates(
    { prediction: [...(await readBand(raster, 1))], variance: [...(await readBand(raster, 2))] },
    expected,
    1e-8,
  );
});

test.each([
  [{ classDrift: "a" }, /has 90 classes at the plots, and there may be 33/],
  [{ errorVariance: "a" }, /a variance cannot be negative/],
  [{ sectors: 8, neighbors: 4 }, /needs a neighbour for each sector/],
])("%o is refused", async (options, message) => {
  await expect(cpu.krige(tableOf(plots), { ...base, ...options })).rejects.toThrow(message);
});

test("with no model, the scatter of repeated readings is measured and gives them weight", async () => {
  const random = randomFrom(5);
  const readings = plots.flatMap(({ x, y, z }, i) =>
    Array.from({ length: i % 2 ? 8 : 1 }, () => ({ x, y, z: z - meanAt(plots[i]) + gaussian(random) })),
  );
  const { readingVariance, prediction, variance } = await cpu.krige(tableOf(readings), {
    at: tableOf(plots.slice(0, 2)),
  });
  expectNear(readingVariance, 1, 0.15);
  // A new reading has its own error, and that of the map is smaller where there were eight.
  expect(variance[1]).toBeGreaterThan(readingVariance);
  expect(variance[1]).toBeLessThan(variance[0]);
  expect(prediction[0]).not.toBe(readings[0].z);
});

describe("sectors", () => {
  const surface = waves(250, 6, 60);
  const random = randomFrom(7);
  const tracks = Array.from({ length: 3000 }, (_, i) => ({
    x: 2 * (i % 500),
    y: 200 * Math.floor(i / 500),
  })).map((place) => ({ ...place, z: surface(place) + 0.05 * gaussian(random) }));
  const between = scatteredPlaces(300, 8);

  test("the plain search follows the rule, also with gaps", () => {
    const [x, y] = ["x", "y"].map((axis) => Float64Array.from(column(tracks, axis)));
    const tree = buildTree(x, y);
    const sites = { x, y, tree, reaches: reachesOf(tree) };
    const search = new SectorSearch(sites, 1e-9);
    for (const [k, target] of [...between.slice(0, 15), tracks[700], { x: -900, y: 2000 }].entries()) {
      const neighborhood = { count: 19, sectors: 2 + (k % 7), radius: k % 3 ? Infinity : 300 };
      const gap = 20 * (k % 2);
      const isAllowed = (row) => row !== 700 && Math.hypot(x[row] - target.x, y[row] - target.y) >= gap;
      const expected = rowsBySectors({ ...neighborhood, sites }, target, 1e-9, isAllowed);
      expect(new Set(search.find(target.x, target.y, neighborhood, 700, gap))).toEqual(new Set(expected));
    }
  });

  test("between tracks, the default map beats the nearest neighbours, whose errors only the matched validation shows", async () => {
    const table = tableOf(tracks);
    const options = { at: tableOf(between), family: "Gau", fit: "likelihood" };
    const spread = await cpu.krige(table, options);
    const huddled = await cpu.krige(table, {
      at: options.at,
      model: spread.model,
      report: { write() {}, commit() {}, discard() {} },
    });
    const [good, poor] = [spread, huddled].map(({ prediction }) => rmseOf(prediction, between.map(surface)));
    expect(spread).toMatchObject({ neighbors: 64, sectors: 8 });
    expect(good).toBeLessThan(0.6 * poor);
    expect(good).toBeLessThan(2 * Math.sqrt(spread.summary.variance.mean));
    expect(huddled.validation.rmse).toBeLessThan(poor / 3);
    expect(huddled.validation.matched.rmse).toBeGreaterThan(1.5 * huddled.validation.rmse);
    expectNear(huddled.validation.matched.targetDistance, 50, 0.2);
  });

  test("one sector is the nearest, and so are any that hold all the data", async () => {
    const few = plots.slice(0, 16);
    const expected = targets.map((target) =>
      krige(nearest(few, target), target, { covariances: [covariance] }),
    );
    for (const sectors of [1, 8])
      expectEstimates(await cpu.krige(tableOf(few), { ...base, sectors }), expected, 1e-9);
  });
});

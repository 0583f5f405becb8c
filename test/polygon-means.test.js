import { readFileSync, writeFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { randomFrom } from "../harness/fields.js";
import { OutlineMeans, outlineRule } from "../src/cpu/polygon-outline.js";
import { orientedRings } from "../src/data/polygon-measures.js";
import { createRaster, parseModel } from "../src/index.js";
import { variogramOf } from "../src/model/model.js";
import { mean, variance } from "./support/brute-force.js";
import { scratchFolder, variogrid, variogridJson } from "./support/command-line.js";
import { expectNear, openEngines, readBand, tableOf } from "./support/engines.js";
import { featuresOf, latticeIn, rectangle } from "./support/polygons.js";
import { rmseOf, scatteredPlaces, waves, withField } from "./support/random-fields.js";
import { covarianceOf, krige } from "./support/textbook-kriging.js";

const { cpu, gpu } = await openEngines();
const path = scratchFolder();
const STRUCTURE = "1 Exp(200, 60, 0.5)";
const MODEL = `0.1 Nug + ${STRUCTURE}`;
const plots = withField(scatteredPlaces(40, 1), MODEL, 2).map((plot) => ({ ...plot, z: plot.z + 5 }));
const HOLED = [rectangle(100, 500, 400, 800), rectangle(200, 600, 300, 700)];
const IN_PARTS = [[rectangle(600, 100, 700, 300).toReversed()], [rectangle(800, 200, 900, 300)]];
const STANDS = featuresOf([HOLED, IN_PARTS]);
const NODES = [HOLED, IN_PARTS.flat()].map((rings) => latticeIn(rings, 10));
const over = (nodes, f) => mean(nodes.map(f));

/** The textbook's block kriging on a fine lattice. A block has none of the nugget. */
function expectAsTextbook(result, data, setting) {
  NODES.forEach((nodes, k) => {
    const centroid = { x: over(nodes, ({ x }) => x), y: over(nodes, ({ y }) => y), nodes };
    const expected = krige(data, centroid, {
      covariances: [covarianceOf(MODEL)],
      toTarget: [covarianceOf(STRUCTURE)],
      nodes,
      ...setting,
    });
    expectNear(result.prediction[k], expected.prediction, 0.01, Math.sqrt(expected.variance));
    expectNear(result.variance[k], expected.variance, 0.01);
  });
}

/** One of 100 × 100 cells of 10, over the plots' square. */
function imageOf(valueAt) {
  const values = Float64Array.from({ length: 100 * 100 }, (_, k) =>
    valueAt({ x: 10 * (k % 100) + 5, y: 995 - 10 * Math.floor(k / 100) }),
  );
  return createRaster({ width: 100, height: 100, bands: [values], transform: [0, 10, 0, 1000, 0, -10] });
}
const pixelUnder = ({ x, y }) => ({ x: 10 * Math.floor(x / 10) + 5, y: 10 * Math.floor(y / 10) + 5 });

test.each(["1 Exp(80)", "1 Sph(300, 30, 0.4)", "1 Gau(150)", "1 Pow(1.2)", "1 Mat(100, kappa=1.5)"])(
  "the integrals of %s along an outline are its means over a lattice",
  (text) => {
    const model = parseModel(text);
    const gamma = variogramOf(model);
    const means = new OutlineMeans(model.structures[0], outlineRule(orientedRings([HOLED]), 4));
    const [nodes] = NODES;
    const toPlace = (place) => over(nodes, ({ x, y }) => gamma(x - place.x, y - place.y));
    for (const place of plots.slice(0, 8)) expectNear(means.toPlace(place.x, place.y), toPlace(place), 1e-3);
    expectNear(means.within(), over(nodes, toPlace), 1e-3);
  },
);

describe("the means over a polygon with a hole and one in parts", () => {
  const table = tableOf(plots);

  test("are those of ordinary block kriging, with their areas and totals", async () => {
    const result = await cpu.krige(table, { at: STANDS, model: MODEL, quantiles: [0.975] });
    expectAsTextbook(result, plots);
    expect(result).toMatchObject({ area: [80_000, 30_000], neighbors: "all", warnings: [] });
    expectNear(result.total, [80_000 * result.prediction[0], 30_000 * result.prediction[1]], 1e-12);
    expectNear(result.totalStandardError[1], 30_000 * Math.sqrt(result.variance[1]), 1e-12);
    expectNear(result.quantiles[0][0], result.prediction[0] + 1.959964 * result.standardError[0], 1e-6);
  });

  test("with a known mean", async () => {
    const result = await cpu.krige(table, { at: STANDS, model: MODEL, mean: 4 });
    expectAsTextbook(result, plots, { constraints: [], mean: 4 });
  });

  test("with a trend, a drift and classes, each by its mean over the polygon", async () => {
    const drift = waves(300, 3);
    const isEast = ({ x }) => Number(x > 250 && x < 850);
    const options = { trend: "linear", drift: imageOf(drift), classDrift: imageOf(isEast) };
    const result = await cpu.krige(table, { at: STANDS, model: MODEL, ...options });
    const term = (f) => (place) => (place.nodes ? over(place.nodes, f) : f(pixelUnder(place)));
    expectAsTextbook(result, plots, {
      constraints: [() => 1, ({ x }) => x, ({ y }) => y, term(drift), term(isEast)],
    });
  });

  test("with a drift that is a property", async () => {
    const aged = plots.map((plot, i) => ({ ...plot, age: i % 7 }));
    const at = featuresOf([HOLED, IN_PARTS], () => ({ age: 9 }));
    const result = await cpu.krige(tableOf(aged), { at, value: "z", model: MODEL, drift: "age" });
    expectAsTextbook(result, aged, { constraints: [() => 1, ({ age = 9 }) => age] });
  });

  test("by cokriging with points", async () => {
    const others = withField(scatteredPlaces(50, 4), MODEL, 5);
    const crossModel = "0.7 Exp(200, 60, 0.5)";
    const models = { model: MODEL, secondaryModel: MODEL, crossModel, method: "ordinary" };
    const result = await cpu.cokrige(table, { at: STANDS, secondary: tableOf(others), ...models });
    expectAsTextbook(result, [...plots, ...others.map((point) => ({ ...point, variable: 1 }))], {
      covariances: [MODEL, crossModel, MODEL].map(covarianceOf),
      toTarget: [STRUCTURE, crossModel].map(covarianceOf),
      constraints: [({ variable }) => Number(!variable), ({ variable }) => Number(variable === 1)],
    });
  });

  test("are in f64 on any back end, and say so", async () => {
    const { work, backend } = await gpu.krige(table, { at: STANDS, model: MODEL });
    expect([work.redoneInF64, backend.kind]).toEqual([2, "cpu"]);
  });
});

test("among many plots, each polygon takes those that matter", async () => {
  const surface = waves(60, 6);
  const random = randomFrom(7);
  const many = tableOf(scatteredPlaces(2000, 8).map((place) => ({ ...place, z: surface(place) + random() })));
  const fields = Array.from({ length: 900 }, (_, k) => {
    const x = 33 * (k % 30);
    const y = 33 * Math.floor(k / 30);
    return [rectangle(x, y, x + 30, y + 30)];
  });
  const model = "0.3 Nug + 1 Exp(50)";
  const local = await cpu.krige(many, { at: featuresOf(fields), model });
  const all = await cpu.krige(many, { at: featuresOf(fields.filter((_, k) => k % 61 === 0)), model });
  expect([local.neighbors < 1000, all.neighbors]).toEqual([true, "all"]);
  all.prediction.forEach((prediction, k) => {
    expectNear(local.prediction[61 * k], prediction, 0.1, all.standardError[k]);
    expectNear(local.standardError[61 * k], all.standardError[k], 0.005);
  });
});

describe("over simulated landscapes, 95% intervals hold the true means", async () => {
  const LANDSCAPES = 40;
  const SIDE = 200;
  const structure = "1 Exp(100)";
  const grid = [0, 0, 1000, 1000, 1000 / SIDE];
  const { raster } = await cpu.simulate(null, {
    model: structure,
    grid,
    realizations: 2 * LANDSCAPES,
    seed: 3,
  });
  const corners = Array.from({ length: 25 }, (_, k) => [
    200 * (k % 5),
    200 * Math.floor(k / 5),
    60 + 30 * (k % 5),
  ]);
  const at = featuresOf(corners.map(([x, y, side]) => [rectangle(x, y, x + side, y + side)]));
  const valueAt = (field, x, y) => field[(SIDE - 1 - Math.floor(y / 5)) * SIDE + Math.floor(x / 5)];
  const meansOf = (field) =>
    corners.map(([x, y, side]) => {
      const across = side / 5;
      return mean(
        Array.from({ length: across ** 2 }, (_, k) =>
          valueAt(field, x + 5 * (k % across), y + 5 * Math.floor(k / across)),
        ),
      );
    });
  const plotsOn = (field, seed) =>
    tableOf(
      scatteredPlaces(80, seed).map(({ x, y }) => ({
        x: 5 * Math.floor(x / 5) + 2.5,
        y: 5 * Math.floor(y / 5) + 2.5,
        z: valueAt(field, x, y),
      })),
    );
  const quantiles = [0.025, 0.975];

  /** `landscapeOf` gives the true field and the estimates. */
  async function scoresOf(landscapeOf) {
    const rows = [];
    for (let k = 1; k <= LANDSCAPES; k++) {
      const [field, result] = await landscapeOf(await readBand(raster, k), k);
      const [low, high] = result.quantiles;
      meansOf(field).forEach((truth, i) =>
        rows.push({
          held: truth >= low[i] && truth <= high[i],
          error: result.prediction[i] - truth,
          variance: result.variance[i],
        }),
      );
    }
    expectNear(mean(rows.map(({ held }) => Number(held))), 0.95, 0.02, 1);
    return {
      rmse: rmseOf(
        rows.map(({ error }) => error),
        rows.map(() => 0),
      ),
      stated: Math.sqrt(mean(rows.map((row) => row.variance))),
    };
  }

  test("in kriging, and an image narrows them", async () => {
    const alone = await scoresOf(async (field, k) => [
      field,
      await cpu.krige(plotsOn(field, k), { at, model: structure, quantiles }),
    ]);
    const helped = await scoresOf(async (field, k) => {
      const other = await readBand(raster, LANDSCAPES + k);
      const bands = [field.map((value, i) => 0.8 * value + 0.6 * other[i])];
      const secondary = createRaster({ ...raster.grid, bands });
      const models = {
        model: structure,
        secondaryModel: structure,
        crossModel: "0.8 Exp(100)",
        method: "ordinary",
      };
      return [field, await cpu.cokrige(plotsOn(field, k), { at, secondary, quantiles, ...models })];
    });
    expectNear(alone.stated, alone.rmse, 0.06);
    // The image leaves √(1 − 0.8²) of the error.
    expectNear(helped.rmse / alone.rmse, 0.6, 0.08);
  });

  test("under a logarithm", async () => {
    const { rmse, stated } = await scoresOf(async (scores, k) => {
      const field = scores.map((score) => Math.exp(0.7 * score));
      return [
        field,
        await cpu.krige(plotsOn(field, k), { at, model: "0.49 Exp(100)", transform: "log", quantiles }),
      ];
    });
    expectNear(stated, rmse, 0.15);
  });
});

test("under a logarithm, the mean is that of the points' expectations, with their nugget", async () => {
  const table = tableOf(plots.map((plot) => ({ ...plot, z: Math.exp(plot.z) })));
  const options = { model: MODEL, transform: "log", mean: 5, neighbors: "all" };
  const { prediction, standardError } = await cpu.krige(table, { at: STANDS, ...options });
  for (const [k, nodes] of NODES.entries()) {
    const points = await cpu.krige(table, { at: tableOf(nodes, ["x", "y"]), ...options });
    expectNear(prediction[k], mean(points.prediction), 0.1, standardError[k]);
  }
});

test("simulate gives the distribution of each polygon's cells", async () => {
  const tiny = [rectangle(505, 505, 515, 510)];
  const options = { model: MODEL, grid: [0, 0, 1000, 1000, 10], realizations: 20, quantiles: [1] };
  const result = await cpu.simulate(tableOf(plots), {
    ...options,
    at: featuresOf([HOLED, tiny]),
    thresholds: [5],
  });
  const { raster } = await cpu.simulate(tableOf(plots), options);
  const fields = await Promise.all(Array.from({ length: 20 }, (_, r) => readBand(raster, r + 1)));
  const cells = [NODES[0], latticeIn([rectangle(500, 500, 520, 510)], 10)];
  cells.forEach((nodes, k) => {
    const values = fields.map((field) => nodes.map(({ x, y }) => field[(995 - y) * 10 + (x - 5) / 10]));
    const means = values.map(mean);
    // The tiny polygon's halves are weighed by its nodes.
    const tolerance = k === 0 ? 1e-9 : 0.05;
    expectNear(result.prediction[k], mean(means), tolerance, 1);
    expectNear(result.variance[k], (variance(means) * 20) / 19, tolerance, 1);
    expectNear(result.quantiles[0][k], Math.max(...means), tolerance, 1);
    expectNear(result.shareAbove[0][k], mean(values.flat().map((value) => Number(value > 5))), tolerance, 1);
    expectNear(result.meanAbove[0][k], mean(means.map((value) => Number(value > 5))), tolerance, 1);
  });
  expect(result.warnings.join()).toMatch(/feature 2: it covers fewer than 16 cells/);
});

test("polygons in longitude and latitude are measured in metres", async () => {
  const inDegrees = ({ x, y }) => [9 + x / 111_319.5, y / 110_574.3];
  const table = tableOf(
    plots.map((plot) => ({ lon: inDegrees(plot)[0], lat: inDegrees(plot)[1], z: plot.z })),
  );
  const at = featuresOf([HOLED.map((ring) => ring.map(([x, y]) => inDegrees({ x, y })))]);
  const flat = await cpu.krige(tableOf(plots), { at: featuresOf([HOLED]), model: MODEL });
  const zone = { crs: "EPSG:32632" };
  const inZone = tableOf(
    plots.map((plot) => ({ ...plot, x: 500_000 + 0.9996 * plot.x, y: 0.9996 * plot.y })),
  );
  for (const result of [
    await cpu.krige(table, { at, model: MODEL }),
    await cpu.krige(inZone, { at, model: MODEL, ...zone }),
  ]) {
    expectNear(result.area, flat.area, 2e-3);
    expectNear([...result.prediction, ...result.variance], [...flat.prediction, ...flat.variance], 2e-3);
  }
});

describe("on the command line", () => {
  const table = path("plots.csv");
  writeFileSync(table, `x,y,z\n${plots.map(({ x, y, z }) => [x, y, z]).join("\n")}\n`);
  const bowTie = [
    [
      [0, 0],
      [300, 200],
      [300, 0],
      [0, 300],
      [0, 0],
    ],
  ];
  const document = featuresOf([HOLED, bowTie, IN_PARTS], (k) => ({ name: ["=1+1", "b", "007"][k], area: k }));
  document.features[0].id = "first";
  const stands = path("stands.geojson");
  writeFileSync(stands, JSON.stringify(document));
  const line = ["krige", table, "--at", stands, "--model", MODEL, "--backend", "cpu"];

  test("a CSV keeps the properties as text, and a tangled polygon is named", async () => {
    const { warnings, prediction } = await variogridJson(line, "--out", path("means.csv"));
    const [header, ...rows] = readFileSync(path("means.csv"), "utf8").trim().split("\n");
    expect(header).toBe(
      "x,y,prediction,variance,standard_error,area,total,total_standard_error,name,area_target",
    );
    expect(rows[0]).toMatch(new RegExp(`^250,650,${prediction[0]},.*,"'=1\\+1",0$`));
    expect([rows[1], rows[2].slice(-6)]).toEqual([",,,,,,,,b,1", ",007,2"]);
    expect(warnings).toEqual([expect.stringMatching(/feature 2: the outline crosses itself/)]);
  });

  test("GeoJSON keeps the features, and adds to their properties", async () => {
    const { standardError } = await variogridJson(line, "--out", path("means.geojson"));
    const { features } = JSON.parse(readFileSync(path("means.geojson"), "utf8"));
    expect(features.map(({ geometry }) => geometry)).toEqual(
      document.features.map(({ geometry }) => geometry),
    );
    expect(features[0]).toMatchObject({
      id: "first",
      properties: { name: "=1+1", area_target: 0, area: 80_000, standard_error: standardError[0] },
    });
    expect(features[1].properties.prediction).toBeNull();
  });

  test.each([
    [["--out", stands], /stands.geojson/],
    [["--out", path("means.tif")], /FILE.csv/],
    [["--block", 10], /Leave out --block/],
    [["--thresholds", 5], /comes from simulate/],
    [["--cell-size", 5], /not both/],
  ])("%j is refused", async (flags, message) => {
    const { status, stderr } = await variogrid(line, flags);
    expect(status).not.toBe(0);
    expect(stderr).toMatch(message);
  });

  test("polygons far from the plots are refused", async () => {
    const at = featuresOf([[rectangle(500_000, 0, 500_100, 100)]]);
    await expect(cpu.krige(table, { at, model: MODEL })).rejects.toThrow(/are far from/);
  });
});

describe("a block", () => {
  const options = { at: tableOf([{ x: 500, y: 500 }]), model: "0.1 Nug + 1 Exp(100)" };
  const table = tableOf(plots);

  test("that is small draws no warning, and a large one draws two", async () => {
    expect((await cpu.krige(table, { ...options, block: 100 })).warnings).toEqual([]);
    const { warnings } = await cpu.krige(table, { ...options, block: 800 });
    expect(warnings).toEqual([
      expect.stringMatching(/its 4 × 4 points.*blockPoints/),
      expect.stringMatching(/its 16 neighbours/),
    ]);
  });

  test("with a finer rule comes near its polygon's mean, on both back ends", async () => {
    const exact = await cpu.krige(table, { ...options, at: featuresOf([[rectangle(100, 100, 900, 900)]]) });
    for (const [engine, neighbors] of [
      [cpu, "all"],
      [gpu, "all"],
      [gpu, 40],
    ]) {
      const fine = await engine.krige(table, { ...options, block: 800, blockPoints: 32, neighbors });
      expectNear(fine.prediction, exact.prediction, 1e-3);
      expectNear(fine.variance, exact.variance, 0.02);
    }
  });
});

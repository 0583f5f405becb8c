// Simulation and downscaling a window at a time, and inside an area.
import { describe, expect, test } from "vitest";
import { field, randomFrom, roughField } from "../harness/fields.js";
import { createCpuBackend } from "../src/cpu/backend.js";
import {
  createEngine,
  createMemorySink,
  createRaster,
  createTable,
  openRaster,
  parseModel,
} from "../src/index.js";
import { copyPatch } from "../src/data/raster.js";
import { runStages } from "../src/jobs/plan.js";
import { covarianceOf } from "../src/methods/simulation/circulant-embedding.js";
import { tiledFields } from "../src/methods/simulation/tiled-fields.js";
import { mean } from "./support/brute-force.js";
import { expectNear, readBand } from "./support/engines.js";

const engine = await createEngine({ backend: "cpu" });
const bandsOf = (raster) =>
  Promise.all(Array.from({ length: raster.bandCount }, (_, k) => readBand(raster, k + 1)));

/** The result, with the bands of the realizations and then those of the summary. */
async function simulate(table, options, on = engine) {
  const [out, summary] = [createMemorySink(), createMemorySink()];
  const result = await on.simulate(table, { ...options, out, summary });
  const bands = await Promise.all([out, summary].map(async ({ bytes }) => bandsOf(await openRaster(bytes))));
  return { ...result, bands: bands.flat() };
}

function expectSameBands(actual, expected) {
  expect(actual.length).toBe(expected.length);
  expected.forEach((band, k) => expectNear(actual[k], band, 1e-6, 1));
}

const x = Array.from({ length: 25 }, (_, i) => ((i * 37) % 83) - 4.5);
const y = x.map((_, i) => ((i * 23) % 67) - 2.5);
const plots = createTable({
  columns: { x, y, z: x.map((east, i) => Math.sin(east / 9) + Math.cos(y[i] / 7)) },
});
const SMALL = {
  model: "0.1 Nug + 0.9 Sph(25, 30, 0.6)",
  grid: [0, 0, 75, 60, 1],
  neighbors: 9,
  realizations: 3,
  seed: 4,
};
const image = createRaster({ width: 70, height: 60, pixelSize: 1, bands: [roughField(70, 60, 6, 1)] });

test.each([
  [{ method: "fft" }, [0.24013463287999812, 0.2145415929899867, 0.2809887340589693]],
  [{ method: "sgs" }, [0.4460045770870305, 0.13611806980631194, 0.12138673522480922]],
  [{ method: "sis" }, [0.1183611010654751, 0.2802396678508452, 0.1680540693151163]],
  [{ method: "pfield" }, [0.5278597513460225, -0.016758079118835933, 0.0911434002504828]],
  [{ method: "sgs", freshPaths: true }, [0.4460045770870305, 0.1536003193034299, 0.10607632373833206]],
])("%j has the area means that the first release drew", async (options, released) => {
  const { areaMean } = await engine.simulate(plots, { ...SMALL, ...options });
  expectNear(areaMean.values, released, 1e-9, 1);
});

test.each([
  { method: "sgs", thresholds: [0] },
  { method: "sgs", freshPaths: true },
  { method: "sgs", secondary: image, correlation: 0.7 },
  { method: "sis" },
])("small windows change nothing with $method", async (options) => {
  const whole = await simulate(plots, { ...SMALL, ...options });
  const cut = await simulate(plots, { ...SMALL, ...options, tileSize: 32 });
  expectSameBands(cut.bands, whole.bands);
  expect(cut.work).toEqual(whole.work);
});

test.each([
  [plots, { method: "fft", realizations: 5 }],
  [plots, { method: "pfield", secondary: image, correlation: 0.7 }],
  [null, { stretch: [0, 1] }],
])("a summary that does not fit in memory is made in strips: %#", async (table, options) => {
  const thresholds = Array.from({ length: 32 }, (_, k) => k / 32);
  const wide = { ...SMALL, grid: [0, 0, 170, 150, 1], thresholds, ...options };
  const progress = [];
  const onProgress = ({ stage, total }) => stage === "simulating" && progress.push(total);
  const small = await createEngine({ backend: "cpu", memory: "16M" });
  const cut = await simulate(table, { ...wide, onProgress }, small);
  await small.close();
  expectSameBands(cut.bands, (await simulate(table, wide)).bands);
  // With one window, progress is counted in realizations.
  expect(progress[0]).not.toBe(wide.realizations);
});

describe("a conditional field in tiles", () => {
  const backend = createCpuBackend();
  const grid = { width: 200, height: 150 };
  const random = randomFrom(2);
  // The first 150 crowd one window, and are read off its FFT. The others are summed one by one.
  const cells = Array.from({ length: 160 }, (_, i) =>
    [5, 9].map((least) => least + Math.floor((i < 150 ? 20 : 140) * random())),
  );
  const [columns, rows] = [0, 1].map((axis) => Float64Array.from(cells, (cell) => cell[axis]));
  const data = { columns, rows, window: { column: -7, row: -3, width: 207, height: 153 } };

  test.each([
    ["0.1 Nug + 0.9 Sph(20, 30, 0.5)", 3],
    ["1 Sph(400)", 3],
    ["1 Sph(400)", 1],
  ])("of %s knows the values of %i realizations at the data before it makes them", async (model, count) => {
    const tileLimits = { bytes: 2 ** 28, rows: Infinity };
    const job = { backend, cpu: backend, memory: 2 ** 28, tileLimits, warnings: [], tileSize: 64 };
    const covariance = covarianceOf(parseModel(model), { column: [1, 0], row: [0, -1] });
    const tiles = await tiledFields(job, { grid, data, covariance, seed: 7, count, keptBytes: 0 });
    await runStages(job, tiles.findAtData([...columns.keys()]));
    for (const i of [0, 149, 150, 159]) {
      const window = { column: columns[i] - 2, row: rows[i] - 1, width: 5, height: 4 };
      const { fields, atData } = await tiles.generate({ window }, 0, count);
      expectNear(
        atData.map((values) => values[i]),
        fields.map((values) => values[7]),
        1e-11,
        1,
      );
    }
    expect(tiles.embedding.error).toBeLessThan(1e-3);
  });

  test("passes through the plots with no seam, and an area needs only the plots around it", async () => {
    const places = Array.from({ length: 150 }, (_, i) => [256 * (i % 25), 128 * (1 + Math.floor(i / 25))]);
    const table = createTable({
      columns: {
        x: places.map(([column]) => column + 0.5),
        y: places.map(([, row]) => 1000 - row - 0.5),
        z: places.map((_, i) => 3 * Math.sin(i)),
      },
    });
    /** The 20 × 20 cells around plot 26, which lies in the corner of four windows of 256. */
    const aroundPlot = async (tileSize, ...others) => {
      const square = (x) => [
        [
          [x, 734],
          [x + 20, 734],
          [x + 20, 754],
          [x, 754],
          [x, 734],
        ],
      ];
      const area = { type: "MultiPolygon", coordinates: [246, ...others].map(square) };
      const cells = { column: 246, row: 246, width: 20, height: 20, values: new Float64Array(400) };
      const out = Object.assign(createMemorySink(), {
        takePixels: async () => (_, patch) => copyPatch(patch, cells),
      });
      const options = {
        model: "0.9 Sph(40) + 0.1 Exp(500)",
        mean: 0,
        neighbors: 8,
        grid: [0, 0, 6500, 1000, 1],
      };
      const { pooled } = await engine.simulate(table, { ...options, tileSize, area, out });
      expect(pooled.count).toBe(400 * (1 + others.length));
      return cells.values;
    };
    const values = await aroundPlot(256);
    expectNear(await aroundPlot(512, 1500, 3000), values, 1e-10, 1);
    expect(values[210]).toBe(3 * Math.sin(26));
    // One cell away, the deviation is about 0.26.
    expectNear(
      [209, 211, 190, 230].map((cell) => values[cell]),
      new Array(4).fill(values[210]),
      0.9,
      1,
    );
  });
});

describe("inside an area", () => {
  const triangle = [
    [0, 0],
    [40.2, 0],
    [0, 40.2],
    [0, 0],
  ];
  const area = { type: "Polygon", coordinates: [triangle] };
  const insideOf = (width, height, size) =>
    field(width, height, (column, row) => Number((column + height - row) * size < 40.2));
  const confine = (band, inside) => band.map((value, i) => (inside[i] ? value : NaN));

  test.each(["fft", "sgs"])("%s has the same cells, and statistics of those alone", async (method) => {
    const options = { ...SMALL, method, tileSize: 32 };
    const inside = insideOf(75, 60, 1);
    const mapMask = createRaster({
      width: 75,
      height: 60,
      pixelSize: 1,
      bands: [inside.map((flag) => 1 - flag)],
    });
    const expected = (await simulate(plots, options)).bands.map((band) => confine(band, inside));
    for (const region of [{ area }, { mapMask }]) {
      const { bands, areaMean, pooled } = await simulate(plots, { ...options, ...region });
      const valid = expected.slice(0, 3).map((band) => band.filter((value) => !Number.isNaN(value)));
      expectSameBands(bands, expected);
      expectNear(areaMean.values, valid.map(mean), 1e-6, 1);
      expect(pooled.count).toBe(3 * valid[0].length);
    }
  });

  test("windows outside are not solved, and the cells inside are stretched", async () => {
    const options = {
      model: "1 Sph(9)",
      grid: SMALL.grid,
      method: "sgs",
      tileSize: 32,
      stretch: [0, 1],
      area,
    };
    const { work, pooled } = await engine.simulate(null, options);
    expectNear([pooled.min, pooled.max], [0, 1], 1e-12, 1);
    expect(work.systems).toBe(32 * 60 + 32 * 28);
  });

  test("downscaling keeps the pixels around as neighbours", async () => {
    const coarse = createRaster({ width: 35, height: 30, pixelSize: 2, bands: [roughField(35, 30, 3, 2)] });
    const options = { factor: 2, model: "1 Exp(6)", tileSize: 16 };
    const inside = insideOf(70, 60, 1);
    const whole = await bandsOf((await engine.downscale(coarse, options)).raster);
    const { raster, summary } = await engine.downscale(coarse, { ...options, area });
    expectSameBands(
      await bandsOf(raster),
      whole.map((band) => confine(band, inside)),
    );
    expect(summary.prediction.count).toBe(inside.filter(Boolean).length);

    const guided = await engine.downscale(coarse, { guide: image, tileSize: 16, area });
    expect(guided.summary.prediction.count).toBe(summary.prediction.count);
    expect(guided.input.count).toBe(insideOf(35, 30, 2).filter(Boolean).length);
    expect(guided.warnings).toEqual([expect.stringMatching(/too few valid pixels to test the guide/)]);
  });
});

test("a path that would not fit is refused at once, with a count of neighbours that does", async () => {
  const options = { model: "1 Sph(9)", method: "sgs", grid: [0, 0, 9000, 9000, 1], out: createMemorySink() };
  const { message } = await engine.simulate(null, { ...options, neighbors: 100 }).catch((error) => error);
  const neighbors = Number(/Use \D*(\d+)/.exec(message)[1]);
  const stop = new AbortController();
  const onProgress = () => stop.abort(new Error("it has started"));
  await expect(
    engine.simulate(null, { ...options, neighbors, signal: stop.signal, onProgress }),
  ).rejects.toThrow("it has started");
  expect(neighbors).toBeGreaterThan(40);
});

import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { field, gaussian, randomFrom } from "../harness/fields.js";
import { createMemorySink, createRaster, openRaster } from "../src/index.js";
import { correctOrderRelations } from "../src/kernels/order-relations.js";
import { buildTree } from "../src/numerics/kd-tree.js";
import { NeighborSearch } from "../src/numerics/neighbors.js";
import { mean, pixelsOf } from "./support/brute-force.js";
import { column, expectEstimates, expectNear, openEngines, readBand, tableOf } from "./support/engines.js";
import { covarianceOf, krige, nearest } from "./support/textbook-kriging.js";

const { cpu, gpu, both } = await openEngines();
const { gpu: small } = await openEngines({ memory: "16M" });
const random = randomFrom(1);
const place = () => {
  const [x, y] = [1000 * random(), 1000 * random()];
  return { x, y, slope: Math.sin(x / 70) + y / 900 };
};
const plots = Array.from({ length: 150 }, place).map((plot) => ({
  ...plot,
  z: plot.slope + Math.cos(plot.y / 90) + 0.2 * gaussian(random),
}));
const targets = Array.from({ length: 40 }, place);
const MODEL = "0.1 Nug + 0.6 Sph(300) + 0.4 Exp(200, 60, 0.4)";
const covariances = [covarianceOf(MODEL)];
const base = { value: "z", model: MODEL, at: tableOf(targets) };

test("the search equals sorting, with ties to the earlier row", () => {
  const point = fc.record({ x: fc.nat(12), y: fc.nat(12) });
  const property = fc.property(
    fc.array(point, { minLength: 1, maxLength: 200, size: "max" }),
    point,
    fc.integer({ min: 1, max: 30 }),
    fc.constantFrom(5, Infinity),
    (points, target, count, radius) => {
      const search = new NeighborSearch(
        buildTree(...["x", "y"].map((axis) => Float64Array.from(column(points, axis)))),
        1e-9,
      );
      const found = search.find(target.x, target.y, { count, radius });
      const squares = points.map(({ x, y }) => (x - target.x) ** 2 + (y - target.y) ** 2);
      const sorted = [...points.keys()]
        .filter((row) => squares[row] <= radius ** 2)
        .sort((a, b) => squares[a] - squares[b]);
      expect(new Set(search.rows.subarray(0, found))).toEqual(new Set(sorted.slice(0, count)));
    },
  );
  fc.assert(property, { seed: 1, numRuns: 300 });
});

test("order relations are corrected by the mean of two passes", () => {
  const probabilities = Float64Array.of(-0.1, 0.5, 0.3, 1.2);
  expectNear(correctOrderRelations(probabilities), 0.2, 1e-12);
  expectNear(probabilities, [0, 0.4, 0.4, 1], 1e-12);
});

describe.each(both)("on the $kind", ({ engine, tolerance }) => {
  const run = (options, data = plots) => engine.krige(tableOf(data), { ...base, ...options });
  const continuous = [covarianceOf(MODEL.replace("0.1 Nug + ", ""))];
  const gauss = [
    [-0.4305681558, 0.1739274226],
    [-0.1699905218, 0.3260725774],
  ].flatMap(([at, weight]) => [
    [at, weight],
    [-at, weight],
  ]);
  const block = ({ x, y }) =>
    gauss.flatMap(([u, a]) => gauss.map(([v, b]) => ({ x: x + 80 * u, y: y + 30 * v, weight: a * b })));

  describe.each([12, "all"])("from %s neighbours", (neighbors) => {
    test.each([
      ["ordinary", {}, () => ({})],
      ["simple", { mean: 2 }, () => ({ constraints: [], mean: 2 })],
      ["universal", { trend: "linear" }, () => ({ constraints: [() => 1, ({ x }) => x, ({ y }) => y] })],
      ["external-drift", { drift: "slope" }, () => ({ constraints: [() => 1, ({ slope }) => slope] })],
      ["block", { block: [80, 30] }, (target) => ({ nodes: block(target), toTarget: continuous })],
      [
        "filtered",
        { measurementError: "nugget", at: tableOf(plots.slice(0, 40)) },
        () => ({ toTarget: continuous }),
      ],
      ["unbounded", { model: "0.01 Pow(0.8)" }, () => ({ covariances: [covarianceOf("0.01 Pow(0.8)")] })],
      [
        "Matérn",
        { model: "1 Mat(40, kappa=1.3)" },
        () => ({ covariances: [covarianceOf("1 Mat(40, kappa=1.3)")] }),
      ],
    ])("%s kriging equals the textbook's", async (name, options, textbook) => {
      const places = (name === "filtered" ? plots : targets).slice(0, 10);
      const result = await run({ ...options, neighbors, at: tableOf(places) });
      const expected = places.map((target) =>
        krige(nearest(plots, target, neighbors === "all" ? Infinity : neighbors), target, {
          covariances,
          ...textbook(target),
        }),
      );
      expectEstimates(result, expected, tolerance);
      expect(result.work.redoneInF64).toBe(0);
    });

    test("it is exact at the data", async () => {
      const result = await run({ neighbors, at: tableOf(plots) });
      expect(result.prediction).toEqual(column(plots, "z"));
      expect(new Set(result.variance)).toEqual(new Set([0]));
    });

    test("UTM coordinates and values near 100,000 lose nothing", async () => {
      const move = (point) => ({ x: point.x + 500_000, y: point.y + 9_000_000, z: 1e5 + point.z });
      const options = { neighbors, trend: "linear" };
      const moved = await run({ ...options, at: tableOf(targets.map(move)) }, plots.map(move));
      expectEstimates(
        { ...moved, prediction: moved.prediction.map((value) => value - 1e5) },
        await run(options),
        tolerance,
      );
      expect(moved.work.redoneInF64).toBe(0);
    });

    test("the sill scales the variance alone, and the values do not change it", async () => {
      const [plain, scaled] = await Promise.all(
        ["1 Nug + 4 Exp(99)", "1e12 Nug + 4e12 Exp(99)"].map((model) => run({ neighbors, model })),
      );
      expectEstimates(
        { ...scaled, variance: scaled.variance.map((value) => value / 1e12) },
        plain,
        tolerance,
      );
      const other = await run(
        { neighbors, model: "1 Nug + 4 Exp(99)" },
        plots.map((plot) => ({ ...plot, z: plot.x ** 2 })),
      );
      expectNear(other.variance, plain.variance, tolerance);
    });

    test("a smooth model with no nugget gives no wild value", async () => {
      const { prediction, variance, work, warnings } = await run({ neighbors, model: "1 Gau(900)" });
      const values = column(plots, "z");
      expect(
        prediction.filter((value) => value > 2 * Math.max(...values) || value < 2 * Math.min(...values)),
      ).toEqual([]);
      expect(variance.filter((value) => value < 0)).toEqual([]);
      expect(prediction.filter((value) => value === null)).toHaveLength(work.wild);
      expect(warnings.join()).toMatch(/ill-conditioned.*nugget/);
      expect(work.redoneInF64).toBe(engine === gpu ? targets.length : 0);
    });

    test("a constant drift is left out, and said to be", async () => {
      const result = await run(
        { neighbors, drift: "slope" },
        plots.map((plot) => ({ ...plot, slope: 3 })),
      );
      expectEstimates(result, await run({ neighbors }), tolerance);
      expect(result).toMatchObject({
        work: { reduced: targets.length },
        warnings: expect.arrayContaining([expect.stringMatching(/"slope" is constant/)]),
      });
    });

    test("collinear points keep the trend along their line", async () => {
      const line = plots.map(({ x, z }) => ({ x, y: 2 * x, z }));
      const result = await run({ neighbors, trend: "linear" }, line);
      const textbook = (target) =>
        krige(nearest(line, target, neighbors === "all" ? Infinity : neighbors), target, {
          covariances,
          constraints: [() => 1, ({ x }) => x],
        });
      const kept = [...targets.keys()].filter((i) => result.prediction[i] !== null).slice(0, 8);
      expectNear(
        kept.map((i) => result.prediction[i]),
        kept.map((i) => textbook(targets[i]).prediction),
        1e-6,
        1,
      );
      expect(result.work.reduced + result.work.wild).toBe(targets.length);
    });
  });

  test("targets out of reach are nodata", async () => {
    const result = await run({ radius: 70, minNeighbors: 2, neighbors: 3 });
    const found = targets.map((target) => nearest(plots, target, 3, 70));
    expectEstimates(
      result,
      targets.map((target, i) => (found[i].length < 2 ? {} : krige(found[i], target, { covariances }))),
      tolerance,
    );
    expect(result.work.outOfReach).toBe(found.filter(({ length }) => length < 2).length);
    expect(result.work.outOfReach).toBeGreaterThan(3);
  });

  test("duplicates are merged to their mean and counted", async () => {
    const copies = [1, -1].flatMap((shift) =>
      plots.slice(0, 5).map((plot) => ({ ...plot, z: plot.z + shift })),
    );
    const result = await run({}, [...plots, ...copies]);
    expectEstimates(result, await run({}), tolerance);
    expect(result).toMatchObject({ duplicatesMerged: 10, warnings: [expect.stringMatching(/10 duplicate/)] });
  });

  test("a grid with a drift image equals its pixels as a table, whatever the tiles", async () => {
    const image = {
      width: 37,
      height: 29,
      transform: [-150, 35, 6, 1050, 4, -42],
      bands: [field(37, 29, (x, y) => (x === 3 && y < 5 ? NaN : Math.sin(x * y)))],
    };
    const pixels = pixelsOf(image);
    const onPixels = pixels
      .filter((_, i) => i % 9 === 0)
      .map((pixel) => ({ ...pixel, z: pixel.a + Math.sin(pixel.x / 99) }));
    const out = createMemorySink();
    const { work } = await run({ at: undefined, drift: createRaster(image), out, tileSize: 16 }, onPixels);
    const raster = await openRaster(out.bytes);
    expect(raster).toMatchObject({
      grid: { transform: image.transform },
      bandNames: ["prediction", "variance"],
    });
    const mapped = pixelsOf({ ...image, bands: [await readBand(raster, 1), await readBand(raster, 2)] });
    expectEstimates(
      { prediction: column(mapped, "a"), variance: column(mapped, "b") },
      await run({ at: tableOf(pixels), drift: "a" }, onPixels),
      tolerance,
    );
    expect(work.missingInput).toBe(5);
  });

  test("indicator kriging gives a distribution from the kriged indicators", async () => {
    const thresholds = [0, 1];
    const { probabilities, prediction } = await run({ thresholds });
    const raw = thresholds.map((top) =>
      targets.map(
        (target) =>
          krige(
            nearest(
              plots.map((plot) => ({ ...plot, z: Number(plot.z <= top) })),
              target,
              16,
            ),
            target,
            { covariances },
          ).prediction,
      ),
    );
    const classes = [(z) => z <= 0, (z) => z > 0 && z <= 1, (z) => z > 1].map((holds) =>
      mean(column(plots, "z").filter(holds)),
    );
    targets.forEach((_, i) => {
      const corrected = Float64Array.of(raw[0][i], raw[1][i]);
      correctOrderRelations(corrected);
      const [low, high] = corrected;
      expectNear(
        [probabilities[0][i], probabilities[1][i], prediction[i]],
        [low, high, low * classes[0] + (high - low) * classes[1] + (1 - high) * classes[2]],
        tolerance,
        1,
      );
    });
  });

  test("longitudes and latitudes are kriged in metres", async () => {
    const degrees = ({ x, y, z }) => ({ lon: 10 + x / 55_800, lat: 60 + (y - 500) / 111_412, z });
    const result = await run({ at: tableOf(targets.map(degrees)) }, plots.map(degrees));
    expectEstimates(result, await run({}), 1e-4);
  });

  test("one datum is enough for simple kriging", async () => {
    const result = await run({ mean: 0, model: "1 Exp(10)", at: tableOf([{ x: 10, y: 0 }]) }, [
      { x: 0, y: 0, z: 2 },
    ]);
    expectEstimates(result, { prediction: [2 / Math.E], variance: [1 - Math.exp(-2)] }, tolerance);
  });
});

test("a large map takes the unrolled solver, within a small budget, and equals the reference", async () => {
  const options = { value: "z", model: MODEL, grid: [0, 0, 1000, 1000, 5], neighbors: 8 };
  const [actual, expected] = [
    await small.krige(tableOf(plots), options),
    await cpu.krige(tableOf(plots), options),
  ];
  for (const band of [1, 2])
    expectNear(await readBand(actual.raster, band), await readBand(expected.raster, band), 1e-4, 1);
  expect(actual.work).toMatchObject({ targets: 40_000, redoneInF64: 0 });
});

test("without a model, one is fitted and validated", async () => {
  const result = await gpu.krige(tableOf(plots, ["x", "y", "z"]), { cellSize: 25 });
  expect(result).toMatchObject({
    fitStatus: expect.any(String),
    validation: { scheme: "leave-one-out", count: 150 },
  });
  expect(result.validation.rmse).toBeLessThan(0.5 * Math.sqrt(result.input.variance));
  const again = await gpu.validate(tableOf(plots, ["x", "y", "z"]), {
    model: result.model,
    neighbors: result.neighbors,
  });
  expect(again.rmse).toBe(result.validation.rmse);
});

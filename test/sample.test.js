import { readFileSync, writeFileSync } from "node:fs";
import { expect, test } from "vitest";
import { field } from "../harness/fields.js";
import { createEngine, createRaster } from "../src/index.js";
import { sample } from "../src/methods/sampling/sample.js";
import { mean } from "./support/brute-force.js";
import { scratchFolder } from "./support/command-line.js";
import { column, expectNear, readBand } from "./support/engines.js";

const engine = await createEngine({ backend: "cpu" });
const path = scratchFolder();
const rasterOf = (width, height, at) =>
  createRaster({ width, height, bands: [field(width, height, at)], transform: [1000, 10, 0, 9000, 0, -10] });
const segment = rasterOf(196, 117, (x, y) => x + 2 * y);

test("Terrell's table 5-1", async () => {
  const { points } = await engine.sample(segment, { points: "10x6" });
  // He counts pixels from 1.
  expect([...new Set(points.map(({ row }) => row + 1))]).toEqual([4, 20, 45, 73, 98, 114]);
  expect([...new Set(points.map((point) => point.column + 1))]).toEqual([
    3, 14, 32, 56, 84, 113, 141, 165, 183, 194,
  ]);
  const mirrored = (half) => [...half, ...half.toReversed()];
  const [down, across] = [
    [0.085662246, 0.1803807865, 0.233956967],
    [0.03333567215, 0.0747256746, 0.1095431813, 0.1346333597, 0.1477621124],
  ].map(mirrored);
  expectNear(
    column(points, "weight"),
    down.flatMap((a) => across.map((b) => a * b)),
    1e-8,
  );
  expect(points[0]).toMatchObject({ x: 1025, y: 8965, value: 8 });
});

test.each([1, 2, 3, 6, 11])("%i Gauss nodes integrate degree 2n − 1 exactly, and not 2n", async (n) => {
  const { points } = await engine.sample(segment, { points: [n, n] });
  const error = (p, q) =>
    Math.abs(
      points.reduce((total, { u, v, weight }) => total + weight * (2 * u - 1) ** p * v ** q, 0) -
        (p % 2 ? 0 : 1 / (p + 1) / (q + 1)),
    );
  for (let p = 0; p < 2 * n; p++) for (let q = 0; q < 2 * n; q++) expect(error(p, q)).toBeLessThan(1e-14);
  expect(error(2 * n, 0)).toBeGreaterThan(1e-8);
});

test("nodes that share a pixel pool their weight, and nodata is left out", async () => {
  const raster = rasterOf(4, 4, (x, y) => (x + y === 0 ? NaN : 5));
  const result = await engine.sample(raster, { design: "midpoint", points: "8x8" });
  expect(result).toMatchObject({ merged: 48, missing: 1, estimate: 5 });
  expect(column(result.points, "weight")).toEqual(new Array(16).fill(1 / 16));
  expect(result.warnings.join()).toMatch(/48 nodes share a pixel.*1 points, with 6.3% of the weight/);
});

test("a class's share in a window, with one stratified node to a stratum", async () => {
  const classes = rasterOf(100, 100, (x) => (x < 30 ? 2 : 7));
  const { estimate, points } = await engine.sample(classes, {
    design: "stratified",
    points: "4x2",
    window: [20, 50, 40, 20],
    class: 2,
  });
  expect(estimate).toBe(0.25);
  expect(
    points.map((point) => 4 * Math.floor((point.row - 50) / 10) + Math.floor((point.column - 20) / 10)),
  ).toEqual([0, 1, 2, 3, 4, 5, 6, 7]);
});

test("values filled in later give the estimate, and those of another design are refused", async () => {
  const design = { design: "random", points: "3x2", seed: 4 };
  const { points } = await engine.sample(segment, { ...design, out: path("plots.csv") });
  const [header, ...lines] = readFileSync(path("plots.csv"), "utf8").trim().split("\n");
  writeFileSync(
    path("filled.csv"),
    [`${header},cover`, ...lines.map((line, k) => `${line},${k}`).reverse()].join("\n"),
  );
  const filled = { values: path("filled.csv"), value: "cover" };
  expectNear((await engine.sample(segment, { ...design, ...filled })).estimate, 2.5, 1e-12);
  await expect(engine.sample(segment, { ...design, ...filled, seed: 5 })).rejects.toThrow(
    /not in this design/,
  );

  await engine.sample(segment, { ...design, out: path("plots.geojson") });
  const { features } = JSON.parse(readFileSync(path("plots.geojson"), "utf8"));
  expect(features.map(({ geometry, properties }) => [...geometry.coordinates, properties.weight])).toEqual(
    points.map(({ x, y, weight }) => [x, y, weight]),
  );
});

test("the estimation variances are the mean squared errors over simulated ground", async () => {
  const [model, count] = ["0.1 Nug + 1 Sph(150)", 1500];
  const { raster } = await engine.simulate(null, { model, grid: [0, 0, 480, 320, 10], realizations: count });
  const { estimationVariances } = await engine.sample(raster, { points: "4x3", model, band: 1 });
  const truths = [];
  for (let band = 1; band <= count; band++) truths.push(mean(await readBand(raster, band)));
  for (const [design, expected] of Object.entries(estimationVariances)) {
    const squares = [];
    for (let band = 1; band <= count; band++) {
      // Starting a job takes far longer than twelve points do, so the method is called without one.
      const { sampling } = await sample(
        { warnings: [] },
        { raster },
        { design, points: "4x3", band, seed: band },
      );
      squares.push((sampling.estimate - truths[band - 1]) ** 2);
    }
    // Three standard errors of a mean of squares.
    expectNear(mean(squares), expected, 3 * Math.sqrt(2 / count));
  }
});

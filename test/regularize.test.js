import { expect, test } from "vitest";
import { randomFrom } from "../harness/fields.js";
import { createEngine, parseModel } from "../src/index.js";
import { variogramOf } from "../src/model/model.js";
import { column, expectNear } from "./support/engines.js";

const engine = await createEngine({ backend: "cpu" });

// These values are from an independent double-precision calculation; docs/support.md sets them beside the papers'.
test("Collins and Woodcock: variance against resolution", async () => {
  const { resolutions } = await engine.regularize({
    model: "152 Sph(39.5)",
    resolutions: [5, 10, 20, 50, 100],
  });
  expectNear(column(resolutions, "variance"), [129.4, 107.61, 69.71, 19.61, 5.44], 0.005);
});

test("Collins and Woodcock: 37% of the Oregon scene's variance is left at 300 m", async () => {
  const { resolutions, noise } = await engine.regularize({
    model: "4.05 Nug + 31.1 Exp(211)",
    resolutions: [300],
  });
  expect(noise).toBe(4.05);
  // The independent figure has two digits.
  expectNear(resolutions[0].variance / 31.1, 0.37, 0.01, 1);
});

test("Atkinson and Curran: the short-range sill", async () => {
  const { structures, resolutions } = await engine.regularize({
    model: "10 Sph(10)",
    psf: "box",
    support: 1,
    resolutions: [0.5, 1],
  });
  expectNear([structures[1].sill, structures[1].range], [1.97, 0.5], 0.005);
  expectNear(resolutions[1].variance, 10, 1e-9);
  expect(column(resolutions, "extrapolated")).toEqual([true, false]);
});

test.each([
  ["13.87 Sph(10.01)", undefined, 6.305],
  ["13.87 Sph(10.01)", 1, 6.21],
  ["22.71 Pen(11.08)", undefined, 5.757],
  ["22.71 Pen(11.08)", 1, 5.63],
  ["4.554 Exp(2.425)", undefined, 3.359],
  ["4.554 Exp(2.425)", 1, 2.19],
  ["11.75 Exp(18.71)", undefined, 25.9],
  [`11.75 Exp(${18.71 / 3})`, undefined, 8.6],
])("Atkinson and Curran: %s from support %s peaks at %d", async (model, support, peak) => {
  expectNear((await engine.regularize({ model, support, psf: "box" })).peakResolution, peak, 0.005);
});

const random = randomFrom(1);
const uniform = () => random() - 0.5;
/** Draws from a density on a square by rejection. */
const drawFrom = (side, density) => () => {
  for (;;) {
    const [x, y] = [side * uniform(), side * uniform()];
    if (random() < density(x, y)) return [x, y];
  }
};

test.each([
  ["box", drawFrom(1, () => 1)],
  ["disk", drawFrom(1, (x, y) => Number(Math.hypot(x, y) < 0.5))],
  ["triangle", () => [uniform() + uniform(), uniform()]],
  ["gaussian:sigma=0.3,0.7", drawFrom(5.6, (x, y) => Math.exp(-((x / 0.3) ** 2 + (y / 0.7) ** 2) / 2))],
  [
    {
      weights: [
        [1, 0],
        [0, 3],
      ],
      step: 0.75,
    },
    drawFrom(1.5, (x, y) => (x < 0 && y > 0 ? 1 / 3 : Number(x > 0 && y < 0))),
  ],
])("regularization through %j equals sampling pairs of points", async (psf, draw) => {
  const model = "2 Exp(40, 35, 0.3) + 1 Sph(25)";
  const gamma = variogramOf(parseModel(model));
  const samples = Array.from({ length: 150_000 }, draw);
  const between = (dx, dy) =>
    samples.reduce((total, [x, y], i) => {
      const [u, v] = samples.at(i - 1);
      return total + gamma(20 * (x - u + dx), 20 * (y - v + dy));
    }, 0) / samples.length;
  const [row] = (await engine.regularize({ model, psf, resolutions: [20] })).resolutions;
  const within = between(0, 0);
  expectNear(
    [row.variance, row.neighborSemivariance],
    [3 - within, (between(1, 0) + between(0, 1)) / 2 - within],
    0.006,
    1,
  );
});

test("a linear model has its closed forms, and no variance or peak", async () => {
  const result = await engine.regularize({
    model: "1 Pow(1)",
    psf: "box",
    resolutions: [2],
    region: [10, 10],
  });
  const meanDistanceInSquare = (2 + Math.SQRT2 + 5 * Math.asinh(1)) / 15;
  expectNear(result.resolutions[0].dispersionVariance, (10 - 2) * meanDistanceInSquare, 1e-6);
  expect(result).toMatchObject({
    peakResolution: null,
    resolutions: [{ variance: null }],
    warnings: [expect.stringMatching(/no sill/)],
  });
});

test("the local variance of a plane is that of its nine pixel centres", async () => {
  // For z = a·x + b·y with E a² = E b² = 2, γ = h², and nine centres have a sample variance of (6a² + 6b²) / 8.
  const { resolutions } = await engine.regularize({ model: "1 Pow(2)", resolutions: [1] });
  expectNear([resolutions[0].localVariance, resolutions[0].neighborSemivariance], [3, 1], 1e-6);
});

test("a nested model has a peak for each scale", async () => {
  const { peaks, peakResolution } = await engine.regularize({ model: "1 Sph(10) + 2 Sph(5000)", psf: "box" });
  expectNear(column(peaks, "resolution"), [6.3, 3149], 0.02);
  expect(peakResolution).toBe(peaks[1].resolution);
});

import { describe, expect, test } from "vitest";
import { field, roughField } from "../harness/fields.js";
import { createRaster } from "../src/index.js";
import { variance } from "./support/brute-force.js";
import { column, expectNear, openEngines, readBand, tableOf } from "./support/engines.js";

const { cpu, both } = await openEngines();

function correlogramOf(at, reach = 6) {
  const rows = [];
  for (let dy = 0; dy <= reach; dy++)
    for (let dx = dy ? -reach : 1; dx <= reach; dx++)
      rows.push({ dx, dy, correlation: at(Math.hypot(dx, dy)) });
  return tableOf(rows);
}
const pickLags = (lags, name, ...places) =>
  places.map(([x, y]) => lags.find(({ dx, dy }) => dx === x && dy === y)[name]);
const observed = async (truth, sensor = {}) =>
  tableOf((await cpu.corrupt(null, { correlogram: correlogramOf(truth, 7), ...sensor })).lags);

test("the default sensor has Arbia and Lafratta's weights, and gives the independent values", async () => {
  for (const [decay, expected] of [
    [0.75, [0.661575, 0.507427, 0.336947]],
    [0.15, [0.882452, 0.836561, 0.771117]],
  ]) {
    const { lags, sensor } = await cpu.corrupt(null, {
      correlogram: correlogramOf((d) => Math.exp(-decay * d)),
    });
    expectNear(pickLags(lags, "correlation", [1, 0], [1, 1], [2, 0]), expected, 1e-6, 1);
    expectNear(sensor.kernel.flat(), [0.5, Math.SQRT1_2 - 0.5, Math.SQRT1_2 - 0.5, 1.5 - Math.SQRT2], 1e-12);
  }
});

const spherical = (range) => (d) => (d < range ? 1 - 1.5 * (d / range) + 0.5 * (d / range) ** 3 : 0);
test.each([
  ["exponential, decay 0.15", (d) => Math.exp(-0.15 * d)],
  ["exponential, decay 0.75", (d) => Math.exp(-0.75 * d)],
  ["spherical", spherical(4.5)],
  ["Gaussian", (d) => Math.exp(-((d / 2.5) ** 2))],
  ["Matérn", (d) => (1 + d / 1.5) * Math.exp(-d / 1.5)],
  ["nested", (d) => 0.5 * spherical(3)(d) + 0.5 * Math.exp(-d / 12)],
  ["exponential with a nugget", (d) => 0.7 * Math.exp(-d / 4)],
  ["Cauchy, which is no family here", (d) => 1 / (1 + (d / 2) ** 2)],
  [
    "exponential, through a lopsided kernel with a gain",
    (d) => Math.exp(-0.4 * d),
    {
      kernel: [
        [1, 4, 2],
        [0, 2, 1],
      ],
      gain: 2,
      noise: 0.3,
    },
  ],
])("fitted recovers the truth within 0.01: %s", async (_, truth, sensor = {}) => {
  const { lags, warnings } = await cpu.correct(null, {
    correlogram: await observed(truth, sensor),
    ...sensor,
  });
  expectNear(
    column(lags, "corrected"),
    lags.map(({ dx, dy }) => truth(Math.hypot(dx, dy))),
    0.01,
    1,
  );
  expect(warnings).toEqual([]);
});

test("the system's solution, seen through the sensor, is what was observed", async () => {
  const { lags } = await cpu.correct(null, {
    correlogram: await observed((d) => Math.exp(-0.75 * d)),
    method: "system",
  });
  const solution = tableOf(lags.map(({ dx, dy, corrected }) => ({ dx, dy, correlation: corrected })));
  const again = (await cpu.corrupt(null, { correlogram: solution })).lags;
  expectNear(
    column(again, "correlation"),
    pickLags(lags, "observed", ...again.map(({ dx, dy }) => [dx, dy])),
    1e-9,
    1,
  );
});

test("noise that cannot explain the data is warned of", async () => {
  const { warnings } = await cpu.correct(null, {
    correlogram: await observed((d) => Math.exp(-0.15 * d)),
    noise: 0.3,
  });
  expect(warnings.join()).toMatch(/stated noise cannot explain.*Lower `noise`/);
});

describe.each(both)("on the $kind", ({ engine, tolerance }) => {
  const rough = roughField(200, 200, 2, 1);
  const scene = createRaster({ width: 200, height: 200, bands: [rough] });

  test("an image is dislocated by the kernel, and gets the stated noise whatever the tiles", async () => {
    const sensor = {
      kernel: [
        [4, 2],
        [3, 1],
      ],
      gain: 2,
    };
    const clean = await readBand((await engine.corrupt(scene, { ...sensor, noise: 0 })).raster);
    const at = (x, y) => rough[y * 200 + x];
    expectNear(
      field(199, 199, (x, y) => clean[y * 200 + x]),
      field(
        199,
        199,
        (x, y) => 0.2 * (4 * at(x, y) + 2 * at(x + 1, y) + 3 * at(x, y + 1) + at(x + 1, y + 1)),
      ),
      tolerance,
      1,
    );
    const noisy = await readBand(
      (await engine.corrupt(scene, { ...sensor, noise: 0.2, tileSize: 64 })).raster,
    );
    expectNear(variance(noisy.map((value, i) => value - clean[i])), 0.2 * variance(rough), 0.03);
    expectNear(
      noisy,
      await readBand((await cpu.corrupt(scene, { ...sensor, noise: 0.2 })).raster),
      tolerance,
      1,
    );
  });

  test("a corrupted image's correlations are corrected", async () => {
    const { raster } = await cpu.simulate(null, { model: "1 Exp(1.5)", grid: [0, 0, 300, 300, 1] });
    const { lags } = await engine.correct((await cpu.corrupt(raster, {})).raster, { maxLag: 4 });
    const truth = lags.map(({ dx, dy }) => Math.exp(-Math.hypot(dx, dy) / 1.5));
    expect(lags[0].observed - truth[0]).toBeGreaterThan(0.1);
    expectNear(column(lags, "corrected"), truth, 0.02, 1);
  });
});

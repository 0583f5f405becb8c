import { expect, test } from "vitest";
import { randomFrom, roughField } from "../harness/fields.js";
import { createEngine, createRaster } from "../src/index.js";
import { column, expectNear, tableOf } from "./support/engines.js";

const [width, height] = [130, 100];
const values = roughField(width, height, 6, 1);
const secondary = createRaster({ width, height, pixelSize: 1, bands: [values] });
const random = randomFrom(2);
const plots = tableOf(
  Array.from({ length: 150 }, () => {
    const [x, y] = [width * random(), height * random()];
    return { x, y, z: values[width * Math.floor(height - y) + Math.floor(x)] + 0.3 * random() };
  }),
);
const small = await createEngine({ backend: "cpu", memory: "16M" });

test("folds take a grid whose realizations do not fit in memory, whatever the tiles", async () => {
  const options = { secondary, simulation: "pfield", folds: 2, realizations: 80, neighbors: 4 };
  await expect(small.compare(plots, { ...options, truth: secondary })).rejects.toThrow(/`memory: "18M"`/);
  const tiled = await small.compare(plots, { ...options, tileSize: 64 });
  const whole = await (await createEngine({ backend: "cpu" })).compare(plots, options);
  expect(tiled.count).toBe(150);
  expectNear(column(tiled.methods, "rmse"), column(whole.methods, "rmse"), 1e-9);
  // The secondary all but gives the values, so realizations that were read in the wrong cells would do no better than kriging.
  expect(tiled.ensembleRmse).toBeLessThan(tiled.methods[1].rmse / 2);
});

test("a grid beyond the sequential limit is refused at once, with a mend that compare takes", async () => {
  const read = async (_, window) => new Float64Array(window.width * window.height).fill(1);
  const scene = { ...secondary, grid: { ...secondary.grid, width: 100_000, height: 100_000 }, read };
  await expect(small.compare(plots, { secondary: scene })).rejects.toThrow(/Use `simulation: "pfield"`/);
});

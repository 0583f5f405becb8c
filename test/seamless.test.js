import { expect, test } from "vitest";
import { createCpuBackend } from "../src/cpu/backend.js";
import { splitWindow, wholeWindow } from "../src/data/grid.js";
import { copyPatch } from "../src/data/raster.js";
import { createEngine, createMemorySink, openRaster, parseModel } from "../src/index.js";
import { covarianceOf } from "../src/methods/simulation/circulant-embedding.js";
import { noCellData } from "../src/methods/simulation/conditioning.js";
import { tiledFields } from "../src/methods/simulation/tiled-fields.js";
import { variogramOf } from "../src/model/model.js";
import { mean, variance } from "./support/brute-force.js";
import { expectNear } from "./support/engines.js";

const backend = createCpuBackend();
const grid = { width: 500, height: 400 };
const axes = { column: [1, 0], row: [0, -1] };

async function fieldsOf(model, tileSize, pairs) {
  const job = {
    backend,
    cpu: backend,
    memory: 2 ** 29,
    tileLimits: { bytes: 2 ** 29, rows: Infinity },
    warnings: [],
    tileSize,
  };
  const count = 2 * pairs;
  const covariance = covarianceOf(parseModel(model), axes);
  const request = { grid, data: noCellData(grid), covariance, seed: 7, count, keptBytes: 0 };
  const { windowSize, generate } = await tiledFields(job, request);
  expect(job.warnings).toEqual([]);
  const wholes = Array.from({ length: count }, () => ({
    ...wholeWindow(grid),
    values: new Float64Array(grid.width * grid.height),
  }));
  for (const window of splitWindow(wholeWindow(grid), windowSize.width, windowSize.height)) {
    const { fields } = await generate({ window }, 0, count);
    fields.forEach((values, k) => copyPatch({ ...window, values }, wholes[k]));
  }
  return wholes.map(({ values }) => values);
}

test.each(["0.2 Nug + 0.8 Sph(30, 45, 0.4)", "1 Exp(150, 45, 0.6)"])(
  "%s is one field whatever the tiles, and has its variogram",
  async (model) => {
    const fields = await fieldsOf(model, undefined, 5);
    expectNear((await fieldsOf(model, 260, 1))[1], fields[1], 1e-9, 1);
    const gamma = variogramOf(parseModel(model));
    for (const [dx, dy] of [
      [1, 0],
      [0, 3],
      [9, 9],
      [-9, 9],
      [40, 0],
      [-70, 70],
      [0, 200],
    ]) {
      const samples = fields.map((values) => {
        const squares = [];
        for (let y = 0; y + dy < grid.height; y += 3)
          for (let x = Math.max(0, -dx); x + Math.max(0, dx) < grid.width; x += 3)
            squares.push((values[(y + dy) * grid.width + x + dx] - values[y * grid.width + x]) ** 2 / 2);
        return mean(squares);
      });
      expectNear(mean(samples), gamma(dx, -dy), 4.5, Math.sqrt(variance(samples) / (samples.length - 1)));
    }
  },
);

test("a grid beyond the budget is streamed, and is a part of any larger one", async () => {
  const engine = await createEngine({ backend: "cpu", memory: "32M" });
  const out = createMemorySink();
  const { pooled, embedding } = await engine.simulate(null, {
    model: "4 Sph(20)",
    mean: 3,
    seed: 7,
    grid: [0, 0, 2600, 2600, 1],
    out,
  });
  expectNear([pooled.count, pooled.mean, pooled.variance], [2600 ** 2, 3, 4], 0.02);
  expect(embedding.width).toBeLessThan(700);
  const window = { column: 0, row: 0, ...grid };
  const [small] = await fieldsOf("4 Sph(20)", undefined, 1);
  expectNear(
    await (await openRaster(out.bytes)).read(1, window),
    small.map((value) => 3 + 2 * value),
    1e-6,
    1,
  );
});

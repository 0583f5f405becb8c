import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { randomFrom, roughField } from "../src/bench/fields.js";
import { createRaster, createTable, writeRaster } from "../src/index.js";
import { WorkerPool } from "../src/workers/worker-pool.js";
import { scratchFolder } from "./support/command-line.js";
import { expectNear, readBand } from "./support/engines.js";
import { engineWith, watchedPool } from "./support/pools.js";

const path = scratchFolder();
const values = roughField(900, 700, 20, 3).map((value, i) => (i % 97 ? value : NaN));
const scene = path("scene.tif");
await writeRaster(createRaster({ width: 900, height: 700, bands: [values], pixelSize: 1 }), scene);
const random = randomFrom(4);
const [x, y, z] = [900, 700, 1].map((most) => Array.from({ length: 3000 }, () => most * random()));
const plots = createTable({ columns: { x, y, z } });
const model = "0.1 Nug + 1 Sph(40)";

const gammas = async (engine) => (await engine.variogram(scene, { maxLag: 30 })).bins.map((bin) => bin.gamma);
const engineOf = async (options) => {
  const { workers, asked } = watchedPool(options);
  return { ...(await engineWith(workers)), asked };
};

/** What one thread makes of each job, by its tasks. */
const onOneThread = new Map();

describe.each([
  ["that share memory", true],
  ["that share none", false],
])("threads %s", (_, shareMemory) => {
  test.each([
    [["decodeChunks", "fftLagSums"], gammas],
    [["weightedMeans"], async (engine) => readBand((await engine.degrade(scene, { resolution: 3 })).raster)],
    [
      ["localKriging"],
      async (engine) => readBand((await engine.krige(plots, { model, like: scene, neighbors: 4 })).raster),
    ],
    [
      ["spectralFields"],
      async (engine) =>
        readBand((await engine.simulate(null, { model, like: scene, realizations: 5 })).raster, 5),
    ],
  ])("give one thread's result in %s", async (tasks, job) => {
    const one = await engineOf({ cores: 1 });
    const three = await engineOf({ cores: 3, shareMemory });
    if (!onOneThread.has(tasks[0])) onOneThread.set(tasks[0], await job(one.engine));
    expectNear(await job(three.engine), onOneThread.get(tasks[0]), 1e-12, 1);
    expect(three.asked).toEqual(expect.arrayContaining(tasks));
    expect(one.asked).toEqual([]);
  });
});

test("a cancellation stops the threads, and they serve the next job", async () => {
  const { engine, asked } = await engineOf();
  const stop = new AbortController();
  const endless = engine.variogram(scene, { maxLag: 400, route: "direct", signal: stop.signal });
  await expect.poll(() => asked, { timeout: 30_000 }).toContain("directLagSums");
  stop.abort(new Error("enough"));
  await expect(endless).rejects.toThrow("enough");
  expect(await gammas(engine)).toHaveLength(30);
});

test.each(["decodeChunks", "weightedMeans", "encodeTile"])(
  "a thread that dies in %s gives a clear error, and the old output stays",
  async (name) => {
    let isDoomed = true;
    const meddle = (request, thread) => isDoomed && request.name === name && thread.stop();
    const { engine } = await engineOf({ meddle });
    const out = path(`${name}.tif`);
    writeFileSync(out, "an earlier output");
    const degrade = () => engine.degrade(scene, { resolution: 2, out });
    await expect(degrade()).rejects.toMatchObject({
      code: "worker-failure",
      message: expect.stringMatching(/^A worker thread failed .* Run again/),
    });
    expect(readFileSync(out, "utf8")).toBe("an earlier output");
    expect(readdirSync(path()).filter((file) => file.endsWith(".part"))).toEqual([]);
    isDoomed = false;
    expect((await degrade()).bands[0].count).toBe(450 * 350);
  },
);

test("a fault that a thread finds in the file keeps its code and its message", async () => {
  const { engine, asked } = await engineOf();
  const bytes = readFileSync(scene);
  // The corners and the centre are read when a scene is opened. This is in the second tile of the top row.
  const start = Math.floor(0.15 * bytes.length);
  writeFileSync(path("damaged.tif"), bytes.fill(7, start, start + 1000));
  await expect(engine.variogram(path("damaged.tif"))).rejects.toMatchObject({
    code: "bad-file",
    message: expect.stringMatching(/damaged.tif is cut off or damaged: block 1 cannot be decoded/),
  });
  expect(asked).toContain("decodeChunks");
});

test("where no thread can start, one core does the work and a warning says so", async () => {
  const start = () => Promise.reject(new Error("not allowed"));
  const { engine } = await engineWith(new WorkerPool({ cores: 2, shareMemory: false, start }, 2 ** 29));
  const { bins, warnings } = await engine.variogram(scene, { maxLag: 30 });
  expect(warnings).toEqual(["No worker could be started (not allowed), so one core did the work."]);
  expectNear(
    bins.map((bin) => bin.gamma),
    await gammas((await engineOf()).engine),
    1e-12,
  );
});

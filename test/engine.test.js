import { afterAll, expect, test } from "vitest";
import { roughField } from "../harness/fields.js";
import { adoptDevice, openBackend } from "../src/engine/backends.js";
import { engineOn } from "../src/engine/engine.js";
import { createEngine, createMemorySink, createRaster, createTable } from "../src/index.js";
import { expectBins } from "./support/engines.js";
import { rememberPipelines } from "./support/warm-device.js";

const host = await openBackend("gpu", { memory: 2 ** 24, defaultLimits: true });
afterAll(host.close);
rememberPipelines(host.device);
const scene = createRaster({ width: 500, height: 400, bands: [roughField(500, 400, 5, 1)], pixelSize: 1 });
const reference = await (await createEngine({ backend: "cpu" })).variogram(scene, { maxLag: 40 });

function engineWith(memory) {
  const open = adoptDevice(host.device, { memory });
  return { engine: engineOn(open, memory), executor: open.backend.executor };
}

test("the device has WebGPU's default limits", () => {
  const { maxStorageBufferBindingSize, maxComputeInvocationsPerWorkgroup } = host.device.limits;
  expect([maxStorageBufferBindingSize, maxComputeInvocationsPerWorkgroup]).toEqual([2 ** 27, 256]);
});

test("a caller's device is used, and outlives the engine", async () => {
  for (let round = 0; round < 2; round++) {
    const engine = await createEngine({ device: host.device });
    const { bins, backend } = await engine.variogram(scene, { maxLag: 40 });
    await engine[Symbol.asyncDispose]();
    expect(backend.kind).toBe("gpu");
    expectBins(bins, reference.bins, 1e-4);
    await expect(engine.variogram(scene)).rejects.toMatchObject({ code: "engine-closed" });
  }
});

test("every kernel stays within the least budget, reuses its pipelines and leaks nothing", async () => {
  const { engine, executor } = engineWith(2 ** 24);
  const [x, y, z] = [2, 3, 4].map((seed) => roughField(3000, 1, 0.1, seed));
  const work = async () => {
    await engine.analyze(scene, { family: "Exp", maxLag: 100 });
    await engine.variogram(scene, { estimator: "cressie", maxLag: 5 });
    await engine.variogram(createTable({ columns: { x, y, z } }), { lagWidth: 0.01 });
    await engine.degrade(scene, { resolution: 1.5, psf: "disk" });
  };
  await work();
  const compiled = executor.pipelines.size;
  await work();
  expect(executor.pipelines.size).toBe(compiled);
  expect(executor.pool.usage.peak).toBeLessThanOrEqual(2 ** 24);
  expect(executor.pool.usage.lent).toBe(0);
  await engine.close();
  expect(executor.pool.usage.total).toBe(0);
});

test("concurrent jobs do not disturb each other", async () => {
  const { engine } = engineWith(2 ** 26);
  const results = await Promise.all(
    [128, 200, 500].map((tileSize) => engine.variogram(scene, { maxLag: 40, tileSize })),
  );
  results.forEach(({ bins }) => expectBins(bins, reference.bins, 1e-4));
  await engine.close();
});

test("progress rises to its total in each stage", async () => {
  const reports = [];
  await (
    await createEngine({ backend: "cpu" })
  ).variogram(scene, { maxLag: 5, tileSize: 100, onProgress: (report) => reports.push(report) });
  const done = reports
    .filter(({ stage }) => stage === "variogram")
    .map((report) => report.done / report.total);
  expect(done).toEqual(done.toSorted((a, b) => a - b));
  expect([done[0], done.at(-1)]).toEqual([0, 1]);
  expect(new Set(done).size).toBeGreaterThan(20);
});

test("an abort stops the job, commits nothing and leaves the engine usable", async () => {
  const { engine, executor } = engineWith(2 ** 26);
  const [controller, out] = [new AbortController(), createMemorySink()];
  let furthest = 0;
  const onProgress = ({ done }) => (furthest = done) === 3 && controller.abort();
  const job = engine.degrade(scene, {
    resolution: 2,
    out,
    tileSize: 32,
    signal: controller.signal,
    onProgress,
  });
  await expect(job).rejects.toMatchObject({ name: "AbortError" });
  expect([furthest, out.bytes, executor.pool.usage.lent]).toEqual([3, null, 0]);
  expectBins((await engine.variogram(scene, { maxLag: 40 })).bins, reference.bins, 1e-4);
  await engine.close();
});

test("a validation error on the device is an error, not a result", async () => {
  const { executor } = engineWith(2 ** 30);
  const tooLarge = executor.run(undefined, (session) =>
    session.read([{ buffer: session.allocate(2 ** 29), bytes: 4 }]),
  );
  await expect(tooLarge).rejects.toMatchObject({ code: "gpu-failure" });
  expect(executor.pool.usage.total).toBe(0);
});

test("a lost device is named as the cause", async () => {
  const doomed = await openBackend("gpu", { memory: 2 ** 26 });
  const engine = await createEngine({ device: doomed.device });
  const onProgress = ({ stage, done }) => stage === "variogram" && done === 2 && doomed.device.destroy();
  await expect(engine.variogram(scene, { maxLag: 9, tileSize: 100, onProgress })).rejects.toMatchObject({
    code: "device-lost",
  });
});

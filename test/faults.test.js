// Faults are injected into a real device, which still does all the work.
import { spawnSync } from "node:child_process";
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { expect, onTestFinished, test } from "vitest";
import { roughField } from "../harness/fields.js";
import { openBackend } from "../src/engine/backends.js";
import { engineOn } from "../src/engine/engine.js";
import {
  createEngine,
  createMemorySink,
  createRaster,
  createTable,
  openRaster,
  writeRaster,
} from "../src/index.js";
import { scratchFolder } from "./support/command-line.js";
import { column, expectNear, readBand } from "./support/engines.js";

const path = scratchFolder();
const cpu = await createEngine({ backend: "cpu" });
const scene = createRaster({ width: 600, height: 500, bands: [roughField(600, 500, 5, 1)], pixelSize: 1 });
const [x, y, z] = [2, 3, 4].map((seed) => roughField(80, 1, 0.1, seed));
const image = async (job) => {
  const { raster, warnings } = await job;
  return { values: await readBand(raster), warnings };
};
const JOBS = {
  async variogram(engine, options) {
    const { bins, warnings } = await engine.variogram(scene, { maxLag: 4, ...options });
    return { values: [...column(bins, "gamma"), ...column(bins, "pairs")], warnings };
  },
  degrading: (engine, options) => image(engine.degrade(scene, { resolution: 2, ...options })),
  mapping: (engine, options) =>
    image(
      engine.krige(createTable({ columns: { x, y, z } }), {
        model: "1 Exp(1)",
        neighbors: 6,
        grid: [-2, -2, 2, 2, 0.02],
        ...options,
      }),
    ),
};

async function openGpu(memory = 2 ** 28) {
  const open = await openBackend("gpu", { memory });
  const engine = engineOn(open, memory);
  onTestFinished(engine.close);
  return { engine, open, executor: open.backend.executor };
}

test.each(Object.keys(JOBS))(
  "a device lost in the midst of %s is replaced, with the same result",
  async (name) => {
    const { engine, open, executor } = await openGpu();
    const [first, done] = [open.device, []];
    const onProgress = (progress) =>
      progress.stage === name && done.push(progress.done) === 3 && first.destroy();
    const { values, warnings } = await JOBS[name](engine, { tileSize: 64, onProgress });
    expect([...values]).toEqual([...(await JOBS[name](engine, { tileSize: 64 })).values]);
    expect(warnings.filter((warning) => /GPU was lost/.test(warning))).toHaveLength(1);
    expect(done).toEqual(done.toSorted((a, b) => a - b));
    expect([open.device === first, executor.pool.usage.lent]).toEqual([false, 0]);
  },
);

test("work that the driver drops is done again, and is an error if that goes on", async () => {
  const { engine, open, executor } = await openGpu();
  const { queue } = open.device;
  const submit = queue.submit.bind(queue);
  let [count, drops] = [0, (n) => n === 3];
  queue.submit = (work) => submit(drops(++count) ? [] : work);
  // Tiles of one size reuse each other's buffers, so a dropped read-back leaves the last tile's answer in its place.
  const { values, warnings } = await JOBS.degrading(engine, { tileSize: 64 });
  expectNear(values, (await JOBS.degrading(cpu)).values, 1e-5, 1);
  expect(warnings.join()).toMatch(/dropped some work/);
  drops = () => true;
  await expect(JOBS.variogram(engine)).rejects.toMatchObject({ code: "gpu-failure" });
  expect(executor.pool.usage.lent).toBe(0);
});

/** Larger buffers come back unusable, with an error in the scope, as when a driver has no memory left. */
function refuseAbove(device, bytes) {
  const [create, pop] = [device.createBuffer.bind(device), device.popErrorScope.bind(device)];
  let refused = false;
  device.createBuffer = (descriptor) => {
    const buffer = create(descriptor);
    if ((refused = descriptor.size > bytes)) buffer.destroy();
    return buffer;
  };
  device.popErrorScope = () =>
    refused ? ((refused = false), pop().then(() => ({ message: "out of memory" }))) : pop();
}

test("a failed allocation gives smaller tiles and the same file", async () => {
  const { engine, open, executor } = await openGpu();
  refuseAbove(open.device, 2 ** 19);
  const out = createMemorySink();
  const { warnings } = await engine.degrade(scene, { resolution: 2, out });
  expect(warnings.join()).toMatch(/could not allocate a tile/);
  expectNear(await readBand(await openRaster(out.bytes)), (await JOBS.degrading(cpu)).values, 1e-5, 1);
  expectNear(
    (await JOBS.variogram(engine, { route: "fft" })).values,
    (await JOBS.variogram(cpu)).values,
    1e-4,
  );
  refuseAbove(open.device, 0);
  await expect(engine.degrade(scene, { resolution: 3, out: path("never.tif") })).rejects.toMatchObject({
    code: "out-of-memory",
  });
  expect([readdirSync(path()), executor.pool.usage.lent]).toEqual([[], 0]);
});

test.skipIf(process.platform === "win32")("a disk that fills leaves the earlier output whole", async () => {
  await writeRaster(scene, path("scene.tif"));
  writeFileSync(path("out.tif"), "earlier");
  const args = [
    "bin/variogrid.js",
    "degrade",
    path("scene.tif"),
    "--resolution",
    1,
    "--out",
    path("out.tif"),
  ];
  // A limit on the size of files makes writes fail half-way, as a full disk does.
  const { status, stderr } = spawnSync(
    "sh",
    ["-c", 'ulimit -f 600; exec "$@"', "sh", process.execPath, ...args],
    { encoding: "utf8" },
  );
  expect([status, stderr]).toEqual([
    1,
    expect.stringMatching(/^variogrid: Cannot write .*out\.tif: the file is larger.*\n$/),
  ]);
  expect([readdirSync(path()), readFileSync(path("out.tif"), "utf8")]).toEqual([
    ["out.tif", "scene.tif"],
    "earlier",
  ]);
});

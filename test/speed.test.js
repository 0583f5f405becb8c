// What makes variogrid fast must not change its answers. The speeds themselves are for the benchmarks.
import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { randomFrom, roughField } from "../src/bench/fields.js";
import { KERNELS } from "../src/bench/workloads.js";
import { NeighborSearch } from "../src/core/neighbors.js";
import { createCpuBackend } from "../src/cpu/backend.js";
import { MovingNeighborhood } from "../src/cpu/moving-neighborhood.js";
import { withThreads } from "../src/cpu/threads.js";
import { engineOn } from "../src/engine/engine.js";
import { createRaster, createTable } from "../src/index.js";
import { sitesOf } from "../src/methods/prediction/secondary.js";
import { startThread } from "../src/platform/node-thread.js";
import { scratchFolder, variogrid, variogridJson } from "./support/command-line.js";
import { expectNear, readBand } from "./support/engines.js";

const at = scratchFolder();

describe("threads", () => {
  function engineWith(threads) {
    const asked = [];
    const start = async () => {
      const thread = startThread();
      return { stop: thread.stop, ask: (order) => (asked.push(order.kernel), thread.ask(order)) };
    };
    const backend = threads > 1 ? withThreads(createCpuBackend(), threads, start) : createCpuBackend();
    const open = { backend, device: null, reason: "", onRecovery() {}, close: backend.dispose };
    return { engine: engineOn(open, 2 ** 29), asked };
  }
  const values = roughField(700, 500, 20, 3).map((value, i) => (i % 97 ? value : NaN));
  const scene = createRaster({ width: 700, height: 500, bands: [values], pixelSize: 1 });
  const random = randomFrom(4);
  const [x, y, z] = [700, 500, 1].map((most) => Array.from({ length: 3000 }, () => most * random()));
  const plots = createTable({ columns: { x, y, z } });
  const model = "0.1 Nug + 1 Sph(40)";

  test.each([
    [
      "fftLagSums",
      async (engine) => (await engine.variogram(scene, { maxLag: 30 })).bins.map((bin) => bin.gamma),
    ],
    ["weightedMeans", async (engine) => readBand((await engine.degrade(scene, { resolution: 3 })).raster)],
    [
      "localKriging",
      async (engine) => readBand((await engine.krige(plots, { model, like: scene, neighbors: 8 })).raster),
    ],
    [
      "spectralFields",
      async (engine) =>
        readBand((await engine.simulate(null, { model, like: scene, realizations: 9 })).raster, 9),
    ],
  ])("give one thread's result in %s", async (kernel, job) => {
    const [one, three] = [engineWith(1), engineWith(3)];
    expectNear(await job(three.engine), await job(one.engine), 1e-12, 1);
    expect(three.asked).toContain(kernel);
    await three.engine.close();
  });

  test("stop at a cancellation, and serve the next job", async () => {
    const [{ engine, asked }, stop] = [engineWith(2), new AbortController()];
    const endless = engine.variogram(scene, { maxLag: 400, route: "direct", signal: stop.signal });
    await expect.poll(() => asked, { timeout: 30_000 }).toContain("directLagSums");
    stop.abort(new Error("enough"));
    await expect(endless).rejects.toThrow("enough");
    expect((await engine.variogram(scene, { maxLag: 30 })).bins).toHaveLength(30);
    await engine.close();
  });
});

test("a neighbourhood that moves in small steps has what a fresh search finds, also among ties", () => {
  const random = randomFrom(5);
  const places = (size, snap) => Float64Array.from({ length: size }, () => snap(60 * random()));
  for (const [size, snap] of [
    [400, Math.round],
    [400, Number],
    [20, Math.round],
    [12, Number],
    [5, Number],
  ]) {
    const [x, y] = [places(size, snap), places(size, snap)];
    const sites = sitesOf({ x, y, values: x, covariates: [] });
    const fresh = new NeighborSearch(sites.tree, 1e-9);
    for (const neighborhood of [
      { count: 12, radius: Infinity },
      { count: 12, radius: 5 },
      { count: 1, radius: Infinity },
    ]) {
      const moving = new MovingNeighborhood(sites, neighborhood, 1e-9);
      for (let step = 0; step < 3000; step++) {
        const place = [(step % 300) / 4 - 5, 6.5 * Math.floor(step / 300)];
        const [found, wanted] = [moving.moveTo(...place), fresh.find(...place, neighborhood)];
        expect(moving.rows.slice(0, found).join()).toBe(fresh.rows.slice(0, wanted).sort().join());
      }
    }
  }
});

describe("bench", () => {
  test("names the adapter, and counts what does not depend on it", async () => {
    const result = await variogridJson(
      "bench",
      "--kernels",
      "transform",
      "--sizes",
      2,
      "--runs",
      1,
      "--report",
      at("bench.html"),
    );
    const [{ sizes }] = result.kernels;
    expect(result.backend.kind).toBe("gpu");
    expect(readFileSync(at("bench.html"), "utf8")).toContain(result.backend.adapter.split(" ")[0]);
    expect(sizes[1].size / sizes[0].size).toBe(4);
    for (const { size, gpu } of sizes) {
      expect(gpu.error).toBeGreaterThan(0);
      expect(gpu.error).toBeLessThan(1e-4);
      // Eight fields of f32 go each way.
      expectNear([gpu.bytesUploaded, gpu.bytesReadBack], [8 * 4 * size, 8 * 4 * size], 0.05);
    }
  });

  test("lists the kernels when it does not know one", async () => {
    const { status, stderr } = await variogrid("bench", "--kernels", "fast");
    expect(status).toBe(2);
    expect(stderr).toContain(Object.keys(KERNELS)[0]);
  });
});

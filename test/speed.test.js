// What makes variogrid fast must not change its answers. The speeds themselves are for the benchmarks.
import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { randomFrom } from "../src/bench/fields.js";
import { BENCHMARKS } from "../src/bench/workloads.js";
import { MovingNeighborhood } from "../src/cpu/moving-neighborhood.js";
import { sitesOf } from "../src/methods/prediction/secondary.js";
import { NeighborSearch } from "../src/numerics/neighbors.js";
import { scratchFolder, variogrid, variogridJson } from "./support/command-line.js";
import { expectNear } from "./support/engines.js";

const at = scratchFolder();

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
    expect(stderr).toContain(Object.keys(BENCHMARKS)[0]);
  });
});

// The command that times the kernels. The speeds themselves are for the benchmarks.
import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { BENCHMARKS } from "../src/bench/workloads.js";
import { scratchFolder, variogrid, variogridJson } from "./support/command-line.js";
import { expectNear } from "./support/engines.js";

const at = scratchFolder();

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

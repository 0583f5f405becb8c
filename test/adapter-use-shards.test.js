import { writeFileSync } from "node:fs";
import { expect, test } from "vitest";
import { merge, shard } from "../src/cluster/index.js";
import { scratchFolder } from "./support/command-line.js";
import { openEngines } from "./support/engines.js";

const path = scratchFolder();
const { cpu, gpu } = await openEngines();
const IDLE = expect.stringMatching(/^No part of this job ran on WebGPU/);
writeFileSync(path("points.csv"), "x,y,z\n0,0,1\n1,0,2\n0,2,4\n3,3,0\n");

/** The job has one task, so the second shard has none. */
async function shardsOn(engine) {
  const files = [1, 2].map((number) => path(`${number}.shard`));
  const results = [];
  for (const [i, out] of files.entries())
    results.push(await shard(engine, "variogram", path("points.csv"), { shard: `${i + 1}/2`, out }));
  return { files, results };
}

test("a shard names the adapter only for its own kernels, and the merged result for any", async () => {
  const { files, results } = await shardsOn(gpu);
  expect(results).toMatchObject([
    { tasks: 1, backend: gpu.backend, warnings: [] },
    { tasks: 0, backend: cpu.backend, warnings: [IDLE] },
  ]);
  const merged = await merge(gpu, files);
  expect(merged).toMatchObject({ backend: gpu.backend, spread: { backends: [gpu.backend] }, warnings: [] });
});

test("merging the CPU's shards with WebGPU says that it was not used", async () => {
  const merged = await merge(gpu, (await shardsOn(cpu)).files);
  expect(JSON.stringify(merged)).not.toContain(gpu.backend.adapter);
  expect(merged.warnings).toContainEqual(IDLE);
});

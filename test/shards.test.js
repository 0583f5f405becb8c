import { cpSync, existsSync, readFileSync, writeFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { roughField } from "../harness/fields.js";
import { merge, shard } from "../src/cluster/index.js";
import { createEngine, createRaster, writeRaster } from "../src/index.js";
import { scratchFolder, variogrid, variogridJson } from "./support/command-line.js";
import { expectBins } from "./support/engines.js";
import { expectAsAlone, spreadJobs, writeScene } from "./support/spread-jobs.js";
import { shareOneDevice } from "./support/warm-device.js";

shareOneDevice();
const path = scratchFolder();
const jobs = await spreadJobs(path);

async function shardsOf(args, count, { tag = "part", backend = "cpu" } = {}) {
  const files = Array.from({ length: count }, (_, i) => path(`${tag}-${i + 1}.shard`));
  for (const [i, file] of files.entries())
    await variogridJson(args, "--backend", backend, "--shard", `${i + 1}/${count}`, "--out", file);
  return files;
}

test.each(jobs)("$name in three shards is that of one process", async (job) => {
  const files = await shardsOf(job.args, 3);
  const spread = await expectAsAlone(job, (outputs) =>
    variogridJson("merge", files.toReversed(), outputs, "--backend", "cpu"),
  );
  expect(spread.tasks).toBeGreaterThan(0);
});

test("shards on WebGPU, and more shards than tasks", async () => {
  const job = jobs.find(({ name }) => name === "unconditional simulation");
  const files = await shardsOf(job.args, 5, { backend: "gpu" });
  await expectAsAlone(job, (outputs) => variogridJson("merge", files, outputs, "--backend", "gpu"), "gpu");
});

test("stored shards of version 1 still merge", async () => {
  const args = ["simulate", "--model", "1 Sph(4)", "--grid", "0,0,6,5,1", "--realizations", 4];
  const files = [1, 2].map((i) => `test/stored/shards/simulate-1-${i}.shard`);
  const [merged, alone] = await Promise.all(
    [["merge", files], args].map((line, i) =>
      variogridJson(...line, "--backend", "cpu", "--out", path(`${i}.tif`)),
    ),
  );
  expect(merged.areaMean.values).toEqual(alone.areaMean.values.map((mean) => expect.closeTo(mean, 6)));
});

describe("merge refuses", async () => {
  const scene = path("own.tif");
  await writeScene(scene, 7);
  const args = ["variogram", scene, "--tile-size", 32];
  const [a, b, c] = await shardsOf(args, 3, { tag: "good" });
  const [, , otherLags] = await shardsOf([...args, "--max-lag", 50], 3, { tag: "lags" });
  const [, half] = await shardsOf(args, 2, { tag: "half" });
  const bytes = readFileSync(c);
  writeFileSync(path("cut.shard"), bytes.subarray(0, -9));
  writeFileSync(path("flipped.shard"), bytes.with(99, bytes[99] ^ 1));
  cpSync(b, path("copy.shard"));

  async function expectRefusal(files, message) {
    const { status, stderr } = await variogrid("merge", files, "--out", path("refused.json"));
    expect([status, existsSync(path("refused.json"))]).toEqual([2, false]);
    expect(stderr).toMatch(message);
  }

  test.each([
    ["a missing shard", [a, c], /missing: 2\./],
    ["a repeated one", [a, b, c, path("copy.shard")], /2\/3 is repeated/],
    ["one of another job", [a, b, otherLags], /differ in maxLag/],
    ["one of another division", [a, half, c], /into 3 and 2 shards/],
    ["one that is cut off", [a, b, path("cut.shard")], /cut off or damaged/],
    ["one with a wrong bit", [a, b, path("flipped.shard")], /cut off or damaged/],
    ["another kind of file", [a, b, scene], /is no shard/],
  ])("%s", (_, files, message) => expectRefusal(files, message));

  test("to write over a shard or the input", async () => {
    for (const kept of [a, scene]) {
      const before = readFileSync(kept);
      expect((await variogrid("merge", a, b, c, "--report", kept)).status).toBe(2);
      expect(readFileSync(kept).equals(before)).toBe(true);
    }
  });

  test("shards from before the input changed", async () => {
    await writeScene(scene, 8);
    await expectRefusal([a, b, c], /own.tif has changed since/);
    const [, , fresh] = await shardsOf(args, 3, { tag: "fresh" });
    await expectRefusal([a, b, fresh], /own.tif changed between/);
  });
});

test.each([
  [["--shard", "0/3", "--out", path("x.shard")], /from 1 to n/],
  [["--shard", "4/3", "--out", path("x.shard")], /from 1 to n/],
  [["--shard", "1/3"], /Name the partial result/],
  [["--shard", "1/3", "--out", path("x.shard"), "--report", path("x.html")], /Give --report to merge/],
  [["--shard", "1/3", "--out", path("scene.tif")], /input/],
  [["--shard", "1/3", "--queue", "redis://127.0.0.1:1"], /--queue or --shard, not both/],
])("variogram %j is refused", async (flags, message) => {
  const { status, stderr } = await variogrid("variogram", path("scene.tif"), flags);
  expect(stderr).toMatch(message);
  expect([status, existsSync(path("x.shard"))]).toEqual([2, false]);
});

test("shard and merge warn of options that they do not know", async () => {
  const engine = await createEngine({ backend: "cpu" });
  const out = path("only.shard");
  const part = await shard(engine, "variogram", path("scene.tif"), { shard: "1/1", out, maxlag: 50 });
  expect(part.warnings).toEqual([expect.stringMatching(/no option `maxlag`.* Did you mean `maxLag`/)]);
  const { warnings } = await merge(engine, [out], { reprot: path("x.html") });
  expect(warnings).toEqual([expect.stringMatching(/^merge has no option `reprot`.* Did you mean `report`/)]);
});

test("shards divide every box of lags, so that merge has none to compute", async () => {
  const scene = path("wide.tif");
  const [width, height] = [200, 150];
  await writeRaster(
    createRaster({ width, height, pixelSize: 1, bands: [roughField(width, height, 3, 1)] }),
    scene,
  );
  const args = ["variogram", scene, "--max-lag", 180, "--lag-width", 20, "--memory", "16M"];
  const files = await shardsOf(args, 2, { tag: "boxes" });
  const { bins, warnings } = await variogridJson("merge", files, "--backend", "cpu");
  expect(warnings).toEqual([]);
  expectBins(bins, (await variogridJson(args, "--backend", "cpu")).bins, 1e-9);
});

test("an image in memory cannot be shared", async () => {
  const raster = createRaster({ width: 2, height: 2, bands: [[1, 2, 3, 4]] });
  const options = { shard: "1/2", out: path("x.shard") };
  await expect(shard(await createEngine({ backend: "cpu" }), "variogram", raster, options)).rejects.toThrow(
    /as a path or a URL/,
  );
});

// The shards and results in test/stored/shards were made by the first release, and must never be made again.
import { cpSync, readFileSync, utimesSync } from "node:fs";
import { afterAll, beforeAll, expect, test } from "vitest";
import { openRaster } from "../src/index.js";
import { scratchFolder, variogridJson } from "./support/command-line.js";
import { expectBins, expectNear, readBand } from "./support/engines.js";

const path = scratchFolder();
/** A shard knows its inputs by their time too. */
const MADE_AT = 1_700_000_000;
const RECOMPUTED = expect.stringMatching(/^Another release .* so merge computed the stage "\w+" again/);

const directory = process.cwd();
beforeAll(() => {
  cpSync("test/stored/shards", path(), { recursive: true });
  for (const input of ["scene.tif", "coarse.tif"]) utimesSync(path(input), MADE_AT, MADE_AT);
  process.chdir(path());
});
afterAll(() => process.chdir(directory));

const merge = (files, ...flags) => variogridJson("merge", files, "--backend", "cpu", flags);
const shardsOf = (command) => [1, 2].map((number) => `${command}-1-${number}.shard`);
const releasedBins = () => JSON.parse(readFileSync("variogram-1.json", "utf8")).bins;

test("a variogram's shards merge to the release's result, and say that it was computed again", async () => {
  const { bins, warnings } = await merge(shardsOf("variogram"));
  expectBins(bins, releasedBins(), 1e-12);
  expect(warnings).toEqual([RECOMPUTED]);
});

// Downscaling has the tiles that it had, but they rest on a variogram whose tiles have changed.
test.each(["degrade", "downscale"])("so do those of %s", async (command) => {
  const { warnings } = await merge(shardsOf(command), "--out", "merged.tif");
  const [merged, released] = await Promise.all(
    ["merged.tif", `${command}-1.tif`].map((file) => openRaster(file)),
  );
  expectNear(await readBand(merged), await readBand(released), 1e-6, 1);
  expect(warnings).toContainEqual(RECOMPUTED);
});

test.each([1, 2])("a set whose shard %i is made by this release merges too", async (number) => {
  const fresh = ["--tile-size", 16, "--backend", "cpu", "--shard", `${number}/2`, "--out", "fresh.shard"];
  await variogridJson("variogram", "scene.tif", "--max-lag", 40, fresh);
  const { bins, warnings } = await merge(shardsOf("variogram").with(number - 1, "fresh.shard"));
  expectBins(bins, releasedBins(), 1e-12);
  expect(warnings).toEqual([RECOMPUTED]);
});

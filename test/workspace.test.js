// What the app builds on: files by name, and pictures of an image at any scale.
import { openAsBlob } from "node:fs";
import { expect, test } from "vitest";
import { createEngine, createMemorySink, createRaster, writeRaster } from "../src/index.js";
import { parseFlags, spell } from "../src/workspace/invocation.js";
import { Workspace } from "../src/workspace/workspace.js";
import { scratchFolder } from "./support/command-line.js";
import { expectNear } from "./support/engines.js";

const path = scratchFolder();
const cpu = await createEngine({ backend: "cpu" });
const workspace = new Workspace(Promise.resolve(cpu));

/** Each pixel holds its column plus 1000 times its row. */
async function addRamp(name, width, height, transform, options) {
  const ramp = Float32Array.from(
    { length: width * height },
    (_, i) => (i % width) + 1000 * Math.floor(i / width),
  );
  const raster = createRaster({ width, height, bands: [ramp], transform });
  await (options
    ? cpu.resample(raster, { like: raster, out: path(name), ...options })
    : writeRaster(raster, path(name)));
  workspace.pool.add(name, await openAsBlob(path(name)));
}
const pyramidOf = async (input, ...flags) => (await workspace.pyramids({ input, flags }, {}))[0];

test("a coarse picture comes from the file's overviews, unless a condition changes the pixels", async () => {
  await addRamp("cog.tif", 1024, 512, [0, 1, 0, 0, 0, -1], { cog: true });
  const pyramid = await pyramidOf("cog.tif");
  expect(pyramid.levels.map(({ grid }) => grid.width).slice(0, 2)).toEqual([1024, 512]);
  // The means of 2 × 2 pixels.
  expectNear(await pyramid.read([4, -4, 8, 0], 2), [504.5, 506.5, 2504.5, 2506.5], 1e-6);
  expect(await pyramid.valueAt(5.5, -2.5)).toBe(2005);
  expect((await pyramidOf("cog.tif", ["where", "b1 > 9"])).levels).toHaveLength(1);
});

test("a wide image without overviews gets one", async () => {
  await addRamp("wide.tif", 3000, 8, [0, 1, 0, 0, 0, -1]);
  expectNear(
    await (await pyramidOf("wide.tif")).read([4, -4, 8, 0], 2),
    [504.5, 506.5, 2504.5, 2506.5],
    1e-6,
  );
});

test("a rotated image is pictured with north up", async () => {
  // Its columns run north, and its rows east.
  await addRamp("turned.tif", 2, 2, [0, 0, 1, 0, 1, 0]);
  expect([...(await (await pyramidOf("turned.tif")).read([0, 0, 2, 2], 2))]).toEqual([1, 1001, 0, 1000]);
});

test("flags mean what they do on the command line", () => {
  const flags = Object.entries({ mask: "a.tif", maskBits: "3", nugget: "on", maxLag: "90" });
  const invocation = { command: "analyze", input: "-s.tif", flags: [...flags, ["mask", "b c.tif"]] };
  expect(spell(invocation)).toBe(
    "variogrid analyze ./-s.tif --mask a.tif --mask-bits 3 --no-nugget --max-lag 90 --mask 'b c.tif'",
  );
  expect(parseFlags(invocation)).toMatchObject({
    mask: [{ file: "a.tif", bits: [3] }, { file: "b c.tif" }],
    nugget: false,
    maxLag: 90,
  });
});

test("a report has its command line without folders, its methods, and figures to save", async () => {
  const rows = Array.from({ length: 40 }, (_, k) => [
    (k * 37) % 101,
    (k * 59) % 103,
    1_200_000 + 900 * (k % 7),
  ]);
  const table = new File([`x,y,z\n${rows.join("\n")}\n`], "plots.csv");
  const report = createMemorySink();
  await cpu.krige(table, { model: "3e6 Exp(30)", cellSize: 5, report });
  const page = new TextDecoder().decode(report.bytes);
  expect(page).toMatch(
    /<pre class="command">variogrid krige plots.csv --model .*3e6 Exp\(30\).* --cell-size 5<\/pre>/,
  );
  expect(page).toMatch(/ordinary kriging \(Goovaerts 1997\)\. .* was taken as it was given\./);
  expect(page).toContain('download="standard-error.svg"');
});

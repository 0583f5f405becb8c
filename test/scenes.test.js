import { readFileSync, writeFileSync } from "node:fs";
import { expect, test } from "vitest";
import { scratchFolder, variogrid } from "./support/command-line.js";
import { column, expectBins, expectNear, openEngines } from "./support/engines.js";
import { writeScene } from "./support/spread-jobs.js";

const path = scratchFolder();
const { cpu, both } = await openEngines();
const [first, second, coarse, broken] = ["a.tif", "=b.tif", "coarse.tif", "broken.tif"].map(path);
await Promise.all([writeScene(first, 1), writeScene(second, 2), writeScene(coarse, 3, { shrink: 2 })]);
writeFileSync(broken, readFileSync(first).subarray(0, 3000));
const LAGS = { maxLag: 120, lagWidth: 20 };

test.each(both)("$kind: the pool is the scenes' bins, weighted by pairs", async ({ engine, tolerance }) => {
  const inputs = [first, second, coarse];
  const alone = await Promise.all(inputs.map((input) => cpu.variogram(input, LAGS)));
  const { bins, scenes, input } = await engine.variogram(inputs, LAGS);
  scenes.forEach(({ result }, i) => expectBins(result.bins, alone[i].bins, tolerance));
  const expected = alone[0].bins.map((_, k) => {
    const parts = alone.map((result) => result.bins[k]);
    const total = (of) => parts.reduce((sum, bin) => sum + bin.pairs * of(bin), 0);
    const pairs = total(() => 1);
    return { pairs, lag: total((bin) => bin.lag) / pairs, gamma: total((bin) => bin.gamma) / pairs };
  });
  expectBins(bins, expected, tolerance);
  expect(input.count).toBe(alone.reduce((sum, result) => sum + result.input.count, 0));
});

test("bad scenes are reported, even the first, and the rest are pooled", async () => {
  const { bins, scenes, warnings } = await cpu.variogram([broken, first, path("absent.tif"), second]);
  expect(column(scenes, "pooled")).toEqual([false, true, false, true]);
  expect(scenes[0].error.code).toBe("bad-file");
  expect(warnings.join()).toMatch(/broken.tif failed.*absent.tif failed/);
  expect(bins).toEqual((await cpu.variogram([first, second])).bins);
  await expect(cpu.variogram([broken, broken])).rejects.toThrow(/No scene could be opened/);
});

test("analyze pools only scenes with the same pixels, and a scene with itself changes nothing", async () => {
  const options = { family: "Exp", ...LAGS };
  const alone = await cpu.analyze(first, options);
  const { scenes, warnings, resolutions } = await cpu.analyze([first, coarse, first], options);
  expect(column(scenes, "pooled")).toEqual([true, false, true]);
  expect(scenes[0].result.pointModel).toBe(alone.pointModel);
  expect(scenes[1].result.input.pixelSize).toEqual([20, 20]);
  expect(warnings.join()).toMatch(/coarse.tif is not pooled: its pixels are 20 × 20/);
  expectNear(column(resolutions, "variance"), column(alone.resolutions, "variance"), 1e-4);
});

test("the table and the report name each scene, and no output replaces one", async () => {
  const outputs = ["--out", path("bins.csv"), "--report", path("bins.html")];
  const { status, stdout } = await variogrid("variogram", first, second, broken, outputs);
  expect(status).toBe(0);
  const [csv, html] = ["bins.csv", "bins.html"].map((name) => readFileSync(path(name), "utf8"));
  expect(csv).toMatch(/^scene,lag,.*\r?\npooled,/);
  for (const text of [csv, html, stdout]) expect(text).toContain("=b.tif");
  expect((await variogrid("variogram", first, second, "--report", second)).stderr).toMatch(/input/);
  expect((await variogrid("variogram", first, second, "--map", path("map.tif"))).status).toBe(2);
});

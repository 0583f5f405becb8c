import { execFileSync } from "node:child_process";
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { resolve } from "node:path";
import { afterAll, describe, expect, test } from "vitest";
import { AppSession } from "../../harness/app.js";
import { randomFrom, roughField } from "../../harness/fields.js";
import { createEngine, createRaster, openRaster, writeRaster } from "../../src/index.js";
import { scratchFolder } from "../support/command-line.js";
import { column, expectBins, expectNear, readBand } from "../support/engines.js";

const path = scratchFolder();
mkdirSync(path("saved"));
const [WIDTH, HEIGHT, AREA] = [150, 120, [20, 10, 100, 90]];
const [scene, plots] = [path("it's a scene.tif"), path("plots.csv")];
const bands = [1, 2].map((seed) =>
  roughField(WIDTH, HEIGHT, 4, seed).map((value) => Math.fround(50 + 8 * value)),
);
await writeRaster(
  createRaster({ width: WIDTH, height: HEIGHT, bands, transform: [1000, 10, 0, 9000, 0, -10] }),
  scene,
);
const random = randomFrom(3);
const rows = Array.from({ length: 120 }, () => {
  const [x, y] = [WIDTH * random(), HEIGHT * random()];
  return [
    1000 + 10 * x,
    9000 - 10 * y,
    bands[1][Math.floor(y) * WIDTH + Math.floor(x)] + 6 * random(),
  ].join();
});
writeFileSync(plots, `x,y,<b>mass</b>\n${rows.join("\n")}\n`);

const cpu = await createEngine({ backend: "cpu" });
const session = await AppSession.start();
afterAll(() => session.close());

async function expectImage(file, expected, tolerance) {
  const actual = await openRaster(file);
  expect([actual.grid, actual.bandCount]).toMatchObject([
    { transform: expected.grid.transform },
    expected.bandCount,
  ]);
  for (let band = 1; band <= expected.bandCount; band++) {
    const values = await readBand(expected, band);
    expectNear(await readBand(actual, band), values, tolerance, Math.max(...values));
  }
}

describe.each([
  ["gpu", /^WebGPU on /, 1e-4],
  ["cpu", /^Using the CPU/, 1e-6],
])("on the %s", async (backend, note, tolerance) => {
  const app = await session.open(backend);
  const save = (name) => app.download(name, path("saved"));
  const saveJson = async (name) => JSON.parse(readFileSync(await save(name), "utf8"));
  /** Takes a screenshot, and checks that the app gave the library no option that it ignores. */
  async function look(name) {
    await app.screenshot(`${backend}-${name}`);
    expect((await app.texts(".warnings li")).join("\n")).not.toMatch(/has no (effect|option)/);
  }
  const chosen = { band: 2, window: AREA };

  const placeOf = (column, row) => [1000 + 10 * column, 9000 - 10 * row];
  const valueUnderCursor = async (column, row) =>
    parseFloat(await app.readingAt(...placeOf(column + 0.5, row + 0.5)));

  test("a dropped scene is shown, with a band and an area", async () => {
    await app.page.bringToFront();
    expect(await app.page.$eval("#backend-note", (note) => note.textContent)).toMatch(note);
    await app.drop({ "it's a scene.tif": readFileSync(scene) });
    expect(await app.texts(".subtitle")).toEqual([expect.stringMatching(/^150 × 120 pixels of 10 /)]);
    await app.draw("box", [placeOf(90, 70), placeOf(30, 20)]);
    expect(await app.page.$eval(app.within("[name=window]"), ({ value }) => value)).toBe("30,20,60,50");

    await app.fill({ band: "ndvi" });
    const [red, infrared] = bands.map((values) => values[17 * WIDTH + 31]);
    expectNear(await valueUnderCursor(31, 17), (infrared - red) / (infrared + red), 1e-5);

    await app.fill({ band: 2, window: AREA.join() });
    expectNear(await valueUnderCursor(31, 17), bands[1][17 * WIDTH + 31], 1e-5);
    await look("scene");
  });

  test("its variogram and curves are the reference's, and follow the model and the PSF", async () => {
    await app.enter("pattern");
    const [fitted, expected] = [await saveJson("model.json"), await cpu.analyze(scene, chosen)];
    expect(fitted.backend.kind).toBe(backend);
    expectBins(fitted.bins, expected.bins, tolerance);
    expectNear(
      column(fitted.resolutions, "variance"),
      column(expected.resolutions, "variance"),
      1e-3,
      expected.totalSill,
    );
    await look("pattern");

    await app.page.click(app.within("[name=anisotropic]"));
    await app.settled();
    await app.fill({ model: "2 Nug + 60 Exp(45)" });
    await look("typed-model");
    await app.page.click(app.within("[name=anisotropic]"));
    await app.settled();

    await app.fill({ model: "2 Nug + 60 Exp(45)", psf: "box" });
    await app.page.focus(app.within(".sliders label:last-child input"));
    await app.page.keyboard.press("PageUp");
    await app.settled();
    const model = await app.page.$eval(app.within("[name=model]"), (field) => field.value);
    expect(Number(/^2 Nug \+ 60 Exp\((.*)\)$/.exec(model)[1])).toBeGreaterThan(45);
    const [own, wanted] = [
      await saveJson("model.json"),
      await cpu.analyze(scene, { ...chosen, model, psf: "box" }),
    ];
    expectNear(column(own.bins, "fitted"), column(wanted.bins, "fitted"), tolerance);
    expectNear(column(own.resolutions, "variance"), column(wanted.resolutions, "variance"), tolerance);
  });

  test("the slider shows what a coarser sensor would see", async () => {
    await app.enter("sensor");
    await app.fill({ size: 0.6, psf: "mtf" });
    const resolution = await app.page.$eval(app.within("[name=resolution]"), ({ value }) => Number(value));
    expect(resolution).toBeGreaterThan(30);
    const { raster } = await cpu.degrade(scene, { ...chosen, resolution, psf: "gaussian:mtf=0.3" });
    await expectImage(await save("coarse.tif"), raster, tolerance);
    await app.fill({ resolution: 35, psf: "sentinel-2" });
    const typed = await cpu.degrade(scene, { ...chosen, resolution: 35, psf: "sentinel-2" });
    await expectImage(await save("coarse.tif"), typed.raster, tolerance);
    await look("sensor");
  });

  const model = "3 Nug + 60 Exp(50)";
  test("plots are kriged, and the command line that is shown does the same", async () => {
    await app.drop({ "plots.csv": readFileSync(plots) });
    await app.enter("map");
    await app.fill({ model });
    await app.press("run");
    const { raster } = await cpu.krige(plots, { model, like: scene, window: AREA });
    await expectImage(await save("map.tif"), raster, tolerance);
    expectNear(await valueUnderCursor(60, 40), (await readBand(raster))[30 * AREA[2] + 40], 1e-4);
    await app.fill({ layer: "map.tif: standard error" }, "#viewer");
    expectNear(
      await valueUnderCursor(60, 40),
      Math.sqrt((await readBand(raster, 2))[30 * AREA[2] + 40]),
      1e-3,
    );
    expect(readFileSync(await save("map.html"), "utf8")).toContain("&#60;b&#62;mass");
    expect([await app.texts("b"), (await saveJson("map-model.json")).model]).toEqual([[], model]);
    await look("krige");

    const [line] = await app.texts(".products code");
    const env = { ...process.env, COMMAND: resolve("bin/variogrid.js") };
    execFileSync("sh", ["-c", `variogrid() { node "$COMMAND" "$@" --quiet; }; ${line}`], {
      cwd: path(),
      env,
    });
    await expectImage(path("map.tif"), raster, tolerance);
  });

  test("and cokriged", async () => {
    await app.fill({ command: "cokrige", method: "collocated" });
    await app.press("run");
    const { raster } = await cpu.cokrige(plots, { ...chosen, model, secondary: scene, method: "collocated" });
    await expectImage(await save("map.tif"), raster, tolerance);
    await look("cokrige");
  });

  test("and simulated", async () => {
    const options = { model: "0.05 Nug + 0.95 Exp(50)", realizations: 6, seed: 4 };
    await app.fill({ command: "simulate", ...options });
    await app.press("run");
    const { raster } = await cpu.simulate(plots, { ...options, like: scene, window: AREA });
    await expectImage(await save("realizations.tif"), raster, tolerance);
    expect((await openRaster(await save("summary.tif"))).bandNames).toContain("variance");
    await look("simulate");
  });

  test("nothing failed, and nothing was asked for but the page's own files", () => {
    expect(app.faults).toEqual([]);
    const own = (request) =>
      request.startsWith(`GET ${session.address}`) || /^GET (data|blob):/.test(request);
    expect([app.requests.length > 0, app.requests.filter((request) => !own(request))]).toEqual([true, []]);
  });
});

// The app's map, its look at the plots, and the methods beyond plain kriging.
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { afterAll, expect, onTestFinished, test } from "vitest";
import { AppSession } from "../../harness/app.js";
import { randomFrom, roughField } from "../../harness/fields.js";
import { createEngine, createRaster, openRaster, writeRaster } from "../../src/index.js";
import { scratchFolder } from "../support/command-line.js";
import { expectNear, readBand } from "../support/engines.js";

const path = scratchFolder();
mkdirSync(path("saved"));
const [WIDTH, HEIGHT] = [96, 80];
const crs = { name: "WGS 84 / UTM zone 33N", unit: "m", epsg: 32633 };
const placeOf = (column, row) => [500_000 + 10 * column, 5_000_000 - 10 * row];
const fieldOf = (seed) => roughField(WIDTH, HEIGHT, 4, seed).map((value) => Math.fround(50 + 8 * value));
const rasterOf = (bands) =>
  createRaster({ width: WIDTH, height: HEIGHT, bands, transform: [500_000, 10, 0, 5_000_000, 0, -10], crs });
const [red, green, blue] = [1, 2, 3].map(fieldOf);
const [scene, plots, stands] = ["scene.tif", "plots.csv", "stands.geojson"].map((name) => path(name));
await writeRaster(rasterOf([red]), scene);

const random = randomFrom(5);
const rows = Array.from({ length: 100 }, (_, row) => {
  const [x, y] = [WIDTH * random(), HEIGHT * random()];
  const mass = Math.exp((red[Math.floor(y) * WIDTH + Math.floor(x)] - 50) / 7 + 0.2 * random());
  return [...placeOf(x, y), row === 40 ? -9999 : mass];
});
writeFileSync(plots, `x,y,mass\n${rows.join("\n")}\n`);
const square = [placeOf(10, 10), placeOf(50, 10), placeOf(50, 40), placeOf(10, 40), placeOf(10, 10)];
const stand = {
  type: "Feature",
  properties: { name: "north" },
  geometry: { type: "Polygon", coordinates: [square] },
};
writeFileSync(stands, JSON.stringify({ type: "FeatureCollection", features: [stand] }));

const cpu = await createEngine({ backend: "cpu" });
const session = await AppSession.start();
afterAll(() => session.close());

async function open(...files) {
  const app = await session.open("cpu");
  onTestFinished(() => app.page.close());
  await app.choose(...files);
  return app;
}

const saveJson = async (app, name) =>
  JSON.parse(readFileSync(await app.download(name, path("saved")), "utf8"));
const valueOf = (app, name) => app.page.$eval(app.within(`[name=${name}]`), ({ value }) => value);

async function expectOutput(app, name, { raster }) {
  expect([app.faults, await app.texts(".error")]).toEqual([[], []]);
  const actual = await openRaster(await app.download(name, path("saved")));
  expect(actual.bandNames).toEqual(raster.bandNames);
  for (let band = 1; band <= raster.bandCount; band++) {
    const values = await readBand(raster, band);
    expectNear(await readBand(actual, band), values, 1e-5, Math.max(...values.filter(Number.isFinite)));
  }
}

test("files that are dropped together are one scene, with a composite and a swipe", async () => {
  for (const [name, band] of Object.entries({ b1: red, b2: green, b3: blue }))
    await writeRaster(createRaster({ width: WIDTH, height: HEIGHT, bands: [band] }), path(`${name}.tif`));
  for (const name of ["b1", "b2", "b3"])
    writeFileSync(path(`${name}.tfw`), "10\n0\n0\n-10\n500005\n4999995\n");
  const app = await open(...["b3", "b1", "b2"].flatMap((name) => [path(`${name}.tif`), path(`${name}.tfw`)]));
  await app.fill({ red: 1, green: 2, blue: 3 });
  await app.fill({ swiped: "Scene", stretch: "typed", ends: "40,60" }, "#viewer");
  const valuesAt = async (column, row) =>
    (await app.readingAt(...placeOf(column + 0.5, row + 0.5)))
      .replace(/ at .*/, "")
      .split(", ")
      .map(Number);
  expectNear(
    await valuesAt(80, 30),
    [red, green, blue].map((band) => band[30 * WIDTH + 80]),
    1e-5,
  );
  expectNear(await valuesAt(10, 30), [red[30 * WIDTH + 10]], 1e-5);
  expect(await app.page.$eval(".legends", ({ textContent }) => textContent)).toContain("Red: ≤ 40≥ 60");

  // The screen has the colour that the stretch gives those values.
  const [left, top] = (await app.screenPlaces())(...placeOf(80.5, 30.5));
  const colour = await app.page.$eval(
    ".layer canvas",
    (canvas, left, top) => {
      const box = canvas.getBoundingClientRect();
      const place = [
        ((left - box.left) * canvas.width) / box.width,
        ((top - box.top) * canvas.height) / box.height,
      ];
      return [
        ...canvas
          .getContext("2d")
          .getImageData(...place, 1, 1)
          .data.slice(0, 3),
      ];
    },
    left,
    top,
  );
  const shadeOf = (band) => 254 * Math.min(1, Math.max(0, (band[30 * WIDTH + 80] - 40) / 20));
  expectNear(colour, [red, green, blue].map(shadeOf), 1, 1);
  await app.screenshot("composite");
});

test("plots are looked at without a scene, and each piece of advice is one click", async () => {
  const app = await open(plots);
  expect(await app.texts(".facts dd")).toContain("1, ringed in red on the map");
  expect(await app.readingAt(rows[40][0], rows[40][1])).toContain("mass is -9999 in line 42");
  await app.screenshot("plots");
  await app.takeAdvice("nodata: -9999");
  await app.fill({ maxLag: 300, lagWidth: 50, azimuth: 90, trend: "linear" });
  const lags = { nodata: -9999, maxLag: 300, lagWidth: 50, azimuth: 90, trend: "linear" };
  const gammasOf = ({ bins }) => bins.map(({ gamma }) => gamma);
  expectNear(
    gammasOf(await saveJson(app, "variogram.json")),
    gammasOf(await cpu.variogram(plots, lags)),
    1e-9,
  );

  await app.takeAdvice("transform: log");
  await app.fill({ cellSize: 20 });
  await app.press("run");
  await expectOutput(
    app,
    "map.tif",
    await cpu.krige(plots, { nodata: -9999, transform: "log", cellSize: 20 }),
  );
});

test("plots in degrees are put on the scene with one click", async () => {
  // The central meridian of the zone, where a northing of 5,000 km is at 45.1535° N.
  const lines = Array.from({ length: 12 }, (_, k) => [
    15.001 + 0.0008 * k,
    45.153 - 0.0004 * ((5 * k) % 12),
    k % 5,
  ]);
  writeFileSync(path("gps.csv"), `lon,lat,z\n${lines.join("\n")}\n`);
  const app = await open(scene, path("gps.csv"));
  await app.enter("plots");
  expect((await app.texts(".warnings li"))[0]).toMatch(/^No plot of gps.csv lies on scene.tif/);
  await app.takeAdvice("crs: EPSG:4326");
  expect(await app.readingAt(500_079, 4_999_947)).toContain("z is 0 in line 2");
});

test("covariates, thresholds, a drawn area and the means of polygons", async () => {
  const app = await open(scene, plots, stands);
  await app.draw("polygon", [placeOf(10, 10), placeOf(80, 20), placeOf(40, 70), placeOf(10, 10)]);
  const area = await app.download("area.geojson", path("saved"));
  const [drawn] = JSON.parse(readFileSync(area, "utf8")).features[0].geometry.coordinates;
  expectNear(drawn[1], placeOf(80, 20), 5, 1);
  await app.enter("plots");
  await app.fill({ nodata: -9999 });
  await app.enter("map");
  const common = { nodata: -9999, model: "0.1 Nug + 2 Exp(50)" };
  await app.fill({ use: "covariate", model: common.model });
  await app.press("run");
  await expectOutput(app, "map.tif", await cpu.krige(plots, { ...common, drift: scene, area }));

  await app.fill({ use: "grid", model: "", thresholds: 1 });
  await app.press("run");
  const risk = await cpu.krige(plots, { nodata: -9999, like: scene, area, thresholds: [1] });
  await expectOutput(app, "map.tif", risk);
  const band = risk.raster.bandCount;
  await app.fill({ layer: `map.tif: ${risk.raster.bandNames[band - 1].replaceAll("_", " ")}` }, "#viewer");
  const probability = (await readBand(risk.raster, band))[30 * WIDTH + 40];
  expectNear(parseFloat(await app.readingAt(...placeOf(40.5, 30.5))), probability, 1e-5, 1);
  await app.screenshot("risk");

  await app.fill({ thresholds: "", model: common.model, at: "stands.geojson" });
  await app.press("run");
  await cpu.krige(plots, { ...common, at: stands, out: path("means.geojson") });
  const [expected] = JSON.parse(readFileSync(path("means.geojson"), "utf8")).features;
  const [actual] = (await saveJson(app, "areas.geojson")).features;
  expectNear(actual.properties.prediction, expected.properties.prediction, 1e-9);
  expect(actual.properties.name).toBe("north");
});

test("gaps are filled, pixels made finer, windows measured and any other command run", async () => {
  const cloud = red.map((_, i) => Number(Math.hypot((i % WIDTH) - 40, i / WIDTH - 30) < 9));
  await writeRaster(rasterOf([cloud]), path("cloud.tif"));
  const app = await open(scene);
  await app.enter("heterogeneity");
  await app.fill({ cell: 160, resolution: 40, psf: "modis" });
  await app.press("run");
  await expectOutput(
    app,
    "heterogeneity.tif",
    await cpu.heterogeneity(scene, { cell: 160, resolution: 40, psf: "modis" }),
  );

  await app.enter("downscale");
  await app.fill({ factor: 2, bounds: "0," });
  await app.press("run");
  await expectOutput(app, "fine.tif", await cpu.downscale(scene, { factor: 2, bounds: [0, null] }));
  await app.screenshot("downscale");

  // On this view an image is only added, and the scene stays.
  await app.choose(path("cloud.tif"));
  await app.enter("scene");
  await app.fill({ mask: "cloud.tif" });
  expect(await app.readingAt(...placeOf(40.5, 30.5))).toMatch(/^No data/);
  await app.enter("fill");
  await app.press("run");
  await expectOutput(app, "filled.tif", await cpu.fill(scene, { mask: path("cloud.tif") }));
  await app.screenshot("fill");

  await app.enter("more");
  await app.fill({ command: "fit", input: "scene.tif", family: "Exp" });
  await app.press("run");
  expect((await saveJson(app, "fit.json")).model).toBe((await cpu.fit(scene, { family: "Exp" })).model);
});

test("a reload brings back the settings, and asks for the files", async () => {
  const app = await open(scene, plots);
  await app.fill({ band: "formula", formula: "2 * b1", where: "b1 > 40" });
  await app.draw("polygon", [placeOf(10, 10), placeOf(80, 20), placeOf(40, 70), placeOf(10, 10)]);
  await app.enter("plots");
  await app.fill({ nodata: -9999 });
  await app.enter("map");
  await app.fill({ command: "simulate", use: "covariate", realizations: 3 });
  await app.press("run");
  const [line] = await app.texts(".products code");
  expect(line).toMatch(/--band '2 \* b1'.*--area area.geojson/);

  await app.page.reload();
  const reminder = await app.page.waitForSelector("#reminder:not([hidden])");
  await app.page.waitForFunction((note) => !note.textContent.includes("area.geojson"), {}, reminder);
  expect(await reminder.evaluate(({ textContent }) => textContent)).toContain("again: plots.csv, scene.tif.");
  await app.choose(scene, plots);
  expect([await valueOf(app, "realizations"), await reminder.isHidden()]).toEqual(["3", true]);
  await app.press("run");
  expect(await app.texts(".products code")).toEqual([line]);
});

test("no view is wider than a phone", async () => {
  const app = await open(scene, plots);
  await app.page.setViewport({ width: 420, height: 900 });
  const views = await app.page.$$eval("[role=tab]", (tabs) =>
    tabs.map((tab) => tab.getAttribute("aria-controls")),
  );
  for (const view of views) {
    await app.enter(view);
    if (view === "map") await app.press("run");
    const overflows = await app.page.$$eval(`html, ${app.within(":is(form, .results)")}`, (parts) =>
      parts.map((part) => part.scrollWidth - part.clientWidth),
    );
    expect([view, ...overflows]).toEqual([view, 0, 0, 0]);
  }
  await app.enter("map");
  await app.screenshot("phone");
});

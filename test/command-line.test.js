import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { linkSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { parseHTML } from "linkedom";
import { expect, onTestFinished, test } from "vitest";
import { roughField } from "../harness/fields.js";
import { ProgressBar } from "../src/cli/terminal.js";
import { createRaster, openRaster, writeRaster } from "../src/index.js";
import { scratchFolder, variogrid, variogridJson } from "./support/command-line.js";
import { column, expectNear, readBand } from "./support/engines.js";
import { shareOneDevice } from "./support/warm-device.js";

shareOneDevice();
const path = scratchFolder();
const save = async (name, bands) => {
  await writeRaster(createRaster({ width: 80, height: 60, bands, pixelSize: 30 }), path(name));
  return path(name);
};
const write = (name, text) => (writeFileSync(path(name), text), path(name));
const scene = await save("scene.tif", [roughField(80, 60, 4, 1), roughField(80, 60, 2, 2)]);
const HOSTILE = "<img src=x onerror=alert(1)>";
const rows = [...roughField(15, 15, 3, 3)].map((z, i) => `${i % 15},${Math.floor(i / 15)},${z}`);
const plots = write("plots.csv", [`x,y,${HOSTILE}`, ...rows].join("\n"));

const local = path("local.tif");
await writeRaster(
  createRaster({
    width: 15,
    height: 15,
    bands: [roughField(15, 15, 3, 4)],
    transform: [-0.5, 1, 0, -0.5, 0, 1],
  }),
  local,
);

const WITHOUT_REPORT = [
  [["info", scene], "raster"],
  [["info", plots], "table"],
  [["resample", scene, "--grid", "0,0,900,900,45", "--out", path("moved.tif")], "bands"],
  [["corrupt", scene, "--out", path("observed.tif")], "sensor"],
];
const COMMANDS = [
  [["variogram", scene, "--band", 2], "bins"],
  [["fit", plots], "structures"],
  [["analyze", scene, "--band", 1, "--family", "Exp"], "pointModel"],
  [["regularize", "--model", "1 Sph(9)"], "peakResolution"],
  [["krige", plots, "--grid", "0,0,14,14,0.5", "--out", path("map.tif")], "validation"],
  [["krige", plots, "--at", plots, "--thresholds", "0,1"], "probabilities"],
  [["cokrige", plots, "--secondary", local, "--neighbors", 4], "crossModel"],
  [["regress", plots, "--secondary", local], "equation"],
  [["validate", plots, "--folds", 3], "rmse"],
  [
    ["simulate", plots, "--like", local, "--realizations", 3, "--thresholds", 0, "--summary", path("s.tif")],
    "areaMean",
  ],
  [["simulate", "--model", "1 Sph(5)", "--grid", "0,0,20,20,1"], "embedding"],
  [["compare", plots, "--secondary", local, "--truth", local, "--neighbors", 4], "methods"],
  [["degrade", scene, "--resolution", 90, "--out", path("coarse.tif")], "bands"],
  [["downscale", scene, "--factor", 2, "--family", "Exp", "--out", path("fine.tif")], "restorationError"],
  [["heterogeneity", scene, "--band", "1", "--cell", "600", "--out", path("windows.tif")], "windowPixels"],
  [
    ["fill", scene, "--where", "b1 < b2 + 1", "--model", "1 Exp(90)", "--out", path("filled.tif")],
    "validation",
  ],
  [["correct", scene, "--max-lag", 3, "--family", "Exp"], "lags"],
  [["sample", scene, "--points", "4x3", "--model", "1 Sph(300)"], "estimate"],
];

const WITHOUT_KERNELS = ["regularize", "sample"];

test.each([...WITHOUT_REPORT, ...COMMANDS])(
  "%j prints JSON or a short table, and has an example",
  async (args, field) => {
    const result = await variogridJson(args, "--backend", "gpu");
    expect(result).toMatchObject({
      format: `variogrid-${args[0]}`,
      formatVersion: 1,
      backend: { kind: WITHOUT_KERNELS.includes(args[0]) ? "cpu" : "gpu", adapter: expect.any(String) },
    });
    expect(result).toMatchObject({ warnings: expect.any(Array), [field]: expect.anything() });
    const { status, stdout, stderr } = await variogrid(args, "--quiet");
    expect([status, stderr]).toEqual([0, ""]);
    expect(stdout.split("\n").length).toBeLessThan(35);
    expect(stdout).not.toMatch(/NaN|undefined|null|\[object/);
    expect((await variogrid(args[0], "--help")).stdout).toContain(`Example:\n  variogrid ${args[0]}`);
  },
);

test.each([...COMMANDS.map(([args]) => [args]), [["analyze", plots]]])(
  "the report of %j stands alone, and text stays text",
  async (args) => {
    await variogridJson(args, "--report", path("report.html"));
    const page = readFileSync(path("report.html"), "utf8");
    const { document } = parseHTML(page);
    expect(document.querySelectorAll("figure > svg").length).toBeGreaterThanOrEqual(2);
    expect(document.querySelectorAll("script, link, img, [onerror]")).toHaveLength(0);
    expect(page.replace(/"data:[^"]*"/g, "")).not.toMatch(/href="|NaN|undefined/);
    expect(document.body.textContent.includes(HOSTILE)).toBe(args.includes(plots));
  },
);

test.each([
  [["analyze", path("missing.tif")], /missing\.tif: no such file/],
  [["analyze", write("text.tif", "hello")], /text\.tif is not a TIFF/],
  [["analyze", write("picture.png", Buffer.from("\x89PNG\r\n", "latin1"))], /PNG image.*gdal_translate/],
  [["analyze", path()], /is a folder/],
  [["analyze", scene, "--band", 3], /no band 3. Choose a band from 1 to 2/],
  [["analyze", scene, "--band", 0], /no band 0/],
  [["analyze", await save("flat.tif", [new Float32Array(4800).fill(7)])], /is constant \(7\)/],
  [["analyze", await save("void.tif", [new Float32Array(4800).fill(NaN)])], /is empty/],
  [["analyze", scene, "--psf", "blob"], /neither a PSF nor a file/],
  [["analyze", scene, "--memory", "lots"], /--memory takes a size/],
  [["analyze", scene, "--backend", "cuda"], /one of auto, gpu, cpu/],
  [["analyze", scene, "--report", path("nowhere/r.html")], /folder does not exist/],
  [["analyze", scene, "--out", path("same"), "--report", path("same")], /same file as another output/],
  [["analyze", scene, "--bands", 1], /unknown option/],
  [["analyse"], /unknown command/],
  [["variogram", scene, "--max-lag", 10], /lags are in .*a pixel is 30/],
  [["variogram", scene, "--max-lag", "1km"], /plain number/],
  [["variogram", scene, "--lag-width", -1], /above 0/],
  [["variogram", plots, "--value", "zinc"], /no column "zinc"/],
  [["fit", plots, "--family", "Cone"], /not one of/],
  [["regularize", "--model", "1 Sph("], /bracket after Sph is not closed/],
  [["regularize", "--model", write("empty.json", "{}")], /holds no model/],
  [["regularize", "--model", write("new.json", '{"formatVersion":99,"model":"1 Nug"}')], /Upgrade/],
  [["degrade", scene, "--resolution", 60], /--out/],
  [["krige", write("few.csv", "x,y,z\n0,0,1\n1,0,2\n0,1,4\n")], /3 points: too few to fit/],
  [["krige", write("blank.csv", "x,y,z\n0,0,\n1,0,NA\n")], /none of its 2 rows has/],
  [["krige", scene], /table of points is needed/],
  [["krige", plots, "--at", plots, "--like", scene], /only one of/],
  [["krige", plots, "--grid", "0,0,1,1,0"], /size above 0/],
  [["krige", plots, "--neighbors", 0], /whole number/],
  [["krige", plots, "--neighbors", 200], /up to 128 neighbours/],
  [["krige", plots, "--mean", 0, "--trend", "linear"], /mean is known/],
  [["krige", plots, "--drift", "slope"], /neither a file nor a column/],
  [["krige", plots, "--drift", "x"], /A grid has no column/],
  [["krige", plots, "--thresholds", 99], /does not divide/],
  [["krige", plots, "--model", "1 Pow(1)", "--mean", 0], /no sill/],
  [["krige", plots, "--model", "1 Exp(3)", "--measurement-error", 1], /part of the nugget/],
  [["krige", plots, "--out", path("map.csv")], /written as a GeoTIFF/],
  [["krige", plots, "--at", plots, "--out", plots], /also an input/],
  [["cokrige", plots, "--secondary", local, "--model", "1 Exp(3)"], /Give all of/],
  [
    ["regress", write("far.csv", "x,y,z\n900,2000,1\n800,2100,2\n"), "--secondary", scene],
    /seem to be swapped/,
  ],
  [["regress", plots, "--secondary", local, "--band", "1,1"], /repeats the others/],
  [["validate", plots, "--folds", 1], /--folds must be/],
  [["simulate", "--like", scene], /give --model/],
  [["simulate", "--model", "1 Sph(5)"], /Give the grid/],
  [["simulate", "--model", "1 Pow(1)", "--like", scene], /needs a model with a sill/],
  [["simulate", "--model", "1 Sph(5)", "--grid", "0,0,9000,9000,1"], /Stream it with --out/],
  [["simulate", plots, "--method", "sgs", "--grid", "0,0,17000,17000,1"], /A path has at most/],
  [["simulate", plots, "--method", "fft", "--secondary", local], /needs --method sgs/],
  [["simulate", plots, "--bounds", "0,0.1"], /around the data/],
  [["simulate", "--autoregressive", 0.25, "--like", scene], /not including, 0.25/],
  [["downscale", scene], /Give --factor/],
  [["downscale", scene, "--factor", 1.5], /whole number/],
  [["correct"], /Give a scene or --correlogram/],
  [["correct", scene, "--theta", 2], /--theta must/],
  [
    ["correct", "--correlogram", write("lags.csv", "dx,dy,correlation\n1,0,0.5\n0.5,0,1\n")],
    /row 2: dx and dy/,
  ],
  [["sample", scene, "--points", 6], /columns and rows/],
  [["sample", scene, "--points", "2x2", "--window", "70,0,20,20"], /inside .*80 × 60/],
  [
    ["resample", scene, "--grid", "-90,-90,-10,-10,10", "--out", path("off.tif")],
    /no valid pixel on that grid/,
  ],
])("%j is refused with status 2", async (args, message) => {
  const { status, stdout, stderr } = await variogrid(args);
  expect([status, stdout]).toEqual([2, ""]);
  expect(stderr).toMatch(message);
  expect(stderr.trim().split("\n").length).toBeLessThanOrEqual(2);
  expect(readdirSync(path()).filter((name) => name.endsWith(".part"))).toEqual([]);
});

test("an output never replaces an input, and a failure leaves an earlier output whole", async () => {
  const before = readFileSync(scene);
  linkSync(scene, path("alias.tif"));
  expect((await variogrid("degrade", scene, "--resolution", 60, "--out", path("alias.tif"))).stderr).toMatch(
    /also an input/,
  );
  expect((await variogrid("degrade", path("void.tif"), "--resolution", 60, "--out", scene)).stderr).toMatch(
    /is empty/,
  );
  expect(readFileSync(scene).equals(before)).toBe(true);
});

test("what fit and analyze save serves as a model", async () => {
  const fit = await variogridJson("fit", plots, "--family", "Exp", "--out", path("fit.json"));
  const fromFit = await variogridJson("regularize", "--model", path("fit.json"));
  expect(fromFit).toEqual(await variogridJson("regularize", "--model", fit.model));
  const analysis = await variogridJson("analyze", scene, "--family", "Exp");
  const fromAnalysis = await variogridJson("regularize", "--model", write("saved", JSON.stringify(analysis)));
  expect([fromAnalysis.pointModel, fromAnalysis.noise]).toEqual([analysis.pointModel, analysis.noise]);
});

const storedModels = readdirSync("test/stored").filter((name) => name.endsWith(".json"));

test.each(storedModels)("the stored file %s still opens", async (name) => {
  expect(await variogridJson("regularize", "--model", `test/stored/${name}`)).toMatchObject({
    noise: 0.25,
    pointModel: "2 Sph(90)",
  });
});

test("a flag that is left out leaves the default to the engine: under a box, downscale keeps the noise", async () => {
  const noise = roughField(80, 60, 0, 5);
  const noisy = await save("noisy.tif", [roughField(80, 60, 4, 1).map((value, i) => value + noise[i])]);
  const args = ["downscale", noisy, "--factor", 2, "--out", path("fine.tif"), "--psf"];
  const [box, gaussian, held] = [
    await variogridJson(...args, "box"),
    await variogridJson(...args, "gaussian"),
    await variogridJson(...args, "gaussian", "--no-nugget"),
  ];
  expect([box.noise, held.noise]).toEqual([0, 0]);
  expect(box.restorationError).toBeLessThan(1e-3);
  expect(gaussian.noise).toBeGreaterThan(0);
});

test("a table saved as CSV has every digit", async () => {
  const { bins } = await variogridJson("variogram", plots, "--out", path("bins.csv"));
  const lines = bins.map(({ lag, gamma, pairs }) => `${lag},${gamma},${pairs}\n`);
  expect(readFileSync(path("bins.csv"), "utf8")).toBe(["lag,gamma,pairs\n", ...lines].join(""));
});

test.each([
  ["kernel.csv", "1,1\n1,1\n"],
  ["kernel.txt", "# measured\n 2  2\r\n 2  2"],
  ["kernel.json", "[[1, 1],\n [1,\n 1]]"],
])("a uniform kernel in %s acts as a box", async (name, text) => {
  const results = [];
  for (const psf of ["box", `${write(name, text)}:step=0.5`]) {
    await variogridJson("degrade", scene, "--resolution", 75, "--psf", psf, "--out", path("k.tif"));
    const { resolutions } = await variogridJson("regularize", "--model", "1 Exp(9)", "--psf", psf);
    results.push([...(await readBand(await openRaster(path("k.tif")))), ...column(resolutions, "variance")]);
  }
  expectNear(results[1], results[0], 1e-5, 1);
});

test("the built command fails with status 1 when a GPU is demanded and there is none", () => {
  // Only Linux lets the drivers be hidden; elsewhere the real GPU answers.
  const env = { ...process.env, VK_ICD_FILENAMES: path("none.json") };
  const run = (backend) =>
    spawnSync(process.execPath, ["bin/variogrid.js", "info", "--json", "--backend", backend], {
      env,
      encoding: "utf8",
    });
  expect(run("gpu")).toMatchObject(
    process.platform === "linux"
      ? { status: 1, stderr: expect.stringContaining("Cannot use the GPU") }
      : { status: 0 },
  );
  expect(run("auto").status).toBe(0);
});

test.skipIf(process.platform === "win32")("Ctrl-C leaves no output behind", async () => {
  const large = path("large.tif");
  await writeRaster(createRaster({ width: 900, height: 900, bands: [roughField(900, 900, 4, 1)] }), large);
  const args = [
    "variogram",
    large,
    "--estimator",
    "cressie",
    "--max-lag",
    400,
    "--out",
    path("stopped.json"),
  ];
  const child = spawn(process.execPath, ["bin/variogrid.js", ...args]);
  onTestFinished(() => child.kill("SIGKILL"));
  const files = () => readdirSync(path()).filter((name) => name.includes("stopped"));
  while (files().length === 0 && child.exitCode === null) await sleep(20);
  child.kill("SIGINT");
  expect(await once(child, "exit")).toEqual([1, null]);
  expect(files()).toEqual([]);
});

test("a terminal gets a bar once the work has lasted, and it is wiped afterwards", async () => {
  const written = [];
  const bar = new ProgressBar({ isTTY: true, write: (text) => written.push(text) });
  bar.update({ stage: "variogram", done: 0, total: 4 });
  await sleep(450);
  bar.update({ stage: "variogram", done: 1, total: 4 });
  bar.clear();
  expect(written).toEqual([expect.stringContaining("25% variogram"), "\r\x1b[K"]);
});

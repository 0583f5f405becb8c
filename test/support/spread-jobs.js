import { readFileSync, writeFileSync } from "node:fs";
import { expect } from "vitest";
import { randomFrom, roughField } from "../../harness/fields.js";
import { createRaster, writeRaster } from "../../src/index.js";
import { variogridJson } from "./command-line.js";
import { featuresOf, rectangle } from "./polygons.js";

const [WIDTH, HEIGHT, PIXEL] = [96, 72, 10];
const MODEL = ["--model", "0.05 Nug + 1 Exp(90)"];

export function writeScene(path, seed, { shrink = 1, pixelSize = PIXEL * shrink } = {}) {
  const [width, height] = [WIDTH / shrink, HEIGHT / shrink];
  const band = roughField(width, height, 3, seed).map((value, i) => (i % 97 === 5 ? NaN : value));
  const transform = [0, pixelSize, 0, HEIGHT * PIXEL, 0, -pixelSize];
  return writeRaster(createRaster({ width, height, bands: [band], transform }), path);
}

/** Writes small inputs, and returns a command line, with its outputs, for each kind of plan that can be spread. */
export async function spreadJobs(path) {
  const [scene, other, coarse, plots] = ["scene.tif", "other.tif", "coarse.tif", "plots.csv"].map(path);
  await Promise.all([writeScene(scene, 1), writeScene(other, 2), writeScene(coarse, 3, { shrink: 2 })]);
  const [truth, noise, random] = [...[1, 4].map((seed) => roughField(WIDTH, HEIGHT, 3, seed)), randomFrom(5)];
  const rows = Array.from({ length: 90 }, () => {
    const [x, y] = [WIDTH * random(), HEIGHT * random()];
    const at = Math.floor(y) * WIDTH + Math.floor(x);
    return [x * PIXEL, (HEIGHT - y) * PIXEL, truth[at] + noise[at] / 2].join();
  });
  writeFileSync(plots, `x,y,z\n${rows.join("\n")}\n`);

  const stands = path("stands.geojson");
  writeFileSync(
    stands,
    JSON.stringify(featuresOf([[rectangle(100, 100, 400, 300)], [rectangle(500, 200, 900, 600)]])),
  );

  const simulate = ["simulate", plots, "--like", coarse, "--realizations", 5, ...MODEL];
  const jobs = {
    variogram: [["variogram", scene, "--max-lag", 200], { out: "csv", map: "tif" }],
    "variogram of points": [["variogram", plots], { out: "csv" }],
    "variogram of many scenes": [["variogram", scene, path("absent.tif"), other], { out: "csv" }],
    analyze: [["analyze", scene, "--family", "Exp"], { out: "csv" }],
    "analyze of many scenes": [["analyze", scene, other, "--family", "Exp"], { out: "csv" }],
    degrade: [["degrade", scene, "--resolution", 15], { out: "tif" }],
    krige: [["krige", plots, "--like", scene, "--family", "Exp"], { out: "tif" }],
    "krige at points": [["krige", plots, "--at", plots, "--block", 20, ...MODEL], { out: "csv" }],
    cokrige: [["cokrige", plots, "--secondary", scene, "--method", "collocated"], { out: "tif" }],
    downscale: [["downscale", coarse, "--guide", other, "--family", "Exp"], { out: "tif" }],
    fill: [["fill", scene, "--drift", other, "--where", "b1 < 0.6", "--family", "Exp"], { out: "tif" }],
    heterogeneity: [["heterogeneity", scene, "--cell", 50, "--resolution", 15], { out: "tif" }],
    "heterogeneity at sites": [["heterogeneity", scene, "--cell", 50, "--at", plots], { out: "csv" }],
    "krige over polygons": [["krige", plots, "--at", stands, "--drift", other, ...MODEL], { out: "csv" }],
    simulate: [simulate, { out: "tif", summary: "tif" }],
    "sequential simulation": [[...simulate, "--method", "sgs", "--neighbors", 8], { out: "tif" }],
    "unconditional simulation": [
      ["simulate", "--like", scene, "--realizations", 4, ...MODEL],
      { out: "tif" },
    ],
  };
  return Object.entries(jobs).map(([name, [args, outputs]]) => ({
    name,
    args: [...args, "--tile-size", 32],
    outputsAs: (tag) =>
      Object.entries(outputs).flatMap(([flag, ending]) => [`--${flag}`, path(`${tag}-${flag}.${ending}`)]),
  }));
}

/** The result, and every byte of the outputs that `finish` writes, are those of one process. */
export async function expectAsAlone({ args, outputsAs }, finish, backend = "cpu") {
  const alone = await variogridJson(args, "--backend", backend, outputsAs("alone"));
  const { spread, ...result } = await finish(outputsAs("spread"));
  // Each process solves for itself the systems that the tiles of a downscaling share.
  if (args[0] === "downscale") alone.work.systems = expect.any(Number);
  expect(result).toEqual(alone);
  const [expected, actual] = ["alone", "spread"].map((tag) =>
    outputsAs(tag).flatMap((file, i) => (i % 2 ? readFileSync(file).toString("base64") : [])),
  );
  expect(actual.map((bytes, i) => bytes === expected[i])).not.toContain(false);
  return spread;
}

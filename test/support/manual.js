import { execFile } from "node:child_process";
import { existsSync, mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { delimiter, resolve } from "node:path";
import { promisify } from "node:util";
import { transformSync } from "esbuild";
import { expect } from "vitest";
import { randomFrom, roughField } from "../../harness/fields.js";
import { createRaster, writeRaster } from "../../src/index.js";
import { featuresOf, rectangle } from "./polygons.js";

const [SIDE, PIXEL, WEST, NORTH] = [128, 10, 500_000, 4_000_000];

export const PAGES = [
  "README.md",
  ...readdirSync("docs")
    .filter((name) => name.endsWith(".md"))
    .map((name) => `docs/${name}`),
];

/** The shell, JavaScript and TypeScript blocks of a page. Those of npm install or test the project itself, and are left out. */
export function samplesIn(page) {
  return [...readFileSync(page, "utf8").matchAll(/^```(sh|ts|js)\n(.*?)^```/gms)]
    .map(([, language, code]) => ({ language, code }))
    .filter(({ code }) => !code.startsWith("npm "));
}

/** Rejects with all that the program printed. */
export function run(program, args, options) {
  return promisify(execFile)(program, args, options).catch(({ message, stdout }) => {
    throw new Error(`${message}\n${stdout}`);
  });
}

/** Makes a reader's folder: the package is installed, and the files that the manual names are there. */
export async function furnish(path) {
  for (const folder of ["node_modules", "bin", "archive"]) mkdirSync(path(folder), { recursive: true });
  symlinkSync(resolve("."), path("node_modules/variogrid"));
  symlinkSync(resolve("bin/variogrid.js"), path("bin/variogrid"));
  writeFileSync(path("package.json"), '{ "type": "module" }');

  const bands = [1, 2, 3, 4].map((seed) => roughField(SIDE, SIDE, 4, seed).map((value) => 20 + value));
  const write = (name, bands, shrink = 1) => {
    const transform = [WEST, PIXEL * shrink, 0, NORTH, 0, -PIXEL * shrink];
    const size = { width: SIDE / shrink, height: SIDE / shrink };
    return writeRaster(createRaster({ ...size, bands, transform }), path(name));
  };
  for (const name of ["scene.tif", "bands-10m.tif", "archive/june.tif"]) await write(name, bands);
  await write("archive/july.tif", bands.toReversed());
  await write(
    "last-week.tif",
    bands.map((band, k) => band.map((value, i) => value + bands[3 - k][i] / 2)),
  );
  await write("clouds.tif", [bands[0].map((_, i) => (i < 900 ? 9 : 4))]);
  await write("b11-20m.tif", [roughField(SIDE / 2, SIDE / 2, 2, 5)], 2);

  const stands = [1, 30].map((column) => [
    rectangle(WEST + PIXEL * column, NORTH - PIXEL * 50, WEST + PIXEL * (column + 25), NORTH - PIXEL * 10),
  ]);
  writeFileSync(path("stands.geojson"), JSON.stringify(featuresOf(stands)));

  const lags = [0, 1, 2, 3].flatMap((dx) =>
    [0, 1, 2, 3].slice(0, dx + 1).map((dy) => [dx, dy, 0.7 ** Math.hypot(dx, dy)]),
  );
  writeFileSync(path("observed.csv"), `dx,dy,correlation\n${lags.join("\n")}\n`);

  const random = randomFrom(1);
  const plots = Array.from({ length: 80 }, () => {
    const [column, row] = [SIDE * random(), SIDE * random()];
    const at = Math.floor(row) * SIDE + Math.floor(column);
    return [WEST + PIXEL * column, NORTH - PIXEL * row, 10 * bands[3][at] + 3 * bands[0][at] - 210];
  });
  writeFileSync(path("plots.csv"), `x,y,biomass\n${plots.join("\n")}\n`);
}

/** Runs samples in order, and checks that each wrote the files that it names. */
export async function runSamples(samples, path, variables) {
  for (const sample of samples) {
    await runSample(sample, path, variables);
    for (const [, file] of sample.code.matchAll(/--(?:out|report|summary|map) ([\w.-]+)(?=\s)/g))
      expect(existsSync(path(file)), file).toBe(true);
  }
}

export const needsQueue = ({ code }) => code.includes("QUEUE");

function environmentOf(path, variables = {}) {
  return { ...process.env, PATH: [path("bin"), process.env.PATH].join(delimiter), ...variables };
}

function runSample({ language, code }, path, variables) {
  const options = { cwd: path(), env: environmentOf(path, variables) };
  if (language === "sh") return run("bash", ["-euo", "pipefail", "-c", code], options);
  const plain = language === "js" ? code : transformSync(code, { loader: "ts", target: "node20" }).code;
  writeFileSync(path("sample.js"), plain);
  return run(process.execPath, ["sample.js"], options);
}

/** As a strict program of a user's would be checked, with the package's own declarations. */
export function checkTypes(files, cwd) {
  const flags = "--noEmit --strict --target esnext --module nodenext --lib esnext,dom --types node".split(
    " ",
  );
  const compiler = resolve("node_modules/typescript/bin/tsc");
  return run(
    process.execPath,
    [compiler, ...flags, "--typeRoots", resolve("node_modules/@types"), ...files],
    { cwd },
  );
}

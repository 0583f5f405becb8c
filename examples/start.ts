// `npm start` analyses a generated scene; `npm start -- scene.tif --band 4` analyses yours.
import { mkdirSync } from "node:fs";
import { relative, resolve } from "node:path";
import { diskField, gaussian, randomFrom } from "../harness/fields.js";
import { runProgram } from "../src/cli/program.js";
import { createEngine, createRaster, writeRaster } from "../src/index.js";

const output = resolve("output");
// npm moves to the package's folder, but the user's paths start where they typed the command.
process.chdir(process.env.INIT_CWD ?? ".");
const inOutput = (name: string): string => relative(".", resolve(output, name));

/** Crowns of 60 m within stands of 400 m, as a noisy sensor with 10 m pixels would see them. */
async function generateScene(): Promise<string> {
  const [side, random] = [1024, randomFrom(1)];
  const [crowns, stands] = [diskField(side, 12, 60_000, random), diskField(side, 80, 700, random)];
  const bands = [crowns.map((value, i) => 40 + 4 * (value + stands[i]))];
  const engine = await createEngine();
  const { raster } = await engine.degrade(createRaster({ width: side, height: side, bands, pixelSize: 5 }), {
    resolution: 10,
  });
  await engine.close();
  if (!raster) throw new Error("The scene was not kept in memory.");
  const seen = await raster.read(1, { column: 0, row: 0, width: side / 2, height: side / 2 });
  const crs = { name: "local", unit: "m", epsg: null };
  const path = inOutput("scene.tif");
  await writeRaster(
    createRaster({ ...raster.grid, crs, bands: [seen.map((value) => value + 2 * gaussian(random))] }),
    path,
  );
  console.error(`Generated ${path}: crowns of 60 m in stands of 400 m, with noise of variance 4.\n`);
  return path;
}

mkdirSync(output, { recursive: true });
const args = process.argv.slice(2);
const scene = args.length === 0 || args[0].startsWith("-") ? [await generateScene()] : [];
process.exitCode = await runProgram(
  ["analyze", "--report", inOutput("report.html"), ...scene, ...args],
  process,
);

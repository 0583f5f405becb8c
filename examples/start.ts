// `npm start` analyses a generated scene; `npm start -- scene.tif --band 4` analyses yours.
import { mkdirSync } from "node:fs";
import { relative, resolve } from "node:path";
import { runProgram } from "../src/cli/program.js";
import { createEngine, type Raster } from "../src/index.js";

const output = resolve("output");
// npm moves to the package's folder, but the user's paths start where they typed the command.
process.chdir(process.env.INIT_CWD ?? ".");
const inOutput = (name: string): string => relative(".", resolve(output, name));

const MODEL = "100 Sph(60) + 50 Sph(400)";

/** Crowns within stands, as a sensor with 10 m pixels would see them. */
async function generateScene(): Promise<string> {
  const path = inOutput("scene.tif");
  const engine = await createEngine();
  const { raster } = await engine.simulate(null, { model: MODEL, mean: 80, grid: [0, 0, 5000, 5000, 5] });
  await engine.degrade(raster as Raster, { resolution: 10, out: path });
  await engine.close();
  console.error(`Generated ${path}, from ground whose model is ${MODEL}.\n`);
  return path;
}

mkdirSync(output, { recursive: true });
const args = process.argv.slice(2);
const scene = args.length === 0 || args[0].startsWith("-") ? [await generateScene()] : [];
process.exitCode = await runProgram(
  ["analyze", "--report", inOutput("report.html"), ...scene, ...args],
  process,
);

// The time of the means over 10,000 polygons, and how often their intervals hold the true means of simulated landscapes.
// For the arguments, see arguments.ts: npm run bench:polygons -- time,coverage
import { writeFileSync } from "node:fs";
import { randomFrom } from "../src/bench/fields.js";
import { Area } from "../src/data/area.js";
import { wholeWindow } from "../src/data/grid.js";
import { createEngine, createTable } from "../src/index.js";
import type { Vector } from "../src/numerics/geometry.js";
import { sum } from "../src/numerics/numbers.js";
import { fail } from "./answers.js";
import { readArguments } from "./arguments.js";
import { COKRIGING_MODELS, FOLDER, MODEL, plotsOf, sceneOf, surveyOf, variogrid } from "./scene-files.js";
import { printTable, timed } from "./timing.js";

const SIDE = 2500;
const CORNERS = 12;
const LANDSCAPES = { count: 100, plots: 200, model: "0.1 Nug + 1 Exp(100)", grid: [0, 0, 1000, 1000, 4] };
const COVERAGE = { least: 0.93, most: 0.97 };

/** A ragged ring in each square of a lattice. */
function standsOver(extent: number, across: number): Vector[][] {
  const random = randomFrom(1);
  const step = extent / across;
  return Array.from({ length: across * across }, (_, k) => {
    const ring = Array.from({ length: CORNERS }, (__, corner): Vector => {
      const radius = step * (0.25 + 0.25 * random());
      const angle = (2 * Math.PI * corner) / CORNERS;
      const x = step * ((k % across) + 0.5) + radius * Math.cos(angle);
      return [x, step * (Math.floor(k / across) + 0.5) + radius * Math.sin(angle)];
    });
    return [...ring, ring[0]];
  });
}

function collectionOf(rings: readonly Vector[][]): { type: string; features: object[] } {
  const features = rings.map((ring) => ({
    type: "Feature",
    geometry: { type: "Polygon", coordinates: [ring] },
  }));
  return { type: "FeatureCollection", features };
}

async function printTimes(runs: number): Promise<void> {
  const scene = sceneOf(SIDE);
  const plots = plotsOf(SIDE);
  const stands = `${FOLDER}/stands.geojson`;
  writeFileSync(stands, JSON.stringify(collectionOf(standsOver(10 * SIDE, 100))));
  const lines = {
    "krige, 300 plots": `krige ${surveyOf(300)} ${MODEL}`,
    "krige, 2,000 plots": `krige ${plots} ${MODEL}`,
    "krige, 100,000 plots": `krige ${surveyOf(100_000)} ${MODEL}`,
    "krige, 2,000 plots and a drift": `krige ${plots} ${MODEL} --drift ${scene}`,
    "cokrige, 2,000 plots and an image": `cokrige ${plots} ${COKRIGING_MODELS} --secondary ${scene}`,
    "krige, 300 plots and a transform": `krige ${surveyOf(300)} ${MODEL} --transform normal-score`,
  };
  const rows: string[][] = [];
  for (const [name, line] of Object.entries(lines)) {
    const whole = `${line} --at ${stands} --out ${FOLDER}/means.csv --backend cpu`;
    const { seconds, outcome } = await timed(runs, () => variogrid(whole).peak);
    rows.push([name, seconds.toFixed(1), outcome.toFixed(0)]);
  }
  printTable(["10,000 polygons", "Seconds", "Peak MiB"], rows);
}

async function printCoverages(): Promise<void> {
  const { count, plots, model, grid } = LANDSCAPES;
  const engine = await createEngine({ backend: "cpu" });
  const { raster } = await engine.simulate(null, { model, grid, realizations: count });
  const whole = wholeWindow(raster.grid);
  const rings = [1, 2, 5].flatMap((across) => standsOver(1000, across));
  const covers = await Promise.all(rings.map((ring) => new Area("", [[ring]], raster.grid).cover(whole)));
  const at = collectionOf(rings);
  const quantiles = [0.025, 0.975];
  const cases = [
    { name: "krige, with the true model", options: { model } },
    { name: "krige, with a fitted one", options: {} },
    { name: "krige of lognormal values, with a fitted one", options: { transform: "log" as const } },
    { name: "simulate, with a fitted one", options: null },
  ];
  const rows: string[][] = [];
  for (const { name, options } of cases) {
    const random = randomFrom(2);
    let held = 0;
    for (let k = 1; k <= count; k++) {
      const scores = await raster.read(k, whole);
      const field = options && "transform" in options ? scores.map(Math.exp) : scores;
      const cells = Array.from({ length: plots }, () => Math.floor(random() * field.length));
      const x = cells.map((cell) => grid[4] * ((cell % whole.width) + 0.5));
      const y = cells.map((cell) => grid[3] - grid[4] * (Math.floor(cell / whole.width) + 0.5));
      const table = createTable({ columns: { x, y, z: cells.map((cell) => field[cell]) } });
      const result = options
        ? await engine.krige(table, { at, quantiles, ...options })
        : await engine.simulate(table, { at, quantiles, cellSize: 10, seed: k });
      const [low, high] = (result.quantiles ?? []) as number[][];
      covers.forEach((cover, i) => {
        const inside = field.filter((_, cell) => (cover as Uint8Array)[cell] === 1);
        const truth = sum(inside) / inside.length;
        if (truth >= low[i] && truth <= high[i]) held++;
      });
    }
    const coverage = held / (count * rings.length);
    if (coverage < COVERAGE.least || coverage > COVERAGE.most)
      fail(`${name}: the intervals hold ${coverage}.`);
    rows.push([name, coverage.toFixed(3)]);
  }
  await engine.close();
  printTable([`${rings.length} polygons in ${count} landscapes`, "Held by 95% intervals"], rows);
}

const { jobs, runs } = readArguments(["time", "coverage"], { backends: ["cpu"], runs: 1 });
if (jobs.includes("time")) await printTimes(runs);
if (jobs.includes("coverage")) await printCoverages();

// Dungan's (1999, chapter 4) comparison: one band is the truth, 300 of its pixels are the plots, and each other band
// in turn is the image that helps.
// npm run example examples/dungan.ts scene.tif [truth band]
import { createEngine, createRaster, createTable, openRaster, type Raster } from "../src/index.js";
import { printHeadings, printRow } from "./markdown.js";

const PLOTS = 300;
const [path, truthBand = "1"] = process.argv.slice(2);
if (!path) throw new Error("Name a GeoTIFF with several bands.");
const engine = await createEngine();
const scene = await openRaster(path);
const { width, height, transform } = scene.grid;
const [left, xPerColumn, xPerRow, top, yPerColumn, yPerRow] = transform ?? [0, 1, 0, 0, 0, -1];
const whole = { column: 0, row: 0, width, height };
const truth = await scene.read(Number(truthBand), whole);

// The pixels where a field of white noise is highest are a simple random sample.
const simulated = await engine.simulate(null, { model: "1 Nug", like: scene });
const noise = await (simulated.raster as Raster).read(1, whole);
const chosen = [...truth.keys()].sort((i, j) => noise[j] - noise[i]).slice(0, PLOTS);
const centres = chosen.map((i) => ({ column: (i % width) + 0.5, row: Math.floor(i / width) + 0.5 }));
const x = centres.map(({ column, row }) => left + column * xPerColumn + row * xPerRow);
const y = centres.map(({ column, row }) => top + column * yPerColumn + row * yPerRow);
const plots = createTable({ columns: { x, y, value: chosen.map((i) => truth[i]) } });

/** One for each secondary image that was tried, in the order of their correlations with the truth. */
const rows: { name: string; r: number; values: Float64Array; cells: string[] }[] = [];

async function trySecondary(name: string, values: Float64Array): Promise<void> {
  const secondary = createRaster({ ...scene.grid, bands: [values] });
  const options = {
    secondary,
    truth: scene,
    truthBand,
    simulation: "pfield",
    realizations: 4,
    secondaryNeighbors: 8,
  } as const;
  const { correlation, methods } = await engine.compare(plots, options);
  const r = Math.abs(correlation ?? 0);
  const errors = methods.map(({ rmse }) => rmse.toFixed(2));
  const variogramErrors = methods
    .filter(({ method }) => method !== "kriging")
    .map(({ variogramError }) => `${(100 * variogramError).toFixed(0)}%`);
  rows.push({ name, r, values, cells: [r.toFixed(2), ...errors, variogramErrors.join(", ")] });
  rows.sort((a, b) => a.r - b.r);
}

for (let band = 1; band <= scene.bandCount; band++) {
  if (band !== Number(truthBand)) await trySecondary(String(band), await scene.read(band, whole));
}
// Blends of the two best bands fill the gap in which cokriging and regression change places.
const [second, best] = rows.slice(-2);
for (const share of [0.4, 0.6, 0.75, 0.9]) {
  const blend = best.values.map((value, i) => share * value + (1 - share) * second.values[i]);
  await trySecondary(`${100 * share}% of ${best.name}`, blend);
}
await engine.close();

printHeadings("Band", "r", "Regression", "Kriging", "Cokriging", "Simulation", "Variogram errors");
for (const { name, cells } of rows) printRow(name, ...cells);

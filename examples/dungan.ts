// Dungan's (1999, chapter 4) comparison: one band is the truth, 300 of its pixels are the plots, and each other band
// in turn is the image that helps.
// npm run example examples/dungan.ts scene.tif [truth band]
import { createEngine, createRaster, createTable, openRaster } from "../src/index.js";

const PLOTS = 300;
const [path, truthBand = "1"] = process.argv.slice(2);
if (!path) throw new Error("Name a GeoTIFF with several bands.");
const engine = await createEngine();
const scene = await openRaster(path);
const { width, height, transform } = scene.grid;
const t = transform ?? [0, 1, 0, 0, 0, -1];
const whole = { column: 0, row: 0, width, height };
const truth = await scene.read(Number(truthBand), whole);

// The pixels where a field of white noise is highest are a simple random sample.
const noise = await (await engine.simulate(null, { model: "1 Nug", like: scene })).raster?.read(1, whole);
const chosen = [...truth.keys()].sort((i, j) => (noise?.[j] ?? 0) - (noise?.[i] ?? 0)).slice(0, PLOTS);
const [x, y] = [0, 3].map((k) =>
  chosen.map((i) => t[k] + ((i % width) + 0.5) * t[k + 1] + (Math.floor(i / width) + 0.5) * t[k + 2]),
);
const plots = createTable({ columns: { x, y, value: chosen.map((i) => truth[i]) } });

const rows: { r: number; values: Float64Array; cells: string[] }[] = [];
async function tryHelper(name: string, values: Float64Array): Promise<void> {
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
  const kept = methods
    .filter(({ method }) => method !== "kriging")
    .map(({ variogramError }) => `${(100 * variogramError).toFixed(0)}%`);
  rows.push({ r, values, cells: [name, r.toFixed(2), ...errors, kept.join(", ")] });
  rows.sort((a, b) => a.r - b.r);
}

for (let band = 1; band <= scene.bandCount; band++) {
  if (band !== Number(truthBand)) await tryHelper(String(band), await scene.read(band, whole));
}
// Blends of the two best bands fill the gap in which cokriging and regression change places.
const [second, best] = rows.slice(-2);
for (const share of [0.4, 0.6, 0.75, 0.9]) {
  await tryHelper(
    `${100 * share}% of ${best.cells[0]}`,
    best.values.map((value, i) => share * value + (1 - share) * second.values[i]),
  );
}
await engine.close();

console.log(
  "| Band | r | Regression | Kriging | Cokriging | Simulation | Variogram errors |\n|" + " --- |".repeat(7),
);
for (const { cells } of rows) console.log(`| ${cells.join(" | ")} |`);

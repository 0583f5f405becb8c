// Arbia and Lafratta's Monte Carlo study: 300 images of 30 × 30, corrupted with θ = 0.5 and noise 0.05, and corrected.
// npm run example examples/arbia-lafratta.ts
import { type CorrectResult, createEngine, createRaster, type Raster } from "../src/index.js";
import { printHeadings, printRow } from "./markdown.js";

const IMAGES = 300;
const SIDE = 30;
/** The ground has one row and one column more than the image, since the sensor reaches into the next pixel. */
const GROUND_SIDE = SIDE + 1;
/** The ground is white noise under a moving average, which reaches this many pixels to each side. */
const REACH = 2;
const NOISE_SIDE = GROUND_SIDE + 2 * REACH;
/** How fast the moving average's weights fall, for strong and for weak correlation. */
const DECAYS = { strong: 0.5, weak: 1.5 };
const LAGS = [
  [1, 0],
  [1, 1],
  [2, 0],
  [2, 1],
  [2, 2],
  [3, 0],
  [3, 3],
  [4, 0],
  [4, 4],
];

function weight(decay: number, i: number, j: number): number {
  return Math.max(Math.abs(i), Math.abs(j)) > REACH ? 0 : Math.exp(-decay * Math.hypot(i, j));
}

/** Σ weight(i, j) · valueAt(i, j), over the moving average's square. */
function weightedSum(decay: number, valueAt: (i: number, j: number) => number): number {
  let total = 0;
  for (let j = -REACH; j <= REACH; j++) {
    for (let i = -REACH; i <= REACH; i++) total += weight(decay, i, j) * valueAt(i, j);
  }
  return total;
}

/** The covariance of a moving average of white noise is the overlap of its weights with themselves. */
function trueCovariance(decay: number, dx: number, dy: number): number {
  return weightedSum(decay, (i, j) => weight(decay, i + dx, j + dy));
}

function groundFrom(white: Float64Array, decay: number): Raster {
  const values = Float64Array.from({ length: GROUND_SIDE * GROUND_SIDE }, (_, k) => {
    const column = (k % GROUND_SIDE) + REACH;
    const row = Math.floor(k / GROUND_SIDE) + REACH;
    return weightedSum(decay, (i, j) => white[(row + j) * NOISE_SIDE + column + i]);
  });
  return createRaster({ width: GROUND_SIDE, height: GROUND_SIDE, bands: [values] });
}

async function cropToImage(raster: Raster): Promise<Raster> {
  const values = await raster.read(1, { column: 0, row: 0, width: SIDE, height: SIDE });
  return createRaster({ width: SIDE, height: SIDE, bands: [values] });
}

function atLags({ lags }: CorrectResult, field: "observed" | "corrected"): number[] {
  return LAGS.map(([dx, dy]) => lags.find((lag) => lag.dx === dx && lag.dy === dy)?.[field] ?? NaN);
}

const engine = await createEngine();

/** For each method, its estimate of the ground's correlation at each of the lags. */
async function estimateCorrelations(ground: Raster, seed: number): Promise<Record<string, number[]>> {
  const corrupted = await engine.corrupt(ground, { seed });
  const seen = await cropToImage(corrupted.raster as Raster);
  const perfect = await engine.correct(await cropToImage(ground), { method: "system", maxLag: 4 });
  const system = await engine.correct(seen, { method: "system", maxLag: 4 });
  const fitted = await engine.correct(seen);
  return {
    "perfect sensor": atLags(perfect, "observed"),
    uncorrected: atLags(system, "observed"),
    system: atLags(system, "corrected"),
    fitted: atLags(fitted, "corrected"),
  };
}

const simulated = await engine.simulate(null, {
  model: "1 Nug",
  grid: [0, 0, NOISE_SIDE, NOISE_SIDE, 1],
  realizations: IMAGES,
});
const noise = simulated.raster as Raster;

for (const [strength, decay] of Object.entries(DECAYS)) {
  const truth = LAGS.map(([dx, dy]) => trueCovariance(decay, dx, dy) / trueCovariance(decay, 0, 0));
  const squaredErrors: Record<string, number[]> = {};
  for (let image = 1; image <= IMAGES; image++) {
    const white = await noise.read(image, { column: 0, row: 0, width: NOISE_SIDE, height: NOISE_SIDE });
    const estimates = await estimateCorrelations(groundFrom(white, decay), image);
    for (const [method, correlations] of Object.entries(estimates)) {
      squaredErrors[method] ??= LAGS.map(() => 0);
      for (let k = 0; k < LAGS.length; k++) squaredErrors[method][k] += (correlations[k] - truth[k]) ** 2;
    }
  }
  console.log();
  printHeadings(`RMSE, ${strength}`, ...LAGS.map((lag) => lag.join()));
  for (const [method, totals] of Object.entries(squaredErrors)) {
    printRow(method, ...totals.map((total) => Math.sqrt(total / IMAGES).toFixed(3)));
  }
}
await engine.close();

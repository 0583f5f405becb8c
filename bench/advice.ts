// Whether the intervals of `analyze` hold the real variance, and how steadily its advice follows the PSF.
import { gaussian, randomFrom } from "../harness/fields.js";
import { createEngine, createRaster, openRaster, type Raster } from "../src/index.js";
import { fail } from "./answers.js";
import { printTable } from "./timing.js";

const DATA = `${process.env.VARIOGRID_REFERENCE ?? "../shared"}/data`;
const FIRST_SEED = Number(process.argv[2] ?? 100);
const SIDE = 1024;
const PIXEL = 4;
const FINER = [2];
const COARSER = [4, 8, 12, 16, 32, 64];
const GROUNDS = [
  "1 Exp(2)",
  "1 Exp(8)",
  "1 Exp(60)",
  "1 Sph(20)",
  "1 Sph(150)",
  "1 Gau(12)",
  "0.5 Nug + 0.5 Exp(30)",
  "0.5 Sph(6) + 0.5 Sph(200)",
];
const SENSORS = [
  { mtf: 0.22, noise: 0 },
  { mtf: 0.3, noise: 0.05 },
  { mtf: 0.38, noise: 0.01 },
  { mtf: 0.48, noise: 0 },
];
const MTFS = [0.2, 0.25, 0.3, 0.35, 0.4, 0.45, 0.5];

const engine = await createEngine({ backend: "cpu" });
const tallies = new Map<string, { held: boolean; width: number }[]>();

async function withNoise(raster: Raster, variance: number, seed: number): Promise<Raster> {
  const { width, height, transform } = raster.grid;
  const random = randomFrom(seed);
  const values = await raster.read(1, { column: 0, row: 0, width, height });
  const noisy = values.map((value) => value + Math.sqrt(variance) * gaussian(random));
  return createRaster({ width, height, transform, bands: [noisy] });
}

/** Looks at the ground through a sensor, and compares what `analyze` makes of that with the ground at other sizes. */
async function score(
  kind: string,
  ground: Raster,
  sizes: number[],
  sensor: (typeof SENSORS)[number],
  own: number,
): Promise<void> {
  const psf = `gaussian:mtf=${sensor.mtf}`;
  const seen = await engine.degrade(ground, { resolution: own, psf });
  const image = await withNoise(seen.raster, sensor.noise * (seen.bands[0].variance ?? 0), tallies.size);
  const real: number[] = [];
  for (const resolution of sizes)
    real.push((await engine.degrade(ground, { resolution, psf })).bands[0].variance ?? NaN);
  for (const given of [undefined, psf]) {
    const { resolutions } = await engine.analyze(image, { resolutions: sizes, psf: given });
    resolutions.forEach(({ varianceInterval: [low, high], extrapolated }, i) => {
      const key = [kind, given ? "given" : "not given", extrapolated ? "finer" : "own or coarser"].join("|");
      const outcome = {
        held: low <= real[i] * (1 + 1e-6) && real[i] <= high * (1 + 1e-6),
        width: (high - low) / real[i],
      };
      tallies.set(key, [...(tallies.get(key) ?? []), outcome]);
    });
  }
}

let seed = FIRST_SEED;
for (const model of GROUNDS) {
  for (const sensor of SENSORS) {
    const { raster } = await engine.simulate(null, { model, grid: [0, 0, SIDE, SIDE, 1], seed: seed++ });
    await score("simulated", raster, [...FINER, ...COARSER], sensor, PIXEL);
  }
}

const olinda = await openRaster(`${DATA}/landsat7-olinda.tif`);
const steps: string[][] = [];
for (let band = 1; band <= olinda.bandCount; band++) {
  const window = { column: 0, row: 0, width: olinda.grid.width, height: olinda.grid.height };
  const ground = createRaster({ ...window, bands: [await olinda.read(band, window)], pixelSize: 1 });
  await score("Olinda", ground, [2, 4, 6, 8, 16], { ...SENSORS[band % SENSORS.length], noise: 0 }, 2);

  const { measurement } = await engine.analyze(olinda, { band, keep: true });
  const sizes: number[] = [];
  for (const mtf of MTFS) {
    const result = await engine.analyze(measurement ?? olinda, { psf: `gaussian:mtf=${mtf}` });
    sizes.push(result.recommendedResolution ?? NaN);
  }
  const step = Math.max(...sizes.slice(1).map((size, i) => Math.abs(size / sizes[i] - 1)));
  if (!(step < 0.2)) fail(`The advice for band ${band} jumps.`);
  steps.push([String(band), ...sizes.map((size) => size.toFixed(1)), `${(100 * step).toFixed(0)}%`]);
}
await engine.close();

const rows = [...tallies].map(([key, outcomes]) => {
  const coverage = outcomes.filter(({ held }) => held).length / outcomes.length;
  const widths = outcomes.map(({ width }) => width).sort((a, b) => a - b);
  const median = widths[Math.floor(widths.length / 2)];
  if (key.startsWith("simulated") && coverage < 0.9) fail(`${key}: the intervals are too narrow.`);
  // Where variance falls with pixel area, the range of PSFs alone moves it by a half.
  const isBounded = key.endsWith("coarser") && !key.startsWith("simulated|not given");
  if (isBounded && median > 0.15) fail(`${key}: the intervals are too wide.`);
  return [...key.split("|"), String(outcomes.length), coverage.toFixed(3), `${(100 * median).toFixed(1)}%`];
});
printTable(["Ground", "PSF", "Pixels", "Intervals", "Coverage", "Median width"], rows);
printTable(["Band", ...MTFS.map((mtf) => `MTF ${mtf}`), "Largest step"], steps);

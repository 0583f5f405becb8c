// The error and the coverage of `downscale` on the reference data, for good guides and bad ones.
import { createEngine, openRaster } from "../src/index.js";
import { fail } from "./answers.js";
import { scoreDownscaling } from "./downscaling-cases.js";
import { printTable } from "./timing.js";

const DATA = `${process.env.VARIOGRID_REFERENCE ?? "../shared"}/data`;
const WORST_RATIO = 1.05;
const COVERAGE = [0.88, 0.99];
/** For each band of each scene, the guides that are tried. */
const GUIDES: Record<string, Record<number, string[]>> = {
  "landsat7-olinda.tif": {
    1: ["4", "2,3"],
    2: ["5"],
    3: ["4", "5,6"],
    4: ["1,2,3", "6"],
    5: ["1,2,3,4", "4"],
    6: ["4", "5"],
  },
  "walker-exhaustive.tif": { 1: ["2"], 2: ["1"] },
  "landsat-c2/LC08_SR_B4.TIF": { 1: [] },
  "landsat-c2/LC08_SR_B5.TIF": { 1: [] },
  "competitions/heaton-sat-truth.tif": { 1: [] },
};
const SENSORS = [
  { factor: 4, psf: "gaussian" },
  { factor: 4, psf: "box" },
  { factor: 2, psf: "gaussian:mtf=0.3" },
  { factor: 6, psf: "gaussian" },
];

const engine = await createEngine({ backend: "cpu" });
const rows: string[][] = [];
for (const [name, bands] of Object.entries(GUIDES)) {
  const scene = await openRaster(`${DATA}/${name}`);
  for (const [band, guides] of Object.entries(bands)) {
    for (const sensor of SENSORS) {
      let unguided = NaN;
      for (const guideBands of [undefined, ...guides]) {
        const job = { scene, band: Number(band), ...sensor, guideBands };
        const { rmse, coverage, result } = await scoreDownscaling(engine, job);
        if (!guideBands) unguided = rmse;
        const labels = [name, band, String(sensor.factor), sensor.psf, guideBands ?? "none"];
        if (rmse > WORST_RATIO * unguided) fail(`${labels.join(" ")}: the guide does harm.`);
        if (coverage < COVERAGE[0] || coverage > COVERAGE[1])
          fail(`${labels.join(" ")}: the coverage is off.`);
        const figures = [rmse, rmse / unguided, result.guide?.share, result.selfTest?.rmse, coverage];
        rows.push([...labels, ...figures.map((figure) => figure?.toFixed(3) ?? "")]);
      }
    }
  }
}
await engine.close();
printTable(
  ["Scene", "Band", "Factor", "PSF", "Guide", "RMSE", "Over unguided", "Share", "Self-test RMSE", "Coverage"],
  rows,
);

// Time and peak memory of every raster command on a Sentinel-2 tile, beside those for a tenth of its pixels.
// For the arguments, see arguments.ts: npm run bench:scenes -- cpu krige,cokrige
import { fail } from "./answers.js";
import { readArguments, scaledSide } from "./arguments.js";
import {
  cloudySceneOf,
  coarseSceneOf,
  COKRIGING_MODELS,
  FOLDER,
  MODEL,
  plotsOf,
  sceneOf,
  variogrid,
} from "./scene-files.js";
import { printTable, timed } from "./timing.js";

const TILE_SIDE = 10_980;
/** The sequential methods take far longer for each cell, and so have a smaller grid. */
const SEQUENTIAL_SIDE = 4096;
// The run fails if the large scene goes beyond any of these.
const MAX_PEAK_MIB = 1024;
const MAX_EXTRA_MIB = 256;
const MAX_TIME_RATIO = 12;
const OUT = `--out ${FOLDER}/out.tif`;
const SUMMARY = `--realizations 4 --summary ${FOLDER}/summary.tif`;

const onScene = (side: number): string => `${plotsOf(side)} --like ${sceneOf(side)}`;
const withScene = (side: number): string => `${plotsOf(side)} --secondary ${sceneOf(side)}`;

const LINES: Readonly<Record<string, (side: number) => string>> = {
  info: (side) => `info ${sceneOf(side)}`,
  variogram: (side) => `variogram ${sceneOf(side)}`,
  fit: (side) => `fit ${sceneOf(side)}`,
  analyze: (side) => `analyze ${sceneOf(side)}`,
  degrade: (side) => `degrade ${sceneOf(side)} --resolution 30 ${OUT}`,
  resample: (side) => `resample ${sceneOf(side)} --grid 3,3,${10 * side + 3},${10 * side + 3},10 ${OUT}`,
  correct: (side) => `correct ${sceneOf(side)} --noise 0.01`,
  corrupt: (side) => `corrupt ${sceneOf(side)} ${OUT}`,
  sample: (side) => `sample ${sceneOf(side)} --points 40x50 --design random`,
  simulate: (side) => `simulate ${MODEL} --like ${sceneOf(side)} ${OUT}`,
  conditional: (side) => `simulate ${onScene(side)} ${MODEL} ${SUMMARY}`,
  sequential: (side) => `simulate ${onScene(side)} ${MODEL} --method sgs ${OUT}`,
  krige: (side) => `krige ${onScene(side)} ${MODEL} ${OUT}`,
  cokrige: (side) => `cokrige ${withScene(side)} ${COKRIGING_MODELS} ${OUT}`,
  regress: (side) => `regress ${withScene(side)} ${OUT}`,
  validate: (side) => `validate ${withScene(side)} ${COKRIGING_MODELS}`,
  compare: (side) => `compare ${withScene(side)} --simulation pfield --folds 2 --realizations 1`,
  heterogeneity: (side) => `heterogeneity ${sceneOf(side)} --cell 1000 --resolution 250 ${OUT}`,
  fill: (side) => `fill ${cloudySceneOf(side)} ${OUT}`,
  downscale: (side) => `downscale ${coarseSceneOf(side)} --guide ${sceneOf(side)} --guide-bands 1 ${OUT}`,
};

const { jobs, backends, runs, scaleFor } = readArguments(Object.keys(LINES), {
  backends: ["cpu", "gpu"],
  runs: 1,
});

async function run(name: string, backend: string, side: number): Promise<{ seconds: number; peak: number }> {
  const line = `${LINES[name](side)} --backend ${backend}`;
  const { seconds, outcome } = await timed(runs, () => variogrid(line).peak);
  return { seconds, peak: outcome };
}

async function measure(name: string, backend: string): Promise<string[]> {
  const ownSide = name === "sequential" ? SEQUENTIAL_SIDE : TILE_SIDE;
  const side = scaledSide(ownSide, scaleFor(ownSide));
  const small = await run(name, backend, 2 * Math.round(side / Math.sqrt(10) / 2));
  const large = await run(name, backend, side);
  const timeRatio = large.seconds / small.seconds;
  const extraMemory = large.peak - small.peak;
  const job = `${name} on the ${backend}`;
  if (large.peak > MAX_PEAK_MIB) fail(`${job} must stay within ${MAX_PEAK_MIB} MiB.`);
  if (side === TILE_SIDE && extraMemory > MAX_EXTRA_MIB)
    fail(`${job} may grow by at most ${MAX_EXTRA_MIB} MiB.`);
  if (side === ownSide && timeRatio > MAX_TIME_RATIO)
    fail(`${job} may take at most ${MAX_TIME_RATIO}× as long.`);
  return [
    `${side}²`,
    large.seconds.toFixed(1),
    large.peak.toFixed(0),
    `${timeRatio.toFixed(1)}×`,
    extraMemory.toFixed(0),
  ];
}

/** Windows of 1 km may take this many times as long as the plain variogram. */
const MAX_WINDOW_RATIO = 2;

const rows: string[][] = [];
for (const name of jobs) {
  for (const backend of backends) {
    const cells = await measure(name, backend).catch((error: Error) => {
      fail(error.message);
      return ["", "failed", "", "", ""];
    });
    const row = [name, backend, ...cells];
    console.error(row.join(" "));
    rows.push(row);
  }
}
for (const backend of backends) {
  const [windows, plain] = ["heterogeneity", "variogram"].map((name) =>
    Number(rows.find((row) => row[0] === name && row[1] === backend)?.[3]),
  );
  if (windows > MAX_WINDOW_RATIO * plain)
    fail(`heterogeneity on the ${backend} may take at most ${MAX_WINDOW_RATIO}× as long as variogram.`);
}
const growth = ["Time for 10× the pixels", "Extra MiB for 10× the pixels"];
printTable(["Job", "Back end", "Pixels", "Seconds", "Peak MiB", ...growth], rows);

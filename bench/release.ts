// Whole commands beside those of the first release, which runs on the CPU. A limit holds for the faster of our back ends.
// The cloudy scene needs GDAL. For the arguments, see arguments.ts: npm run bench:release -- krige,points --runs 1
import { execFileSync } from "node:child_process";
import { differenceOfImages, fail } from "./answers.js";
import { readArguments, scaledSide } from "./arguments.js";
import { RELEASE, releaseFolder } from "./first-release.js";
import {
  cloudySceneOf,
  coarseSceneOf,
  COKRIGING_MODELS,
  FOLDER,
  MODEL,
  plotsOf,
  sceneOf,
  surveyOf,
} from "./scene-files.js";
import { printTable, timed } from "./timing.js";

/** The two programs' answers may differ by this much, relatively. */
const TOLERANCES: Readonly<Record<string, number>> = { cpu: 1e-6, gpu: 1e-4 };
const MAP_SIDE = 2500;
const CLOUDY_SIDE = 5000;
/** With the survey's 100,000 points on a map's side. */
const POINTS_PER_PIXEL = 40;

interface Printed {
  readonly bins?: readonly { readonly lag: number; readonly gamma: number; readonly pairs: number }[];
  readonly resolutions?: readonly { readonly comparison: Readonly<Record<string, number | null>> }[];
}

interface Job {
  readonly side: number;
  /** How many times faster than the release it must be. */
  readonly leastRatio: number;
  /** Whether its answer is an image. Otherwise it is what it prints. */
  readonly writes?: boolean;
  lineFor(side: number): string;
}

function mapJob(leastRatio: number, lineFor: Job["lineFor"]): Job {
  return { side: MAP_SIDE, leastRatio, writes: true, lineFor };
}

const JOBS: Readonly<Record<string, Job>> = {
  variogram: { side: CLOUDY_SIDE, leastRatio: 3, lineFor: (side) => `variogram ${cloudySceneOf(side)}` },
  analyze: { side: CLOUDY_SIDE, leastRatio: 4, lineFor: (side) => `analyze ${cloudySceneOf(side)}` },
  degrade: {
    side: CLOUDY_SIDE,
    leastRatio: 2,
    writes: true,
    lineFor: (side) => `degrade ${cloudySceneOf(side)} --resolution 30`,
  },
  krige: mapJob(4, (side) => `krige ${plotsOf(side)} ${MODEL} --like ${sceneOf(side)}`),
  cokrige: mapJob(8, (side) => `cokrige ${plotsOf(side)} ${COKRIGING_MODELS} --secondary ${sceneOf(side)}`),
  simulate: mapJob(2.5, (side) => `simulate ${MODEL} --like ${sceneOf(side)}`),
  downscale: mapJob(
    2,
    (side) => `downscale ${coarseSceneOf(side)} --guide ${sceneOf(side)} --model 0.01Exp(30)`,
  ),
  points: {
    side: MAP_SIDE,
    leastRatio: 5,
    lineFor: (side) => `variogram ${surveyOf(POINTS_PER_PIXEL * side)}`,
  },
};

/** The largest relative difference of two printed results. It is NaN unless their pair counts are the same. */
function differenceOfPrinted(actual: Printed, expected: Printed): number {
  const pairsOf = ({ bins = [] }: Printed): string => bins.map(({ pairs }) => pairs).join();
  const numbersOf = ({ bins = [], resolutions = [] }: Printed): number[] => [
    ...bins.flatMap(({ lag, gamma }) => [lag, gamma]),
    ...resolutions.flatMap(({ comparison }) => [comparison.spectral ?? 1, comparison.blockAverage ?? 1]),
  ];
  if (pairsOf(actual) !== pairsOf(expected)) return NaN;
  const numbers = numbersOf(actual);
  return Math.max(...numbersOf(expected).map((value, i) => Math.abs(numbers[i] / value - 1)));
}

const { jobs, backends, runs, rivalRuns, scaleFor } = readArguments(Object.keys(JOBS), {
  backends: ["cpu"],
  runs: 3,
});
const release = releaseFolder();

/** A row of the table for each back end. */
async function measure(name: string): Promise<string[][]> {
  const { side: ownSide, leastRatio, writes, lineFor } = JOBS[name];
  const side = scaledSide(ownSide, scaleFor(ownSide));
  const line = lineFor(side).split(" ");
  const run = (folder: string, backend: string, out: string): Printed => {
    const args = [...line, ...(writes ? ["--out", out] : []), "--backend", backend, "--json", "--quiet"];
    return JSON.parse(
      execFileSync(process.execPath, [`${folder}/bin/variogrid.js`, ...args], { encoding: "utf8" }),
    );
  };
  const theirs = `${FOLDER}/released.tif`;
  const ours = `${FOLDER}/out.tif`;
  const released = await timed(rivalRuns, () => run(release, "cpu", theirs));

  const rows: string[][] = [];
  let bestRatio = 0;
  for (const backend of backends) {
    const now = await timed(runs, () => run(".", backend, ours));
    const difference = writes
      ? await differenceOfImages(ours, theirs)
      : differenceOfPrinted(now.outcome, released.outcome);
    if (!(difference <= TOLERANCES[backend]))
      fail(`${name} on the ${backend} differs from the release by ${difference}.`);
    const ratio = released.seconds / now.seconds;
    bestRatio = Math.max(bestRatio, ratio);
    const size = name === "points" ? `${POINTS_PER_PIXEL * side} points` : `${side}²`;
    const times = [now.seconds.toFixed(2), released.seconds.toFixed(2), `${ratio.toFixed(1)}×`];
    const row = [name, size, backend, ...times, `${leastRatio}×`, difference.toExponential(0)];
    console.error(row.join(" "));
    rows.push(row);
  }
  if (side === ownSide && bestRatio < leastRatio)
    fail(`${name} must be ${leastRatio}× as fast as the release.`);
  return rows;
}

const rows: string[][] = [];
for (const name of jobs) rows.push(...(await measure(name)));
console.log(`Whole commands, as the median of ${runs} runs, and of ${rivalRuns} for the release.`);
printTable(["Job", "Size", "Back end", "Seconds", RELEASE, "Ratio", "Limit", "Difference"], rows);

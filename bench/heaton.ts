// The scores and the time of `fill` with no flags on Heaton's case study, which is among the reference data.
// For the arguments, see arguments.ts: npm run bench:heaton -- cpu,gpu
import { mkdirSync } from "node:fs";
import { type FillResult, openRaster, writeRaster } from "../src/index.js";
import { fail } from "./answers.js";
import { readArguments } from "./arguments.js";
import { heatonCase, MASKS } from "./heaton-masks.js";
import { FOLDER, variogrid } from "./scene-files.js";
import { printTable, timed } from "./timing.js";

const MOST_SECONDS = 10;
const DATA = `${process.env.VARIOGRID_REFERENCE ?? "../shared"}/data/competitions`;

const { backends, runs } = readArguments([], { backends: ["cpu"], runs: 1 });
mkdirSync(FOLDER, { recursive: true });
const rows: string[][] = [];
for (const backend of backends) {
  for (const mask of Object.keys(MASKS) as (keyof typeof MASKS)[]) {
    const { scene, score } = await heatonCase(DATA, mask);
    await writeRaster(scene, `${FOLDER}/heaton.tif`);
    const line = `fill ${FOLDER}/heaton.tif --out ${FOLDER}/out.tif --backend ${backend} --json`;
    const { seconds, outcome } = await timed(runs, () => variogrid(line));
    if (backend === "cpu" && seconds > MOST_SECONDS) fail(`${mask}: it must take at most ${MOST_SECONDS} s.`);
    const { meanAbsoluteError, rmse, crps, intervalScore, coverage } = await score(
      await openRaster(`${FOLDER}/out.tif`),
    );
    const { validation } = JSON.parse(outcome.printed) as FillResult;
    const scores = [
      meanAbsoluteError,
      rmse,
      crps,
      intervalScore,
      coverage.at(-1)?.observed,
      validation?.rmse,
    ];
    rows.push([
      mask,
      ...scores.map((each) => String(each?.toFixed(2))),
      backend,
      seconds.toFixed(1),
      outcome.peak.toFixed(0),
    ]);
  }
}
const headings = ["MAE", "RMSE", "CRPS", "Interval score", "Coverage", "Reported RMSE"];
printTable(["Mask", ...headings, "Back end", "Seconds", "Peak MiB"], rows);

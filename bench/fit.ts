// The time and the memory of a whole fit by likelihood, from 500 points to a million. The data are simulated, so the fit's
// model can be held against the true one. For the arguments, see arguments.ts: npm run bench:fit -- cpu,gpu small,large
import { existsSync } from "node:fs";
import { parseModel } from "../src/model/model-text.js";
import { variogramOf } from "../src/model/model.js";
import { fail } from "./answers.js";
import { readArguments } from "./arguments.js";
import { FOLDER, sceneOf, variogrid } from "./scene-files.js";
import { printTable, timed } from "./timing.js";

const SIZES: Readonly<Record<string, { points: string; side: number; mostSeconds?: number }>> = {
  small: { points: "20x25", side: 200, mostSeconds: 2 },
  large: { points: "250x400", side: 2500, mostSeconds: 30 },
  million: { points: "1000x1000", side: 2500 },
};
/** That of the scenes, and a lag at which the fit is compared with it. */
const TRUTH = variogramOf(parseModel("0.02Nug+1Sph(300)"));
const LAG = 100;
/** Ten times the points may take at most this many times the memory. */
const MOST_GROWTH = 10;

function tableOf(points: string, side: number): string {
  const path = `${FOLDER}/${side}.${points}.csv`;
  if (!existsSync(path)) variogrid(`sample ${sceneOf(side)} --design random --points ${points} --out ${path}`);
  return path;
}

const { jobs, backends, runs } = readArguments(Object.keys(SIZES), { backends: ["cpu"], runs: 1 });
const rows: string[][] = [];
for (const backend of backends) {
  const peaks = new Map<string, number>();
  for (const name of jobs) {
    const { points, side, mostSeconds = Infinity } = SIZES[name];
    const table = tableOf(points, side);
    // With one target, all but the fit is over at once.
    const line = `krige ${table} --value value --grid 0,0,10,10,10 --backend ${backend} --json`;
    const { seconds, outcome } = await timed(runs, () => variogrid(line));
    const { input, model } = JSON.parse(outcome.printed) as { input: { count: number }; model: string };
    if (backend === "cpu" && seconds > mostSeconds) fail(`${input.count} points must take at most ${mostSeconds} s.`);
    peaks.set(name, outcome.peak);
    const ratio = variogramOf(parseModel(model))(LAG, 0) / TRUTH(LAG, 0);
    rows.push([String(input.count), backend, seconds.toFixed(1), outcome.peak.toFixed(0), ratio.toFixed(3), model]);
  }
  if ((peaks.get("million") ?? 0) > MOST_GROWTH * (peaks.get("large") ?? Infinity)) fail("The memory must be linear in the points.");
}
printTable(["Points", "Back end", "Seconds", "Peak MiB", "γ over the true one", "Model"], rows);

// The time and the memory of a whole fit by likelihood, from 500 points to a million. The data are simulated, so the fit's
// model can be held against the true one. For the arguments, see arguments.ts: npm run bench:fit -- cpu,gpu small,large
import { existsSync, writeFileSync } from "node:fs";
import { randomFrom } from "../src/bench/fields.js";
import { openRaster } from "../src/index.js";
import { parseModel } from "../src/model/model-text.js";
import { variogramOf } from "../src/model/model.js";
import { fail } from "./answers.js";
import { readArguments } from "./arguments.js";
import { FOLDER, sceneOf, variogrid } from "./scene-files.js";
import { printTable, timed } from "./timing.js";

const SIZES: Readonly<Record<string, { count: number; side: number; mostSeconds?: number }>> = {
  small: { count: 500, side: 200, mostSeconds: 2 },
  large: { count: 100_000, side: 2500, mostSeconds: 30 },
  million: { count: 1_000_000, side: 2500 },
};
/** That of the scenes, and a lag at which the fit is compared with it. */
const TRUTH = variogramOf(parseModel("0.02Nug+1Sph(300)"));
const LAG = 100;
/** Ten times the points may take at most this many times the memory. */
const MOST_GROWTH = 10;

/** A random choice of a scene's pixels, none of them twice. */
async function tableOf(count: number, side: number): Promise<string> {
  const path = `${FOLDER}/${side}.${count}.csv`;
  if (existsSync(path)) return path;
  const scene = await openRaster(sceneOf(side));
  const values = await scene.read(1, { column: 0, row: 0, width: side, height: side });
  const random = randomFrom(1);
  const pixels = new Set<number>();
  while (pixels.size < count) pixels.add(Math.floor(random() * values.length));
  const lines = [...pixels].map((at) => [10 * (at % side), 10 * Math.floor(at / side), values[at]].join());
  writeFileSync(path, ["x,y,value", ...lines].join("\n"));
  return path;
}

const { jobs, backends, runs } = readArguments(Object.keys(SIZES), { backends: ["cpu"], runs: 1 });
const rows: string[][] = [];
for (const backend of backends) {
  const peaks = new Map<string, number>();
  for (const name of jobs) {
    const { count, side, mostSeconds = Infinity } = SIZES[name];
    const table = await tableOf(count, side);
    // With one target, all but the fit is over at once.
    const line = `krige ${table} --value value --grid 0,0,10,10,10 --backend ${backend} --json`;
    const { seconds, outcome } = await timed(runs, () => variogrid(line));
    const { input, model } = JSON.parse(outcome.printed) as { input: { count: number }; model: string };
    if (backend === "cpu" && seconds > mostSeconds)
      fail(`${input.count} points must take at most ${mostSeconds} s.`);
    peaks.set(name, outcome.peak);
    const ratio = variogramOf(parseModel(model))(LAG, 0) / TRUTH(LAG, 0);
    rows.push([
      String(input.count),
      backend,
      seconds.toFixed(1),
      outcome.peak.toFixed(0),
      ratio.toFixed(3),
      model,
    ]);
  }
  if ((peaks.get("million") ?? 0) > MOST_GROWTH * (peaks.get("large") ?? Infinity))
    fail("The memory must be linear in the points.");
}
printTable(["Points", "Back end", "Seconds", "Peak MiB", "γ over the true one", "Model"], rows);

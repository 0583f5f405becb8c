// Time and peak memory of whole commands on a Sentinel-2 tile, beside those for a tenth of its pixels.
// npm run bench:scenes -- [back ends] [commands], as in: cpu,gpu variogram,degrade
import { FOLDER, sceneOf, variogrid } from "./scene-files.js";
import { printTable, timed } from "./timing.js";

const SIDES = [3472, 10_980];
const [MOST_MEMORY, MOST_GROWTH, MOST_SLOWING] = [1024, 256, 12];
const MODEL = "--model 0.1Nug+1Exp(3000)";
const OUT = `--out ${FOLDER}/out.tif`;

const COMMANDS: Readonly<Record<string, (scene: string) => string>> = {
  variogram: (scene) => scene,
  analyze: (scene) => scene,
  degrade: (scene) => `${scene} --resolution 30 ${OUT}`,
  simulate: (scene) => `${MODEL} --like ${scene} ${OUT}`,
  krige: (scene) => `${scene}.csv ${MODEL} --like ${scene} ${OUT}`,
  downscale: (scene) => `${scene}.20m.tif --guide ${scene} --guide-bands 1 ${OUT}`,
};

const [backends = "cpu,gpu", names = Object.keys(COMMANDS).join()] = process.argv.slice(2);
const rows: string[][] = [];
for (const name of names.split(",")) {
  for (const backend of backends.split(",")) {
    const runs = [];
    for (const side of SIDES) {
      const line = `${name} ${COMMANDS[name](sceneOf(side))} --backend ${backend}`;
      runs.push(await timed(1, () => variogrid(line)));
    }
    const [small, large] = runs;
    const [slowing, growth] = [large.seconds / small.seconds, large.outcome - small.outcome];
    if (large.outcome > MOST_MEMORY || growth > MOST_GROWTH || slowing > MOST_SLOWING) process.exitCode = 1;
    rows.push([
      name,
      backend,
      large.seconds.toFixed(0),
      large.outcome.toFixed(0),
      `${slowing.toFixed(1)}×`,
      growth.toFixed(0),
    ]);
    console.error(rows.at(-1)?.join(" "));
  }
}
printTable(["Command", "Back end", "Seconds", "Peak MiB", "Time over a tenth's", "MiB more"], rows);

// Time and peak memory of whole commands on a Sentinel-2 tile, beside those for a tenth of its pixels.
// npm run bench:scenes -- [back ends] [commands], as in: cpu,gpu variogram,degrade
import { FOLDER, sceneOf, variogrid } from "./scene-files.js";
import { printTable, timed } from "./timing.js";

const SMALL_SIDE = 3472;
const LARGE_SIDE = 10_980;
// The run fails if the large scene goes beyond any of these.
const MAX_PEAK_MIB = 1024;
const MAX_EXTRA_MIB = 256;
const MAX_TIME_RATIO = 12;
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

async function measure(
  name: string,
  backend: string,
  side: number,
): Promise<{ seconds: number; peak: number }> {
  const line = `${name} ${COMMANDS[name](sceneOf(side))} --backend ${backend}`;
  const { seconds, outcome } = await timed(1, () => variogrid(line));
  return { seconds, peak: outcome };
}

const [backends = "cpu,gpu", names = Object.keys(COMMANDS).join()] = process.argv.slice(2);
const rows: string[][] = [];
for (const name of names.split(",")) {
  for (const backend of backends.split(",")) {
    const small = await measure(name, backend, SMALL_SIDE);
    const large = await measure(name, backend, LARGE_SIDE);
    const timeRatio = large.seconds / small.seconds;
    const extraMemory = large.peak - small.peak;
    if (large.peak > MAX_PEAK_MIB || extraMemory > MAX_EXTRA_MIB || timeRatio > MAX_TIME_RATIO)
      process.exitCode = 1;
    const row = [
      name,
      backend,
      large.seconds.toFixed(0),
      large.peak.toFixed(0),
      `${timeRatio.toFixed(1)}×`,
      extraMemory.toFixed(0),
    ];
    rows.push(row);
    console.error(row.join(" "));
  }
}
printTable(
  ["Command", "Back end", "Seconds", "Peak MiB", "Time for 10× the pixels", "Extra MiB for 10× the pixels"],
  rows,
);

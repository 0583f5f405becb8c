import { spawnSync } from "node:child_process";
import { existsSync, mkdirSync, writeFileSync } from "node:fs";
import { randomFrom } from "../src/bench/fields.js";

export const FOLDER = ".cache/scenes";
const REPORT_PEAK =
  'data:text/javascript,process.on("exit",()=>console.error(process.resourceUsage().maxRSS))';

/** Returns the peak in MiB. */
export function variogrid(line: string): number {
  const { status, stderr } = spawnSync(
    process.execPath,
    ["--import", REPORT_PEAK, "bin/variogrid.js", ...line.split(" "), "--quiet"],
    { encoding: "utf8" },
  );
  if (status !== 0) throw new Error(`${line}: ${stderr}`);
  return Number(stderr.trim().split("\n").at(-1)) / 1024;
}

/** A simulated scene of 10 m pixels, made once. Beside it are its 20 m version and 2,000 plots. */
export function sceneOf(side: number): string {
  const scene = `${FOLDER}/${side}.tif`;
  if (existsSync(`${scene}.csv`)) return scene;
  mkdirSync(FOLDER, { recursive: true });
  variogrid(`simulate --model 0.02Nug+1Sph(300) --grid 0,0,${10 * side},${10 * side},10 --out ${scene}`);
  variogrid(`degrade ${scene} --resolution 20 --psf box --out ${scene}.20m.tif`);
  const random = randomFrom(1);
  writeFileSync(
    `${scene}.csv`,
    [
      "x,y,z",
      ...Array.from({ length: 2000 }, () => [10 * side, 10 * side, 1].map((most) => most * random()).join()),
    ].join("\n"),
  );
  return scene;
}

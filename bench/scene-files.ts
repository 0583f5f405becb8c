import { spawnSync } from "node:child_process";
import { existsSync, mkdirSync, renameSync, writeFileSync } from "node:fs";
import { randomFrom } from "../src/bench/fields.js";
import { withGdal } from "./python.js";

export const FOLDER = ".cache/scenes";
const REPORT_PEAK =
  'data:text/javascript,process.on("exit",()=>console.error(process.resourceUsage().maxRSS))';

/** Runs a command line, and returns its peak memory in MiB. */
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
  const plots = Array.from(
    { length: 2000 },
    () => `${10 * side * random()},${10 * side * random()},${random()}`,
  );
  writeFileSync(`${scene}.csv`, ["x,y,z", ...plots].join("\n"));
  return scene;
}

/** Digital numbers as a Sentinel-2 band has them. The highest fifth of a smooth field is cloud, marked as nodata. */
const AS_CLOUDY_BAND = `
scene, clouds, out = sys.argv[1:]
source = gdal.Open(scene)
numbers = numpy.clip(numpy.rint(3000 + 500 * source.ReadAsArray()), 1, 65535).astype("uint16")
cover = gdal.Open(clouds).ReadAsArray()
numbers[cover > numpy.quantile(cover[::7, ::7], 0.8)] = 0
options = ["TILED=YES", "BLOCKXSIZE=512", "BLOCKYSIZE=512", "COMPRESS=DEFLATE", "PREDICTOR=2"]
gdal.Translate(out, gdal_array.OpenArray(numbers, prototype_ds=source), noData=0, creationOptions=options)`;

/** The same scene in UInt16, with clouds of about 2 km across. */
export function cloudySceneOf(side: number): string {
  const cloudy = `${FOLDER}/${side}.cloudy.tif`;
  if (existsSync(cloudy)) return cloudy;
  const scene = sceneOf(side);
  const clouds = `${FOLDER}/clouds.tif`;
  variogrid(`simulate --model 1Sph(2000) --seed 2 --like ${scene} --out ${clouds}`);
  withGdal(AS_CLOUDY_BAND, [scene, clouds, `${cloudy}.part.tif`]);
  renameSync(`${cloudy}.part.tif`, cloudy);
  return cloudy;
}

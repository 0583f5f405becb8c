import { spawnSync } from "node:child_process";
import { existsSync, mkdirSync, renameSync, writeFileSync } from "node:fs";
import { randomFrom } from "../src/bench/fields.js";
import { withGdal } from "./python.js";

export const FOLDER = ".cache/scenes";
const REPORT_PEAK =
  'data:text/javascript,process.on("exit",()=>console.error(process.resourceUsage().maxRSS))';

export const MODEL = "--model 0.1Nug+1Exp(3000)";
export const COKRIGING_MODELS = `${MODEL} --secondary-model 0.1Nug+1Exp(3000) --cross-model 0.6Exp(3000)`;

/** Runs a command line. Returns what it printed, and its peak memory in MiB. */
export function variogrid(line: string): { printed: string; peak: number } {
  const { status, stdout, stderr } = spawnSync(
    process.execPath,
    ["--import", REPORT_PEAK, "bin/variogrid.js", ...line.split(" "), "--quiet"],
    { encoding: "utf8", maxBuffer: Infinity },
  );
  if (status !== 0) throw new Error(`${line}: ${stderr}`);
  return { printed: stdout, peak: Number(stderr.trim().split("\n").at(-1)) / 1024 };
}

/** The path of an input, which is made if it is not there yet. */
function madeOnce(name: string, make: (path: string) => void): string {
  const path = `${FOLDER}/${name}`;
  mkdirSync(FOLDER, { recursive: true });
  if (!existsSync(path)) make(path);
  return path;
}

/** A simulated scene of 10 m pixels. */
export function sceneOf(side: number): string {
  return madeOnce(`${side}.tif`, (path) =>
    variogrid(`simulate --model 0.02Nug+1Sph(300) --grid 0,0,${10 * side},${10 * side},10 --out ${path}`),
  );
}

/** The scene with overviews. */
export function optimizedSceneOf(side: number): string {
  const scene = sceneOf(side);
  return madeOnce(`${side}.cog.tif`, (path) =>
    variogrid(`resample ${scene} --like ${scene} --cog --out ${path}`),
  );
}

/** The scene at 20 m. */
export function coarseSceneOf(side: number): string {
  return madeOnce(`${side}.tif.20m.tif`, (path) =>
    variogrid(`degrade ${sceneOf(side)} --resolution 20 --psf box --out ${path}`),
  );
}

/** Waves of a few kilometres, and noise. */
function groundAt(x: number, y: number, random: () => number): number {
  return Math.sin(x / 1500) + Math.cos(y / 2000) + random() - 0.5;
}

/** 2,000 scattered plots, whose values partly follow the scene. */
export function plotsOf(side: number): string {
  return madeOnce(`${side}.plots.csv`, (path) => {
    const { printed } = variogrid(`sample ${sceneOf(side)} --design random --points 40x50 --json`);
    const { points } = JSON.parse(printed) as { points: Record<"x" | "y" | "value", number>[] };
    const random = randomFrom(1);
    const withinPixel = (centre: number): number => centre + 10 * (random() - 0.5);
    const lines = points.map(({ x, y, value }) =>
      [withinPixel(x), withinPixel(y), value + groundAt(x, y, random)].join(),
    );
    writeFileSync(path, ["x,y,z", ...lines].join("\n"));
  });
}

/** Points that are scattered over a square of 25 km. */
export function surveyOf(count: number): string {
  return madeOnce(`survey-${count}.csv`, (path) => {
    const random = randomFrom(1);
    const lines = Array.from({ length: count }, () => {
      const x = 25_000 * random();
      const y = 25_000 * random();
      return [x, y, groundAt(x, y, random)].join();
    });
    writeFileSync(path, ["x,y,z", ...lines].join("\n"));
  });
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
  return madeOnce(`${side}.cloudy.tif`, (path) => {
    const scene = sceneOf(side);
    const clouds = `${FOLDER}/clouds.tif`;
    variogrid(`simulate --model 1Sph(2000) --seed 2 --like ${scene} --out ${clouds}`);
    withGdal(AS_CLOUDY_BAND, [scene, clouds, `${path}.part.tif`]);
    renameSync(`${path}.part.tif`, path);
  });
}

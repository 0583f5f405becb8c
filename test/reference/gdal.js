import { execFile, spawnSync } from "node:child_process";
import { promisify } from "node:util";
import { notedSystem } from "../../src/data/crs/system.js";
import { metresPerDegree } from "../../src/data/geographic.js";
import { VariogridError } from "../../src/errors/errors.js";
import { parseCrs, projectorBetween } from "../../src/io/crs.js";

/** Debian's python3-gdal is for the system's own Python. */
export const PYTHON = process.env.GDAL_PYTHON ?? "/usr/bin/python3";

export const lacksGdal = spawnSync(PYTHON, ["-c", "import osgeo.osr"]).status !== 0;
if (lacksGdal && process.env.CI) throw new Error("GDAL is missing. Install python3-gdal and gdal-bin.");
if (lacksGdal) process.stderr.write("NOT CHECKED AGAINST GDAL: install python3-gdal and gdal-bin.\n");

/** See gdal-answers.py. */
export async function askGdal(args, input = null) {
  const running = promisify(execFile)(PYTHON, ["test/reference/gdal-answers.py", ...args.map(String)], {
    maxBuffer: 2 ** 27,
  });
  running.child.stdin.end(JSON.stringify(input));
  return JSON.parse((await running).stdout);
}

function metresApart(crs, [x, y], [rightX, rightY]) {
  const { projection, unit } = notedSystem(crs);
  if (projection) return unit * Math.hypot(x - rightX, y - rightY);
  const [east, north] = metresPerDegree(rightY * unit);
  const degreesEast = (((x - rightX) * unit + 540) % 360) - 180;
  return Math.hypot(degreesEast * east, (y - rightY) * unit * north);
}

/** For each place, the metres from GDAL's answer, or the message that refuses it. */
async function missesOf(from, to, places, answers) {
  const misses = [];
  let project;
  for (const [k, place] of places.entries()) {
    if (!answers[k]) continue;
    try {
      project ??= await projectorBetween("plots.csv", from, to, []);
      const image = project(...place);
      misses.push(Number.isNaN(image[0]) ? "no place" : metresApart(to, image, answers[k]));
    } catch (error) {
      if (!(error instanceof VariogridError)) throw error;
      misses.push(error.message);
    }
  }
  return misses;
}

/** Sends places both ways. `worst` is the largest miss in metres, and `refusals` are the messages. */
export async function compareWithGdal({ from = "EPSG:4326", to, places, there, back }) {
  const source = await parseCrs(from);
  const target = typeof to === "string" ? await parseCrs(to).catch((error) => error.message) : to;
  if (typeof target === "string") return { worst: 0, refusals: [target], placed: 0 };
  const misses = [
    ...(await missesOf(source, target, places, there)),
    ...(await missesOf(target, source, there, back)),
  ];
  const distances = misses.filter((miss) => typeof miss === "number");
  const refusals = misses.filter((miss) => typeof miss === "string");
  return { worst: Math.max(0, ...distances), refusals, placed: distances.length, misses };
}

// How the distances between scattered places are measured, and what a user must know of that.
import { checkLatitudes, isNarrowBand } from "../../data/geographic.js";
import { type Crs, UNKNOWN_UNIT } from "../../data/grid.js";
import { errorOf, NOTABLE_DISTORTION } from "../../data/ground/distortion.js";
import { groundOf } from "../../data/ground/ground.js";
import { type AzimuthalPlane, azimuthalPlane, equirectangularPlane } from "../../data/ground/planes.js";
import type { Positions, Rows } from "../../data/points.js";
import { badOption } from "../../errors/checks.js";
import { VariogridError } from "../../errors/errors.js";
import { option } from "../../errors/option-names.js";
import { noteYardstick } from "../../jobs/distances.js";
import type { Job } from "../../jobs/job.js";
import type { Vector } from "../../numerics/geometry.js";
import { momentsOf } from "../../numerics/moments.js";
import { formatNumber, formatPercent } from "../../numerics/numbers.js";
import { describeMiddleLatitude, describeTurn } from "./grids.js";
import { measureOnMap } from "./map-distortion.js";

export interface Flattening {
  /** The unit of distances. */
  readonly unit: string;
  /** From map coordinates to those that distances are measured in. */
  flatten(places: Positions): Positions;
}

/** The arc from the middle of the data to the farthest, in degrees. Every continent fits, and distances are off by up to 21%. */
const MAX_REACH = 60;
const PROBED_PLACES = 64;

/** An even sample of the places, and the outermost in eight directions, where a projection is usually at its worst. */
function probesAmong({ x, y }: Positions): Vector[] {
  const stride = Math.ceil(x.length / PROBED_PLACES);
  const rows = Array.from({ length: Math.ceil(x.length / stride) }, (_, k) => k * stride);
  for (const [east, north] of [
    [1, 0],
    [0, 1],
    [1, 1],
    [1, -1],
  ]) {
    let first = 0;
    let last = 0;
    for (let i = 1; i < x.length; i++) {
      const along = east * x[i] + north * y[i];
      if (along < east * x[first] + north * y[first]) first = i;
      if (along > east * x[last] + north * y[last]) last = i;
    }
    rows.push(first, last);
  }
  return rows.map((row) => [x[row], y[row]]);
}

function atMiddleLatitude(job: Job, rows: Rows, south: number, north: number): Flattening {
  const { flatten, distortion } = equirectangularPlane(rows);
  const error = errorOf(distortion);
  const advice = ` Distances are off by up to ${formatPercent(error)}. For truer ones, give ${option("distances", "ground")}.`;
  job.warnings.push(
    describeMiddleLatitude(rows.file.name, south, north) + (error > NOTABLE_DISTORTION ? advice : ""),
  );
  noteYardstick(job, { distances: "ground", distortion: error, unit: "m" });
  return { unit: "m", flatten };
}

function planeAround(rows: Rows, crs: Crs | null): AzimuthalPlane {
  const { name } = rows.file;
  const ground = groundOf(crs);
  if (!ground || rows.transect) {
    throw badOption(
      `${option("distances", "ground")} needs to know where on the globe ${name} lies. ` +
        `Name its coordinate system with ${option("crs")}, or leave that out.`,
    );
  }
  const plane = azimuthalPlane(ground, rows);
  if (!plane) {
    throw new VariogridError(
      "bad-data",
      `Some places of ${name} are off the globe in ${crs?.name}. Check ${option("crs")}, and that x and y are not swapped.`,
    );
  }
  if (plane.reach <= MAX_REACH) return plane;
  throw new VariogridError(
    "bad-data",
    `${name} covers too much of the globe for any plane to keep its distances: places lie up to ` +
      `${formatNumber(plane.reach, 3)}° of arc from its middle, and the limit is ${MAX_REACH}°. ` +
      "Check for stray coordinates, or split the table by continent.",
  );
}

function onTheGround(job: Job, rows: Rows, crs: Crs | null): Flattening {
  const { flatten, distortion, centre } = planeAround(rows, crs);
  const error = errorOf(distortion);
  const turn = describeTurn(distortion);
  noteYardstick(job, { distances: "ground", distortion: error, unit: "m" });
  if (rows.distances !== "ground" || error > NOTABLE_DISTORTION || turn) {
    const [longitude, latitude] = centre.map((degrees) => formatNumber(degrees, 3));
    job.warnings.push(
      `${rows.file.name} is measured in metres, in a plane around longitude ${longitude}° and latitude ${latitude}°. ` +
        `Its distortion makes distances too long by up to ${formatPercent(error)}.${turn}`,
    );
  }
  return { unit: "m", flatten };
}

/**
 * Chooses how to measure among some rows in the system `crs`, and notes how far that is off. With `reachesFar`, the job has
 * more latitudes to measure at than the rows have.
 */
export function flatteningFor(job: Job, rows: Rows, crs: Crs | null, reachesFar = false): Flattening {
  const { name } = rows.file;
  if (crs?.unit === "degree") {
    const { min: south, max: north } = momentsOf(rows.y);
    checkLatitudes(name, south, north);
    const hasOneScale = rows.distances === "map" && !reachesFar && isNarrowBand(south, north);
    return hasOneScale ? atMiddleLatitude(job, rows, south, north) : onTheGround(job, rows, crs);
  }
  if (rows.distances === "ground") return onTheGround(job, rows, crs);
  const unit = crs?.unit ?? UNKNOWN_UNIT;
  measureOnMap(job, { name, crs, unit }, crs ? probesAmong(rows) : []);
  return { unit, flatten: ({ x, y }) => ({ x, y }) };
}

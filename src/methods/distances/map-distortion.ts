import type { Crs } from "../../data/grid.js";
import {
  type Distortion,
  errorOf,
  mapDistortionAt,
  NOTABLE_DISTORTION,
} from "../../data/ground/distortion.js";
import { option } from "../../errors/option-names.js";
import { isDistortedMap, noteYardstick, yardstickOf } from "../../jobs/distances.js";
import type { Job } from "../../jobs/job.js";
import { DEGREE, type Vector } from "../../numerics/geometry.js";
import { formatNumber, formatPercent } from "../../numerics/numbers.js";

function describe(distortion: Distortion): string {
  const [least, greatest] = [distortion.least, distortion.greatest].map((scale) => formatNumber(scale, 3));
  const scales = least === greatest ? least : `${least} to ${greatest}`;
  const scale = `are ${scales} times those on the ground (off by up to ${formatPercent(errorOf(distortion))})`;
  if (distortion.shear <= NOTABLE_DISTORTION) return scale;
  return `${scale}, and right angles are sheared by up to ${formatNumber(Math.asin(distortion.shear) / DEGREE, 2)}°`;
}

/** For data that are measured in their own coordinates. It warns, once in a job, if the map is distorted at `places`. */
export function measureOnMap(
  job: Job,
  { name, crs, unit }: { name: string; crs: Crs | null; unit: string },
  places: readonly Vector[],
): void {
  const distortion = crs && mapDistortionAt(crs, places);
  const hasWarned = isDistortedMap(yardstickOf(job));
  noteYardstick(job, { distances: "map", distortion: distortion && errorOf(distortion), unit });
  if (hasWarned || !distortion || Math.max(errorOf(distortion), distortion.shear) <= NOTABLE_DISTORTION)
    return;
  job.warnings.push(
    `The projection distorts ${name}: distances on its map ${describe(distortion)}. ` +
      `Ranges and anisotropy are those of the map. To measure metres on the ground, give ${option("distances", "ground")}.`,
  );
}

// What a job has measured its distances with, for its result to say.
import { NOTABLE_DISTORTION } from "../data/ground/distortion.js";
import type { Distances } from "../data/ground/ground.js";
import { option } from "../errors/option-names.js";
import { roundToDigits } from "../numerics/numbers.js";
import type { Job } from "./job.js";

export interface Measuring {
  /** "map" is straight lines between coordinates. "ground" is metres on the ellipsoid, as for longitude and latitude. */
  readonly distances: Distances;
  /** The greatest share by which a distance among the data is off that on the ground. Null without a known system. */
  readonly distortion: number | null;
}

/** What a job or a stored result measured with, and in which unit. */
export interface Yardstick extends Measuring {
  readonly unit: string;
}

interface Log {
  used?: Yardstick;
  readonly models: Map<string, Yardstick>;
}

/** A log belongs to a list of warnings, so the copy of a job that is silenced, or that has one scene, has its own. */
const logs = new WeakMap<Job["warnings"], Log>();

function logOf({ warnings }: Job): Log {
  const log = logs.get(warnings) ?? { models: new Map<string, Yardstick>() };
  logs.set(warnings, log);
  return log;
}

export function isDistortedMap(measuring: Partial<Measuring> | undefined): boolean {
  return measuring?.distances === "map" && (measuring.distortion ?? 0) > NOTABLE_DISTORTION;
}

/** Of several inputs, the most distorted one counts. */
export function noteYardstick(job: Job, yardstick: Yardstick): void {
  const log = logOf(job);
  if (!log.used || (yardstick.distortion ?? -1) > (log.used.distortion ?? -1)) log.used = yardstick;
}

/** Undefined if the job has measured nothing. */
export function yardstickOf(job: Job): Yardstick | undefined {
  return logOf(job).used;
}

/** For a model that comes from the stored result `name`. */
export function noteModelYardstick(job: Job, name: string, yardstick: Yardstick): void {
  logOf(job).models.set(name, yardstick);
}

/** The fields for a result. There are none if the job has measured nothing. */
export function measuringOf(job: Job): Partial<Measuring> {
  const used = yardstickOf(job);
  if (!used) return {};
  const { distances, distortion } = used;
  return { distances, distortion: distortion && roundToDigits(distortion, 3) };
}

/** A warning for each stored model whose ranges mean something else in this job. */
export function modelMismatches(job: Job): string[] {
  const { used, models } = logOf(job);
  return [...models].flatMap(([name, stored]) => {
    if (!used || stored.distances === used.distances) return [];
    const differs = stored.unit !== used.unit || isDistortedMap(stored) || isDistortedMap(used);
    const onMap = stored.distances === "map" ? stored : used;
    if (!differs || onMap.distortion === null) return [];
    const mend = stored.distances === "ground" ? "Give" : "Fit it again with";
    return [
      `${name} was fitted to distances on the ${stored.distances}, and this job's are on the ${used.distances}, ` +
        `so its ranges mean something else here. ${mend} ${option("distances", "ground")}.`,
    ];
  });
}

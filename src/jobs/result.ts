import type { Raster } from "../data/raster.js";
import type { BackendInfo } from "../kernels/backend.js";
import { placeOfWork } from "./adapter-use.js";
import { type Measuring, measuringOf, modelMismatches } from "./distances.js";
import type { Job, Spread } from "./job.js";

/** What every result has. Results are plain data, and the command line prints them as they are. */
export interface Result extends Partial<Measuring> {
  /** "variogrid-" and the command's name. */
  readonly format: string;
  readonly formatVersion: number;
  /** An adapter is named only if a kernel of this job ran on it. `info` and `bench` name the one that they describe. */
  readonly backend: BackendInfo;
  readonly warnings: readonly string[];
  /** Where the tiles were computed, if other processes took part. `backend` is then that of the rest of the work. */
  readonly spread?: Spread;
}

/** Of every JSON result. Fields may be added within a version; none is removed or changed in meaning. */
export const FORMAT_VERSION = 1;

/** The commands whose subject is the back end itself. */
const ABOUT_THE_MACHINE = ["info", "bench"];

/** A result is the same however it was asked for, so they are kept apart: by its warnings, which its copies share. */
const commandLines = new WeakMap<Result["warnings"], Job["commandLine"]>();

export function resultOf<Fields>(command: string, job: Job, fields: Fields): Result & Fields {
  const place = ABOUT_THE_MACHINE.includes(command)
    ? { backend: job.backend.info, warnings: [] }
    : placeOfWork(job);
  const warnings = [...new Set([...job.warnings, ...modelMismatches(job), ...place.warnings])].map(
    job.phrase,
  );
  const result = {
    format: `variogrid-${command}`,
    formatVersion: FORMAT_VERSION,
    ...fields,
    ...measuringOf(job),
    backend: place.backend,
    warnings,
    ...(job.sharing && { spread: job.sharing.spread }),
  };
  commandLines.set(warnings, job.commandLine);
  return result;
}

export function commandLineBehind(result: Result): string | undefined {
  return commandLines.get(result.warnings)?.();
}

export interface RasterResult {
  /** The output, when no `out` was given. */
  readonly raster?: Raster;
}

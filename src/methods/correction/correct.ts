import type { BandChoice } from "../../data/band.js";
import type { Raster } from "../../data/raster.js";
import type { Table } from "../../data/table.js";
import { VariogridError } from "../../errors/errors.js";
import { option } from "../../errors/option-names.js";
import type { Job } from "../../jobs/job.js";
import type { Result } from "../../jobs/result.js";
import { formatModel } from "../../model/model-text.js";
import { formatNumber } from "../../numerics/numbers.js";
import { parseFamilies } from "../fitting/family-choice.js";
import { checkVariable, isRaster, rasterVariable } from "../variable.js";
import { type LagValue, MAX_LAG, measureLags, poolLags, readLags } from "./correlogram.js";
import { CORRELATION_FAMILIES, fitThroughSensor, solveSystem } from "./inversions.js";
import { type Correlogram, observedCorrelogram, type Sensor } from "./sensor.js";

export const CORRECTION_METHODS = ["fitted", "system"] as const;

export interface CorrectionOptions {
  readonly band?: BandChoice;
  /** In pixels, along each axis. */
  readonly maxLag?: number;
  readonly method: (typeof CORRECTION_METHODS)[number];
  /** The families to choose among for "fitted", written as for `fit`. */
  readonly family?: string;
}

export interface Correction {
  readonly name: string;
  readonly method: (typeof CORRECTION_METHODS)[number];
  readonly sensor: Omit<Sensor, "overlaps" | "pixel">;
  /** For "fitted": the true scene's variogram with a sill of 1, in pixels, and its misfit to the observed correlations. */
  readonly model: string | null;
  readonly misfit: number | null;
  readonly lags: readonly {
    readonly dx: number;
    readonly dy: number;
    readonly observed: number;
    readonly corrected: number;
  }[];
}

export const DEFAULT_LAG = 5;
/** A correlogram that is given as a table is taken to have about four good decimals. */
const TABLE_ERROR = 2e-4;
/** A residual at the first lag beyond this, and beyond sampling error, is too large to blame on the model's family. */
const UNEXPLAINED = 0.01;

function withinLag(lags: readonly LagValue[], limit: number): LagValue[] {
  return lags.filter(({ dx, dy }) => Math.max(Math.abs(dx), Math.abs(dy)) <= limit);
}

/** The observed correlogram of an image or a table, and the size of the error in its correlations. */
async function observedLags(
  job: Job,
  input: Raster | Table,
  maxLag: number,
  band?: BandChoice,
): Promise<{ measured: LagValue[]; samplingError: number }> {
  if (!isRaster(input)) return { measured: withinLag(readLags(input), maxLag), samplingError: TABLE_ERROR };
  const variable = checkVariable(await rasterVariable(job, input, { band }));
  const measured = await measureLags(job, variable, maxLag);
  return { measured, samplingError: Math.max(TABLE_ERROR, 0.5 / Math.sqrt(variable.moments[0].count)) };
}

/** Warns if no true scene could give the observed correlations through this sensor. */
function warnIfUnexplained(
  job: Job,
  sensor: Sensor,
  pooled: readonly LagValue[],
  fittedTruth: Correlogram | undefined,
  samplingError: number,
): void {
  // Even a perfectly correlated scene is observed with a correlation of only signal / (signal + noise).
  const ceiling = 1 / (1 + sensor.noise / sensor.gain ** 2);
  const highest = Math.max(...pooled.map(({ correlation }) => correlation));
  if (highest > ceiling) {
    job.warnings.push(
      `The stated noise cannot explain the data: it allows correlations up to ${formatNumber(ceiling, 3)}, ` +
        `and ${formatNumber(highest, 3)} is observed. Lower ${option("noise")}.`,
    );
    return;
  }
  if (!fittedTruth) return;
  const first = pooled.reduce((a, b) => (Math.hypot(b.dx, b.dy) < Math.hypot(a.dx, a.dy) ? b : a));
  const excess = first.correlation - observedCorrelogram(sensor, fittedTruth)(first.dx, first.dy);
  if (Math.abs(excess) > Math.max(UNEXPLAINED, 2 * samplingError)) {
    const sense = excess > 0 ? "more" : "less";
    const remedy = excess > 0 ? `Lower ${option("noise")}` : `Raise ${option("noise")} or ${option("theta")}`;
    job.warnings.push(
      `The stated noise and blur cannot explain the data: neighbours are ${formatNumber(Math.abs(excess), 2)} ` +
        `${sense} correlated than any model allows. ${remedy}.`,
    );
  }
}

/** Estimates the true scene's correlogram from the one that a sensor observed (Arbia and Lafratta). */
export async function correct(
  job: Job,
  input: Raster | Table,
  sensor: Sensor,
  options: CorrectionOptions,
): Promise<Correction> {
  const { method, maxLag = isRaster(input) ? DEFAULT_LAG : MAX_LAG } = options;
  const choice = options.family === undefined ? CORRELATION_FAMILIES : parseFamilies(options.family);
  const { kernel, gain, noise } = sensor;
  // The system has an equation for a lag only if the lags around it were measured too.
  const reach = maxLag + (method === "system" ? Math.max(kernel.length, kernel[0].length) - 1 : 0);
  const { measured, samplingError } = await observedLags(job, input, reach, options.band);
  const pooled = poolLags(sensor, measured);
  if (pooled.length === 0)
    throw new VariogridError("bad-data", `${input.name} has no lag within ${option("maxLag")}.`);

  const fit = method === "fitted" ? await fitThroughSensor(job, sensor, pooled, choice, samplingError) : null;
  const truth = fit?.truth ?? solveSystem(sensor, pooled);
  const lags = withinLag(measured, maxLag).map(({ dx, dy, correlation }) => ({
    dx,
    dy,
    observed: correlation,
    corrected: truth(dx, dy),
  }));

  warnIfUnexplained(job, sensor, pooled, fit?.truth, samplingError);
  if (lags.some(({ corrected }) => Math.abs(corrected) > 1 + 1e-6))
    job.warnings.push(`The system gives correlations beyond ±1. Use ${option("method", "fitted")}.`);
  return {
    name: input.name,
    method,
    sensor: { kernel, gain, noise },
    model: fit ? formatModel(fit.model) : null,
    misfit: fit?.misfit ?? null,
    lags,
  };
}

export interface CorrectResult extends Result, Correction {}

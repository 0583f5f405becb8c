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
import { CORRELATION_FAMILIES, fitThroughSensor, solveSystem } from "./inversions.js";
import { type LagValue, MAX_LAG, measureLags, poolLags, readLags } from "./correlogram.js";
import { observedCorrelogram, type Sensor } from "./sensor.js";

export const CORRECTION_METHODS = ["fitted", "system"] as const;

export interface CorrectionOptions {
  readonly band?: BandChoice;
  /** In pixels, along each axis. The default is 5 for an image, and all of a correlogram. */
  readonly maxLag?: number;
  readonly method: (typeof CORRECTION_METHODS)[number];
  /** For "fitted", as in `fit`. */
  readonly family?: string;
}

export interface Correction {
  readonly name: string;
  readonly method: (typeof CORRECTION_METHODS)[number];
  readonly sensor: Omit<Sensor, "overlaps">;
  /** For "fitted": the true scene's variogram with a sill of 1, in pixels, and how far it misses the observed correlations. */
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
/** A correlogram from a file is taken to have about four good decimals. */
const TABLE_ERROR = 2e-4;
/** A shortfall at the first lag beyond this, and beyond sampling error, is not the model's form alone. */
const UNEXPLAINED = 0.01;

export async function correct(
  job: Job,
  input: Raster | Table,
  sensor: Sensor,
  options: CorrectionOptions,
): Promise<Correction> {
  const { method, maxLag = isRaster(input) ? DEFAULT_LAG : MAX_LAG } = options;
  const choice = options.family === undefined ? CORRELATION_FAMILIES : parseFamilies(options.family);
  const within = (limit: number) => (lag: LagValue) => Math.max(Math.abs(lag.dx), Math.abs(lag.dy)) <= limit;
  const { kernel, gain, noise } = sensor;
  // The system has an equation for a lag only if the lags around it were measured too.
  const reach = maxLag + (method === "system" ? Math.max(kernel.length, kernel[0].length) - 1 : 0);
  const variable = isRaster(input)
    ? checkVariable(await rasterVariable(job, input, { band: options.band }))
    : null;
  const measured = variable
    ? await measureLags(job, variable, reach)
    : readLags(input as Table).filter(within(reach));
  const pooled = poolLags(sensor, measured);
  if (pooled.length === 0)
    throw new VariogridError("bad-data", `${input.name} has no lag within ${option("maxLag")}.`);

  const floor = variable ? Math.max(TABLE_ERROR, 0.5 / Math.sqrt(variable.moments[0].count)) : TABLE_ERROR;
  const fit = method === "fitted" ? await fitThroughSensor(job, sensor, pooled, choice, floor) : null;
  const truth = fit?.truth ?? solveSystem(sensor, pooled);
  const lags = measured
    .filter(within(maxLag))
    .map(({ dx, dy, correlation }) => ({ dx, dy, observed: correlation, corrected: truth(dx, dy) }));

  const first = pooled.reduce((a, b) => (Math.hypot(b.dx, b.dy) < Math.hypot(a.dx, a.dy) ? b : a));
  const [ceiling, highest] = [
    1 / (1 + noise / gain ** 2),
    Math.max(...pooled.map(({ correlation }) => correlation)),
  ];
  const excess = fit ? first.correlation - observedCorrelogram(sensor, truth)(first.dx, first.dy) : 0;
  if (highest > ceiling) {
    job.warnings.push(
      `The stated noise cannot explain the data: it allows correlations up to ${formatNumber(ceiling, 3)}, ` +
        `and ${formatNumber(highest, 3)} is observed. Lower ${option("noise")}.`,
    );
  } else if (Math.abs(excess) > Math.max(UNEXPLAINED, 2 * floor)) {
    const [sense, mend] =
      excess > 0
        ? ["more", `Lower ${option("noise")}`]
        : ["less", `Raise ${option("noise")} or ${option("theta")}`];
    job.warnings.push(
      `The stated noise and blur cannot explain the data: neighbours are ${formatNumber(Math.abs(excess), 2)} ` +
        `${sense} correlated than any model allows. ${mend}.`,
    );
  }
  if (lags.some(({ corrected }) => Math.abs(corrected) > 1 + 1e-6))
    job.warnings.push(`The system gives correlations beyond ±1. Use ${option("method", "fitted")}.`);
  return {
    name: input.name,
    method,
    sensor: { kernel, gain, noise },
    model: fit && formatModel(fit.model),
    misfit: fit?.misfit ?? null,
    lags,
  };
}

export interface CorrectResult extends Result, Correction {}

import type { BandChoice } from "../../data/band.js";
import type { Patch } from "../../data/grid.js";
import type { Raster } from "../../data/raster.js";
import type { Table } from "../../data/table.js";
import { VariogridError } from "../../errors/errors.js";
import type { Job } from "../../jobs/job.js";
import type { RasterResult, Result } from "../../jobs/result.js";
import { runScans } from "../../jobs/scan.js";
import type { Taps } from "../../kernels/scene-kernels.js";
import { varianceOf } from "../../numerics/moments.js";
import { normalsOf, STREAM, threefry } from "../../numerics/random.js";
import { DEFAULT_COVERAGE } from "../support/degrade.js";
import { resamplingScan } from "../support/resample.js";
import { checkVariable, rasterVariable } from "../variable.js";
import type { Correction } from "./correct.js";
import { lookupOf, readLags } from "./correlogram.js";
import { observedCorrelogram, type Sensor } from "./sensor.js";

export interface CorruptionOptions {
  readonly band?: BandChoice;
  /** Of the noise. */
  readonly seed: number;
}

export interface CorruptedLag {
  dx: number;
  dy: number;
  original: number;
  correlation: number;
}

/** What the sensor would observe at each lag whose neighbouring lags are in the table too. */
export function corruptCorrelogram(job: Job, table: Table, sensor: Sensor): CorruptedLag[] {
  const given = readLags(table);
  const seen = observedCorrelogram(sensor, lookupOf(sensor, given));
  const lags = given
    .map(({ dx, dy, correlation }) => ({ dx, dy, original: correlation, correlation: seen(dx, dy) }))
    .filter(({ correlation }) => !Number.isNaN(correlation));
  if (lags.length === 0)
    throw new VariogridError(
      "bad-data",
      `${table.name} has no lag whose neighbouring lags are all there. Give more lags.`,
    );
  if (lags.length < given.length)
    job.warnings.push(`${given.length - lags.length} lags lack a neighbouring lag, and were left out.`);
  return lags;
}

/** Dislocates an image on the back end, with the weights renormalized at edges and nodata, and adds the noise on the host. */
export async function corruptImage(
  job: Job,
  raster: Raster,
  { kernel, gain, noise }: Sensor,
  options: CorruptionOptions,
  write: (patch: Patch) => Promise<void>,
): Promise<void> {
  const { seed } = options;
  const { layers, moments } = checkVariable(await rasterVariable(job, raster, { band: options.band }));
  const { grid } = raster;
  const [x, y] = [
    [kernel[0].length, grid.width],
    [kernel.length, grid.height],
  ].map(([count, length]): Taps => ({
    count,
    starts: Int32Array.from({ length }, (_, i) => i - ((count - 1) >> 1)),
    phases: new Uint32Array(length),
    phaseCount: 1,
  }));
  const inside = (column: number, row: number): number =>
    kernel
      .flatMap((weights, j) =>
        weights.filter((_, i) =>
          [
            [x.starts[column] + i, grid.width],
            [y.starts[row] + j, grid.height],
          ].every(([at, end]) => at >= 0 && at < end),
        ),
      )
      .reduce((a, b) => a + b, 0);
  const sensor = {
    grid,
    x,
    y,
    inside,
    weights: { separable: false, stencils: Float64Array.from(kernel.flat()) },
  } as const;
  const deviation = Math.sqrt(noise * varianceOf(moments[0]));
  const [words, normals] = [new Uint32Array(2), new Float64Array(2)];
  const consume = (patch: Patch): Promise<void> => {
    const values = patch.values.map((value, i) => {
      normalsOf(
        threefry(
          seed,
          STREAM.noise,
          patch.column + (i % patch.width),
          patch.row + Math.floor(i / patch.width),
          words,
        ),
        normals,
        0,
      );
      return gain * value + deviation * normals[0];
    });
    return write({ ...patch, values });
  };
  const scan = resamplingScan(job, {
    group: { layers },
    sensors: [sensor],
    minCoverage: DEFAULT_COVERAGE,
    withValues: true,
    consume: ({ values }, { window }) => consume({ ...window, values }),
  });
  await runScans(job, "corrupting", [scan]);
}

export interface CorruptResult extends Result, RasterResult {
  readonly sensor: Correction["sensor"];
  /** For a correlogram. */
  readonly lags?: CorruptedLag[];
}

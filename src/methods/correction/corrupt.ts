import type { BandChoice } from "../../data/band.js";
import type { Grid, Patch } from "../../data/grid.js";
import type { Raster } from "../../data/raster.js";
import type { Table } from "../../data/table.js";
import { VariogridError } from "../../errors/errors.js";
import type { Job } from "../../jobs/job.js";
import type { RasterResult, Result } from "../../jobs/result.js";
import { runScans } from "../../jobs/scan.js";
import type { Taps } from "../../kernels/scene-kernels.js";
import { varianceOf } from "../../numerics/moments.js";
import { sum } from "../../numerics/numbers.js";
import { normalsOf, STREAM, threefry } from "../../numerics/random.js";
import { DEFAULT_COVERAGE } from "../support/degrade.js";
import { resamplingScan } from "../support/resample.js";
import type { SensorGrid } from "../support/sensor-grid.js";
import { checkVariable, rasterVariable } from "../variable.js";
import type { Correction } from "./correct.js";
import { lookupOf, readLags } from "./correlogram.js";
import { observedCorrelogram, type Sensor } from "./sensor.js";

export interface CorruptionOptions {
  readonly band?: BandChoice;
  /** The seed of the noise. */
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
  const observed = observedCorrelogram(sensor, lookupOf(sensor, given));
  const lags = given
    .map(({ dx, dy, correlation }) => ({ dx, dy, original: correlation, correlation: observed(dx, dy) }))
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

/** Along one axis of `length` pixels, a kernel of `count` weights that is centred on each pixel in turn. */
function centredTaps(count: number, length: number): Taps {
  const before = Math.floor((count - 1) / 2);
  return {
    count,
    starts: Int32Array.from({ length }, (_, i) => i - before),
    phases: new Uint32Array(length),
    phaseCount: 1,
  };
}

/** The dislocation kernel as a sensor whose grid is the source's own. */
function dislocationOn(grid: Grid, kernel: Sensor["kernel"]): SensorGrid {
  const x = centredTaps(kernel[0].length, grid.width);
  const y = centredTaps(kernel.length, grid.height);
  const isOnGrid = (column: number, row: number): boolean =>
    column >= 0 && column < grid.width && row >= 0 && row < grid.height;
  const inside = (column: number, row: number): number =>
    sum(
      kernel.flatMap((weights, j) =>
        weights.filter((_, i) => isOnGrid(x.starts[column] + i, y.starts[row] + j)),
      ),
    );
  return { grid, x, y, inside, weights: { separable: false, stencils: Float64Array.from(kernel.flat()) } };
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
  const deviation = Math.sqrt(noise * varianceOf(moments[0]));
  const words = new Uint32Array(2);
  const normals = new Float64Array(2);
  // The noise is keyed by the pixel's place, so it does not depend on the tiles.
  const writeWithNoise = (patch: Patch): Promise<void> => {
    const values = patch.values.map((value, i) => {
      const column = patch.column + (i % patch.width);
      const row = patch.row + Math.floor(i / patch.width);
      normalsOf(threefry(seed, STREAM.noise, column, row, words), normals, 0);
      return gain * value + deviation * normals[0];
    });
    return write({ ...patch, values });
  };
  const scan = resamplingScan(job, {
    group: { layers },
    sensors: [dislocationOn(raster.grid, kernel)],
    minCoverage: DEFAULT_COVERAGE,
    withValues: true,
    consume: ({ values }, { window }) => writeWithNoise({ ...window, values }),
  });
  await runScans(job, "corrupting", [scan]);
}

export interface CorruptResult extends Result, RasterResult {
  readonly sensor: Correction["sensor"];
  /** For a correlogram. */
  readonly lags?: CorruptedLag[];
}

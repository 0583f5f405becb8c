import { type BandChoice, bandList, bandOf, groupsOf, selectBand } from "../data/band.js";
import { axesOf, boundsOf, distanceUnit, type GeoTransform } from "../data/grid.js";
import { type Coordinates, findCoordinates } from "../data/points.js";
import { everyBand, type Raster } from "../data/raster.js";
import type { Table } from "../data/table.js";
import { isInputError, messageOf } from "../errors/errors.js";
import type { Job } from "../jobs/job.js";
import type { Result } from "../jobs/result.js";
import { runScans } from "../jobs/scan.js";
import { pixelSizes } from "../numerics/geometry.js";
import { type Moments, momentsOf, varianceOf } from "../numerics/moments.js";
import { momentsScan } from "./moments-scan.js";
import { admitRaster, checkSize } from "./variable.js";

/** Of the valid values; null where there are none. */
export interface Statistics {
  readonly count: number;
  readonly min: number | null;
  readonly max: number | null;
  readonly mean: number | null;
  readonly variance: number | null;
}

export interface RasterInfo {
  readonly name: string;
  readonly width: number;
  readonly height: number;
  /** In `unit`. */
  readonly pixelSize: readonly [number, number];
  readonly unit: string;
  readonly transform: GeoTransform | null;
  /** xmin, ymin, xmax and ymax, in the file's own coordinates. */
  readonly bounds: readonly number[];
  readonly crs: { readonly name: string; readonly epsg: number | null } | null;
  /** A formula has the number 0, and its text as its name. */
  readonly bands: readonly (Statistics & { readonly band: number; readonly name: string | null })[];
}

export interface TableInfo {
  readonly name: string;
  readonly rows: number;
  readonly coordinates: Coordinates | null;
  /** `fault` says why a column cannot be read as numbers. */
  readonly columns: readonly (Statistics & { readonly name: string; readonly fault: string | null })[];
}

export function statisticsOf(moments: Moments): Statistics {
  const { count, min, max, mean } = moments;
  return count
    ? { count, min, max, mean, variance: varianceOf(moments) }
    : { count, min: null, max: null, mean: null, variance: null };
}

/** What other commands would refuse is only reported here, since this is where a user comes to find out why. */
function faultOf(action: () => void): string | null {
  try {
    action();
    return null;
  } catch (error) {
    if (isInputError(error)) return messageOf(error);
    throw error;
  }
}

export async function describeRaster(
  job: Job,
  raster: Raster,
  chosen?: BandChoice | readonly BandChoice[],
): Promise<RasterInfo> {
  const { name, grid, bandNames } = raster;
  checkSize(raster);
  const fault = faultOf(() => admitRaster(job, raster));
  if (fault) job.warnings.push(fault);
  const choices = chosen === undefined ? everyBand(raster) : bandList(chosen);
  const layers = choices.map((choice) => selectBand(raster, choice));
  const scans = groupsOf(layers).map((group) => momentsScan(job, group));
  await runScans(job, "reading", scans);
  const moments = scans.flatMap((scan) => scan.moments);
  return {
    name,
    width: grid.width,
    height: grid.height,
    pixelSize: pixelSizes(axesOf(grid)),
    unit: distanceUnit(grid),
    transform: grid.transform,
    bounds: boundsOf(grid),
    crs: grid.crs && { name: grid.crs.name, epsg: grid.crs.epsg },
    bands: choices.map((choice, i) => {
      const band = bandOf(raster, choice);
      const own = band === null ? layers[i].label : (bandNames?.[band - 1] ?? null);
      return { band: band ?? 0, name: own, ...statisticsOf(moments[i]) };
    }),
  };
}

export function describeTable(job: Job, table: Table): TableInfo {
  job.warnings.push(...(table.warnings ?? []));
  const columns = table.columns.map((name) => {
    let values: Float64Array = new Float64Array();
    const fault = faultOf(() => {
      values = table.read(name);
    });
    return { name, ...statisticsOf(momentsOf(values)), fault };
  });
  return { name: table.name, rows: table.rowCount, coordinates: findCoordinates(table), columns };
}

export interface InfoResult extends Result {
  /** Why this back end was taken. */
  readonly reason: string;
  /** Whether the work runs on the CPU's cores, through an adapter or not. */
  readonly software: boolean;
  /** The memory budget, in bytes. */
  readonly memory: number;
  /** The device's limits that bear on the kernels. Null on the CPU. */
  readonly limits: Readonly<Record<string, number>> | null;
  /** What was understood of the input, if one was given. */
  readonly raster?: RasterInfo;
  readonly table?: TableInfo;
}

import type { Layer } from "../../data/band.js";
import type { Points } from "../../data/points.js";
import type { Raster } from "../../data/raster.js";
import { VariogridError } from "../../errors/errors.js";
import type { Job } from "../../jobs/job.js";
import { indicesWhere, pick } from "../../kernels/kriging.js";
import { formatCount } from "../../numerics/numbers.js";
import { checkVariable, type PointVariable, pointVariable } from "../variable.js";
import {
  boundsAround,
  checkNearPlots,
  checkSameKind,
  type CoordinateSystem,
  FAR_EXTENTS,
  type Locations,
  locateIn,
  noOverlapError,
} from "./coordinate-system.js";
import { sampleLayers } from "./pixel-lookup.js";

/** Measurements on the ground, with nothing missing. */
export interface Plots extends Locations {
  readonly name: string;
  readonly label: string;
  readonly coordinateSystem: CoordinateSystem;
  readonly transect: boolean;
  readonly values: Float64Array;
  /** External drifts, or a regression's predictors. */
  readonly covariates: readonly Float64Array[];
  /** The variance of each value's own error, beyond what the model has. */
  readonly errors?: Float64Array;
  /** Rows that were merged into an earlier one at the same place. */
  readonly merged: number;
}

/** A column of the plots' table and of the targets', or a band of an image. */
export type Covariate = { readonly column: string } | { readonly raster: Raster; readonly layer: Layer };

export function labelOf(covariate: Covariate): string {
  return "column" in covariate ? covariate.column : covariate.layer.label;
}

/** `rows` holds the values, and then the covariates that are columns. Plots where an image has no value are left out. */
export async function locatePlots(
  job: Job,
  name: string,
  rows: Points & { geographic: boolean },
  coordinateSystem: CoordinateSystem,
  wanted: readonly Covariate[],
): Promise<Plots> {
  // A table of a secondary variable comes this way too.
  checkSameKind(coordinateSystem, name, rows);
  checkNearPlots(coordinateSystem, name, boundsAround(rows), FAR_EXTENTS);
  const columns = rows.values.slice(1);
  let nextColumn = 0;
  const covariates: Float64Array[] = [];
  for (const covariate of wanted) {
    if ("column" in covariate) {
      covariates.push(columns[nextColumn]);
      nextColumn++;
      continue;
    }
    const [values] = await sampleLayers([covariate.layer], rows, job.signal);
    if (values.every(Number.isNaN)) throw noOverlapError(name, rows, covariate.raster);
    covariates.push(values);
  }
  const { transect, labels, values } = rows;
  const all = {
    ...locateIn(coordinateSystem, rows),
    name,
    label: labels[0],
    coordinateSystem,
    transect,
    values: values[0],
    covariates,
    merged: 0,
  };
  const covered = indicesWhere(rows.x.length, (i) =>
    covariates.every((covariate) => !Number.isNaN(covariate[i])),
  );
  if (covered.length === 0)
    throw new VariogridError("bad-data", `${name}: no point has a value in every image.`);
  if (covered.length === rows.x.length) return all;
  job.warnings.push(
    `${name}: left out ${formatCount(rows.x.length - covered.length)} points that are off the image or on its nodata.`,
  );
  return pickPlots(all, covered);
}

export function pickLocations({ x, y, map }: Locations, indices: ArrayLike<number>): Locations {
  const picked = { x: pick(x, indices), y: pick(y, indices) };
  return { ...picked, map: map.x === x ? picked : { x: pick(map.x, indices), y: pick(map.y, indices) } };
}

export function pickPlots(plots: Plots, indices: ArrayLike<number>): Plots {
  const covariates = plots.covariates.map((covariate) => pick(covariate, indices));
  return { ...plots, ...pickLocations(plots, indices), values: pick(plots.values, indices), covariates };
}

/** Places closer than this count as one. It is what coordinates of this size can lose by being written as text. */
export function distanceToleranceFor(bounds: readonly number[]): number {
  const [xmin, ymin, xmax, ymax] = bounds;
  const extent = Math.max(xmax - xmin, ymax - ymin);
  return Math.max(32 * Number.EPSILON * Math.max(...bounds.map(Math.abs)), extent * 2 ** -38);
}

/** Rows at one place would make a system singular. They become one, with their mean, in the first one's position. */
export function mergeDuplicates(job: Job, plots: Plots): Plots {
  const { x, y, name } = plots;
  const order = Uint32Array.from(x.keys()).sort((i, j) => x[i] - x[j] || y[i] - y[j] || i - j);
  const columns = [plots.values, ...plots.covariates].map((column) => column.slice());
  const counts = new Float64Array(x.length);
  let first = order[0];
  for (const row of order) {
    if (x[row] !== x[first] || y[row] !== y[first]) first = row;
    counts[first]++;
    // The first row at each place keeps the running mean of its rows.
    for (const column of columns) column[first] += (column[row] - column[first]) / counts[first];
  }
  const kept = indicesWhere(x.length, (i) => counts[i] > 0);
  const merged = x.length - kept.length;
  if (merged === 0) return plots;
  job.warnings.push(
    `${name}: ${formatCount(merged)} duplicate locations were merged. Each place has the mean of its rows.`,
  );
  return pickPlots({ ...plots, values: columns[0], covariates: columns.slice(1), merged }, kept);
}

/** A variable for a variogram, at the plots' places: one set of values, or two for a cross-variogram. */
export function pointVariableOf(
  plots: Plots,
  values: readonly Float64Array[],
  labels: readonly string[],
): PointVariable {
  const { x, y, transect, coordinateSystem } = plots;
  return checkVariable(
    pointVariable(plots.name, { x, y, values, labels, unit: coordinateSystem.unit, transect }),
  );
}

import type { Layer } from "../../data/band.js";
import type { Rows } from "../../data/points.js";
import type { Raster } from "../../data/raster.js";
import { findColumn, type Table } from "../../data/table.js";
import { VariogridError } from "../../errors/errors.js";
import type { Job } from "../../jobs/job.js";
import { indicesWhere, pick } from "../../kernels/kriging.js";
import { formatCount } from "../../numerics/numbers.js";
import { warnOfSlips } from "../slips.js";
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
export type Covariate = ({ readonly column: string } | { readonly raster: Raster; readonly layer: Layer }) & {
  /** Whether its values are the codes of classes. */
  readonly isClass?: boolean;
  /** For a column of names: the name of each code. */
  readonly classNames?: readonly string[];
  /** Whether it holds variances of errors, and is no drift. */
  readonly isError?: boolean;
  /** Whether its band's label would not tell it from the others. */
  readonly namesFile?: boolean;
};

export function labelOf(covariate: Covariate): string {
  if ("column" in covariate) return covariate.column;
  const { raster, layer, namesFile } = covariate;
  if (!namesFile) return layer.label;
  const file = raster.name.split(/[\\/]/).at(-1) as string;
  return raster.bandCount > 1 ? `${file}, ${layer.label}` : file;
}

/** The table with codes in place of the names of classes. A name that the plots lack gets −1, and an empty cell is missing. */
export function withClassCodes(table: Table, covariates: readonly Covariate[]): Table {
  const named = covariates.flatMap((each) => ("column" in each && each.classNames ? [each] : []));
  if (named.length === 0) return table;
  const read: Table["read"] = (column) => {
    const names = named.find(
      (each) => findColumn(table, each.column) === findColumn(table, column),
    )?.classNames;
    const texts = names && table.readText?.(column);
    if (!names || !texts) return table.read(column);
    return Float64Array.from(texts, (text) =>
      /^(|na)$/i.test(text.trim()) ? NaN : names.indexOf(text.trim()),
    );
  };
  return { ...table, read };
}

/** `rows` holds the values, and then the covariates that are columns. Plots where an image has no value are left out. */
export async function locatePlots(
  job: Job,
  name: string,
  rows: Rows,
  coordinateSystem: CoordinateSystem,
  wanted: readonly Covariate[],
): Promise<Plots> {
  const inTable = wanted.filter((covariate) => "column" in covariate);
  const quantities = inTable.flatMap(({ isClass, isError }, k) => (isClass || isError ? [] : [k + 1]));
  warnOfSlips(name, rows, [0, ...quantities], job.warnings);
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
  return {
    ...plots,
    ...pickLocations(plots, indices),
    values: pick(plots.values, indices),
    covariates,
    errors: plots.errors && pick(plots.errors, indices),
  };
}

/** Places closer than this count as one. It is what coordinates of this size can lose by being written as text. */
export function distanceToleranceFor(bounds: readonly number[]): number {
  const [xmin, ymin, xmax, ymax] = bounds;
  const extent = Math.max(xmax - xmin, ymax - ymin);
  return Math.max(32 * Number.EPSILON * Math.max(...bounds.map(Math.abs)), extent * 2 ** -38);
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

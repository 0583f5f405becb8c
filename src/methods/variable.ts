import { type BandChoice, type Layer, selectOrFirst } from "../data/band.js";
import { axesOf, distanceUnit, type Grid, placementWarnings, WGS84 } from "../data/grid.js";
import { type CoordinateOptions, type Points, selectRows, warnIfDegrees } from "../data/points.js";
import { checkGrid, type Raster } from "../data/raster.js";
import type { Table } from "../data/table.js";
import { badOption } from "../errors/checks.js";
import { VariogridError } from "../errors/errors.js";
import { option } from "../errors/option-names.js";
import type { Job } from "../jobs/job.js";
import { runStages } from "../jobs/plan.js";
import { type Scan, scanStage } from "../jobs/scan.js";
import { STAGE, type Stages } from "../jobs/stage.js";
import { type PixelAxes, pixelSizes } from "../numerics/geometry.js";
import { type Moments, momentsOf, varianceOf } from "../numerics/moments.js";
import { formatNumber } from "../numerics/numbers.js";
import { followsGround, isSheared, measureGrid } from "./distances/grids.js";
import { flatteningFor } from "./distances/points.js";
import { momentsScan, refuseFill } from "./moments-scan.js";
import { warnOfSlips } from "./slips.js";

export interface VariableOptions extends CoordinateOptions {
  /** For a raster. */
  readonly band?: BandChoice;
  /** For a table: the column of values. */
  readonly value?: string;
}

/** The ground that some data cover. */
export interface Footprint {
  readonly unit: string;
  /** The sides of the area covered. */
  readonly extent: PixelAxes;
  /** Of a pixel; null for points. */
  readonly axes: PixelAxes | null;
  /** Whether the pixels are measured on the ground, and are parallelograms there. */
  readonly isSheared?: boolean;
}

/** A variable without its values: plain data. */
export interface VariableInfo extends Footprint {
  readonly name: string;
  readonly labels: readonly string[];
  /** For each variable, over the places where all are valid. */
  readonly moments: readonly Moments[];
}

export interface RasterVariable extends VariableInfo {
  readonly kind: "raster";
  readonly layers: readonly Layer[];
  readonly axes: PixelAxes;
}

export interface PointVariable extends VariableInfo {
  readonly kind: "points";
  readonly points: Points;
  readonly axes: null;
}

/** One variable, or two for cross statistics, checked and ready to be measured. */
export type Variable = RasterVariable | PointVariable;

/** What a result says about its input. */
export interface InputSummary {
  readonly name: string;
  readonly variable: string;
  /** Of every distance in the result. */
  readonly unit: string;
  /** Valid pixels or points. */
  readonly count: number;
  readonly mean: number;
  /** With divisor n. */
  readonly variance: number;
  /** Width and height of a pixel; null for points. */
  readonly pixelSize: readonly [number, number] | null;
}

const MAX_PIXELS = 2 ** 36;

export function isRaster(input: Raster | Table): input is Raster {
  return "grid" in input;
}

/** Checks a raster, and passes on what is doubtful about it. */
export function checkRaster(job: Job, raster: Raster): void {
  checkGrid(raster.name, raster.grid);
  checkSize(raster);
  job.warnings.push(...(raster.warnings ?? []), ...placementWarnings(raster.name, raster.grid));
}

/** The same, for a method that measures distances with one shape for all the raster's pixels. */
export function admitRaster(job: Job, raster: Raster): void {
  checkRaster(job, raster);
  measureGrid(job, raster.name, raster.grid);
}

export function checkSize({ name, grid: { width, height } }: Raster): void {
  if (width * height > MAX_PIXELS)
    throw new VariogridError(
      "unsupported-file",
      `${name} has ${width} × ${height} pixels, and a job takes up to 262,144². ` +
        `Choose a part with ${option("window")}.`,
    );
}

/** A variable whose pixels are still to be read. Its moments are known once the scans have run. */
export interface UnreadVariable<Kind extends Variable = Variable> {
  readonly variable: Kind;
  readonly scans: readonly Scan[];
}

export function asUnread(given: Variable | UnreadVariable): UnreadVariable {
  return "scans" in given ? given : { variable: given, scans: [] };
}

interface CrossOptions extends VariableOptions {
  readonly cross?: BandChoice;
  /** The band, if it has been selected already. */
  readonly selected?: Layer;
}

/** A table is checked at once. A raster is left to `checkVariable`, so that its moments can share a pass with other work. */
export function openVariable(job: Job, input: Raster | Table, options: CrossOptions): UnreadVariable {
  if (!isRaster(input)) return { variable: checkVariable(tableVariable(job, input, options)), scans: [] };
  const unread = openRasterVariable(job, input, options);
  // Otherwise the variogram notes what distortion is left in its zones.
  if (!followsGround(input.grid)) measureGrid(job, input.name, input.grid);
  return unread;
}

/** The pass over a raster that gives a variable its moments, unless it has them already. */
export async function* readingStages<Kind extends Variable>(
  job: Job,
  unread: UnreadVariable<Kind>,
): Stages<Kind> {
  if (unread.scans.length > 0) yield scanStage(job, STAGE.moments, "reading", unread.scans);
  return unread.variable;
}

export async function prepareVariable(
  job: Job,
  input: Raster | Table,
  options: CrossOptions,
): Promise<Variable> {
  return checkVariable(await runStages(job, readingStages(job, openVariable(job, input, options))));
}

/** Refuses data that have no variogram. */
export function checkVariable<Checked extends Variable>(variable: Checked): Checked {
  variable.moments.forEach((moments, i) => {
    const what = `${variable.name}, ${variable.labels[i]}`;
    if (moments.count === 0)
      throw new VariogridError("bad-data", emptyMessage(variable.name, variable.labels));
    if (moments.min === moments.max)
      throw new VariogridError(
        "bad-data",
        `${what} is constant (${formatNumber(moments.min)}), so it has no variogram. Choose one that varies.`,
      );
    refuseFill(what, moments);
  });
  return variable;
}

export function emptyMessage(name: string, labels: readonly string[]): string {
  return (
    `${name} is empty: no pixel is valid in ${labels.join(" and ")}. ` +
    `Check the band, the file's nodata value, and any ${option("where")} or ${option("mask")}. ` +
    `A mask of quality flags needs ${option("maskBits")} or ${option("maskValues")}.`
  );
}

export function rasterVariable(job: Job, raster: Raster, options: CrossOptions): Promise<RasterVariable> {
  return runStages(job, readingStages(job, openRasterVariable(job, raster, options)));
}

export function openRasterVariable(
  job: Job,
  raster: Raster,
  { band, cross, selected, value, x, y }: CrossOptions,
): UnreadVariable<RasterVariable> {
  const { name, grid } = raster;
  if ((value ?? x ?? y) !== undefined)
    throw badOption(
      `${name} is a raster: use ${option("band")}, not ${option("value")}, ${option("x")} or ${option("y")}.`,
    );
  checkRaster(job, raster);
  const choices = cross === undefined ? [band] : [band, cross];
  const layers = selected ? [selected] : choices.map((choice) => selectOrFirst(raster, choice, job.warnings));

  const labels = layers.map(({ label }) => label);
  // A fill value is refused as soon as it is met, and not after the whole pass.
  const scan = momentsScan(job, { layers, joint: true }, (moments) =>
    moments.forEach((own, i) => refuseFill(`${name}, ${labels[i]}`, own)),
  );
  const { moments } = scan;
  return { variable: { kind: "raster", name, labels, moments, layers, ...footprintOf(grid) }, scans: [scan] };
}

export function footprintOf(grid: Grid): Footprint & { axes: PixelAxes } {
  const axes = axesOf(grid);
  const extent = {
    column: [axes.column[0] * grid.width, axes.column[1] * grid.width],
    row: [axes.row[0] * grid.height, axes.row[1] * grid.height],
  } as const;
  return { unit: distanceUnit(grid), extent, axes, isSheared: isSheared(grid) };
}

function tableVariable(job: Job, table: Table, options: CrossOptions): PointVariable {
  const { name } = table;
  if (options.band !== undefined)
    throw badOption(`${name} is a table: use ${option("value")} with a column name, not ${option("band")}.`);
  const columns = options.cross === undefined ? [options.value] : [options.value, String(options.cross)];
  const rows = selectRows(table, columns, options, job.warnings);
  warnIfDegrees(rows, job.warnings);
  warnOfSlips(name, rows, [...columns.keys()], job.warnings);
  const { unit, flatten } = flatteningFor(job, rows, rows.crs ?? (rows.geographic ? WGS84 : null));
  const { values, labels, transect } = rows;
  const { x, y } = flatten(rows);
  return pointVariable(name, { x, y, values, labels, unit, transect });
}

function rangeOf(values: Float64Array): number {
  const { min, max } = momentsOf(values);
  return max - min;
}

export function pointVariable(name: string, points: Points): PointVariable {
  const width = rangeOf(points.x);
  const height = rangeOf(points.y);
  if (width === 0 && height === 0) {
    throw new VariogridError(
      "bad-data",
      `${name}: all points are at one place, and a variogram needs more. Check the coordinate columns.`,
    );
  }
  const { labels, unit, values } = points;
  const extent = { column: [width, 0], row: [0, height] } as const;
  return { kind: "points", name, labels, unit, moments: values.map(momentsOf), extent, points, axes: null };
}

/** Gives values zero mean and unit variance, in place. */
export function standardize(values: Float64Array, moments: Moments): Float64Array {
  const deviation = Math.sqrt(varianceOf(moments));
  for (let i = 0; i < values.length; i++) values[i] = (values[i] - moments.mean) / deviation;
  return values;
}

export function infoOf(variable: VariableInfo): VariableInfo {
  const { name, labels, moments, unit, extent, axes } = variable;
  return { name, labels, moments, unit, extent, axes, isSheared: variable.isSheared ?? false };
}

export function summarize(variable: VariableInfo): InputSummary {
  const [moments] = variable.moments;
  return {
    name: variable.name,
    variable: variable.labels.join(" × "),
    unit: variable.unit,
    count: moments.count,
    mean: moments.mean,
    variance: varianceOf(moments),
    pixelSize: variable.axes && pixelSizes(variable.axes),
  };
}

import { type BandChoice, type Layer, selectOrFirst } from "../data/band.js";
import { axesOf, distanceUnit, type Grid, measurementWarnings } from "../data/grid.js";
import { type CoordinateOptions, type Points, selectPoints } from "../data/points.js";
import { checkGrid, type Raster } from "../data/raster.js";
import type { Table } from "../data/table.js";
import { badOption } from "../errors/checks.js";
import { VariogridError } from "../errors/errors.js";
import { option } from "../errors/option-names.js";
import type { Job } from "../jobs/job.js";
import { runScans, type Scan } from "../jobs/scan.js";
import { type PixelAxes, pixelSizes } from "../numerics/geometry.js";
import { type Moments, momentsOf, varianceOf } from "../numerics/moments.js";
import { formatNumber } from "../numerics/numbers.js";
import { momentsScan, refuseFill } from "./moments-scan.js";

export interface VariableOptions extends CoordinateOptions {
  /** For a raster. */
  readonly band?: BandChoice;
  /** For a table: the column of values. */
  readonly value?: string;
}

export interface Footprint {
  readonly unit: string;
  /** The sides of the area covered. */
  readonly extent: PixelAxes;
  /** Of a pixel; null for points. */
  readonly axes: PixelAxes | null;
}

/** A subject without its values: plain data. */
export interface Outline extends Footprint {
  readonly name: string;
  readonly labels: readonly string[];
  /** For each variable, over the places where all are valid. */
  readonly moments: readonly Moments[];
}

export interface RasterSubject extends Outline {
  readonly kind: "raster";
  readonly layers: readonly Layer[];
  readonly axes: PixelAxes;
}

export interface PointSubject extends Outline {
  readonly kind: "points";
  readonly points: Points;
  readonly axes: null;
}

/** One variable, or two for cross statistics, checked and ready to be measured. */
export type Subject = RasterSubject | PointSubject;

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
export function admitRaster(job: Job, raster: Raster): void {
  checkGrid(raster.name, raster.grid);
  checkSize(raster);
  job.warnings.push(...(raster.warnings ?? []), ...measurementWarnings(raster.name, raster.grid));
}

export function checkSize({ name, grid: { width, height } }: Raster): void {
  if (width * height > MAX_PIXELS)
    throw new VariogridError(
      "unsupported-file",
      `${name} has ${width} × ${height} pixels, and a job takes up to 262,144². Choose a part with ${option("window")}.`,
    );
}

/** A subject whose pixels are still to be read. Its moments are known once the scans have run. */
export interface UnreadSubject<Kind extends Subject = Subject> {
  readonly subject: Kind;
  readonly scans: readonly Scan[];
}

export function asUnread(given: Subject | UnreadSubject): UnreadSubject {
  return "scans" in given ? given : { subject: given, scans: [] };
}

type SubjectOptions = VariableOptions & { readonly cross?: BandChoice };

/** A table is checked at once. A raster is left to `checkSubject`, so that its moments can share a pass with other work. */
export function openSubject(job: Job, input: Raster | Table, options: SubjectOptions): UnreadSubject {
  if (isRaster(input)) return openRasterSubject(job, input, options);
  return { subject: checkSubject(tableSubject(job, input, options)), scans: [] };
}

export async function readSubject<Kind extends Subject>(
  job: Job,
  unread: UnreadSubject<Kind>,
): Promise<Kind> {
  if (unread.scans.length > 0) await runScans(job, "reading", unread.scans);
  return unread.subject;
}

export async function prepareSubject(
  job: Job,
  input: Raster | Table,
  options: SubjectOptions,
): Promise<Subject> {
  return checkSubject(await readSubject(job, openSubject(job, input, options)));
}

/** Refuses data that have no variogram. */
export function checkSubject<Checked extends Subject>(subject: Checked): Checked {
  subject.moments.forEach((moments, i) => {
    const what = `${subject.name}, ${subject.labels[i]}`;
    if (moments.count === 0) throw new VariogridError("bad-data", emptyMessage(subject.name, subject.labels));
    if (moments.min === moments.max)
      throw new VariogridError(
        "bad-data",
        `${what} is constant (${formatNumber(moments.min)}), so it has no variogram. Choose one that varies.`,
      );
    refuseFill(what, moments);
  });
  return subject;
}

export function emptyMessage(name: string, labels: readonly string[]): string {
  return `${name} is empty: no pixel is valid in ${labels.join(" and ")}. Check the band and the file's nodata value.`;
}

export function rasterSubject(job: Job, raster: Raster, options: SubjectOptions): Promise<RasterSubject> {
  return readSubject(job, openRasterSubject(job, raster, options));
}

function openRasterSubject(
  job: Job,
  raster: Raster,
  { band, cross, value, x, y }: SubjectOptions,
): UnreadSubject<RasterSubject> {
  const { name, grid } = raster;
  if ((value ?? x ?? y) !== undefined)
    throw badOption(
      `${name} is a raster: use ${option("band")}, not ${option("value")}, ${option("x")} or ${option("y")}.`,
    );
  admitRaster(job, raster);
  const layers = [band, ...(cross === undefined ? [] : [cross])].map((choice) =>
    selectOrFirst(raster, choice, job.warnings),
  );

  const labels = layers.map(({ label }) => label);
  // A fill value is refused as soon as it is met, and not after the whole pass.
  const scan = momentsScan(job, { layers, joint: true }, (moments) =>
    moments.forEach((own, i) => refuseFill(`${name}, ${labels[i]}`, own)),
  );
  const { moments } = scan;
  return { subject: { kind: "raster", name, labels, moments, layers, ...footprintOf(grid) }, scans: [scan] };
}

export function footprintOf(grid: Grid): Footprint & { axes: PixelAxes } {
  const axes = axesOf(grid);
  const extent = {
    column: [axes.column[0] * grid.width, axes.column[1] * grid.width],
    row: [axes.row[0] * grid.height, axes.row[1] * grid.height],
  } as const;
  return { unit: distanceUnit(grid), extent, axes };
}

function tableSubject(job: Job, table: Table, options: SubjectOptions): PointSubject {
  const { name } = table;
  if (options.band !== undefined)
    throw badOption(`${name} is a table: use ${option("value")} with a column name, not ${option("band")}.`);
  const columns = options.cross === undefined ? [options.value] : [options.value, String(options.cross)];
  return pointSubject(name, selectPoints(table, columns, options, job.warnings));
}

export function pointSubject(name: string, points: Points): PointSubject {
  const [width, height] = [points.x, points.y].map(momentsOf).map(({ min, max }) => max - min);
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

export function outlineOf({ name, labels, moments, unit, extent, axes }: Outline): Outline {
  return { name, labels, moments, unit, extent, axes };
}

export function summarize(subject: Outline): InputSummary {
  const [moments] = subject.moments;
  return {
    name: subject.name,
    variable: subject.labels.join(" × "),
    unit: subject.unit,
    count: moments.count,
    mean: moments.mean,
    variance: varianceOf(moments),
    pixelSize: subject.axes && pixelSizes(subject.axes),
  };
}

import type { BandChoice, Layer } from "../core/band.js";
import { selectOrFirst } from "../core/band.js";
import { badOption } from "../core/checks.js";
import { VariogridError } from "../core/errors.js";
import { type PixelAxes, pixelSizes } from "../core/geometry.js";
import {
  axesOf,
  distanceUnit,
  type Grid,
  measurementWarnings,
  splitWindow,
  wholeWindow,
  type Window,
} from "../core/grid.js";
import { sharePlan } from "../core/exchange.js";
import { type Job, tileSide } from "../core/job.js";
import { mergeMoments, type Moments, momentsOf, NO_MOMENTS, varianceOf } from "../core/moments.js";
import { formatNumber } from "../core/numbers.js";
import { type CoordinateOptions, type Points, selectPoints } from "../core/points.js";
import { checkGrid, type Patch, type Raster } from "../core/raster.js";
import type { Table } from "../core/table.js";

export interface VariableOptions extends CoordinateOptions {
  /** For a raster. The default is band 1. */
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

/** Beyond this, squares of values overflow or hide all else. No measurement is so large, but fill values are. */
const FILL_SIZE = 1e30;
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
      `${name} has ${width} × ${height} pixels, and a job takes up to 262,144². Choose a part with --window.`,
    );
}

export async function prepareSubject(
  job: Job,
  input: Raster | Table,
  options: VariableOptions & { readonly cross?: BandChoice },
): Promise<Subject> {
  return checkSubject(
    isRaster(input) ? await rasterSubject(job, input, options) : tableSubject(job, input, options),
  );
}

/** Refuses data that have no variogram. */
export function checkSubject<Checked extends Subject>(subject: Checked): Checked {
  subject.moments.forEach(({ count, min, max }, i) => {
    const what = `${subject.name}, ${subject.labels[i]}`;
    const refuse = (fault: string): never => {
      throw new VariogridError("bad-data", fault);
    };
    if (count === 0) refuse(emptyMessage(subject.name, subject.labels));
    if (min === max)
      refuse(`${what} is constant (${formatNumber(min)}), so it has no variogram. Choose one that varies.`);
    if (Math.max(-min, max) > FILL_SIZE) {
      const fill = -min > max ? min : max;
      refuse(
        `${what} holds ${fill}, which looks like a fill value. Mark it as missing: with --nodata in an image, or as NA in a table.`,
      );
    }
  });
  return subject;
}

export function emptyMessage(name: string, labels: readonly string[]): string {
  return `${name} is empty: no pixel is valid in ${labels.join(" and ")}. Check the band and the file's nodata value.`;
}

export async function rasterSubject(
  job: Job,
  raster: Raster,
  { band, cross, value, x, y }: VariableOptions & { readonly cross?: BandChoice },
): Promise<RasterSubject> {
  const { name, grid } = raster;
  if ((value ?? x ?? y) !== undefined)
    throw badOption(`${name} is a raster: use --band, not --value, --x or --y.`);
  admitRaster(job, raster);
  const layers = [band, ...(cross === undefined ? [] : [cross])].map((choice) =>
    selectOrFirst(raster, choice, job.warnings),
  );

  const [moments] = await scanMoments(job, [layers]);
  const labels = layers.map(({ label }) => label);
  return { kind: "raster", name, labels, moments, layers, ...footprintOf(grid) };
}

export function footprintOf(grid: Grid): Footprint & { axes: PixelAxes } {
  const axes = axesOf(grid);
  const extent = {
    column: [axes.column[0] * grid.width, axes.column[1] * grid.width],
    row: [axes.row[0] * grid.height, axes.row[1] * grid.height],
  } as const;
  return { unit: distanceUnit(grid), extent, axes };
}

function tableSubject(
  job: Job,
  table: Table,
  options: VariableOptions & { readonly cross?: BandChoice },
): PointSubject {
  const { name } = table;
  if (options.band !== undefined)
    throw badOption(`${name} is a table: use --value with a column name, not --band.`);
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

/** The moments of each layer, over the pixels that are valid in its whole group. All share one grid. */
export async function scanMoments(job: Job, groups: readonly (readonly Layer[])[]): Promise<Moments[][]> {
  const moments = groups.map((layers) => layers.map(() => NO_MOMENTS));
  const side = tileSide(job, 64, 1024);
  const windows = splitWindow(wholeWindow(groups[0][0].grid), side, side);
  await sharePlan(
    job,
    "reading",
    windows.flatMap((window) => groups.map((_, group) => ({ window, group }))),
    async ({ window, group }) =>
      (await readTogether(groups[group], window, job.signal)).map(({ values }) => momentsOf(values)),
    (part, { group }) =>
      void (moments[group] = moments[group].map((total, i) => mergeMoments(total, part[i]))),
    { key: [groups.flat().map(({ label, grid }) => [label, grid.transform]), windows] },
  );
  return moments;
}

/** Reads a window of each layer. A pixel that is missing in one is missing in all. */
export async function readTogether(
  layers: readonly Layer[],
  window: Window,
  signal?: AbortSignal,
): Promise<Patch[]> {
  const patches = await Promise.all(layers.map((layer) => layer.read(window, signal)));
  if (patches.length === 1) return patches;
  const [a, b] = patches.map(({ values }) => values);
  for (let i = 0; i < a.length; i++) {
    if (Number.isNaN(a[i] + b[i])) a[i] = b[i] = NaN;
  }
  return patches;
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

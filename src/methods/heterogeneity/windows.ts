import { type BandChoice, type Layer, selectOrFirst } from "../../data/band.js";
import {
  axesOf,
  cropGrid,
  distanceUnit,
  type GeoTransform,
  type Grid,
  scaleTransform,
  wholeWindow,
} from "../../data/grid.js";
import { momentsAround, type Pixels } from "../../data/pixels.js";
import type { Raster } from "../../data/raster.js";
import { badOption } from "../../errors/checks.js";
import { VariogridError } from "../../errors/errors.js";
import { option } from "../../errors/option-names.js";
import { type Job, tileSide } from "../../jobs/job.js";
import type { RasterResult, Result } from "../../jobs/result.js";
import type { Rings } from "../../kernels/binning.js";
import type { Size } from "../../kernels/fft-size.js";
import { type Psf, psfName } from "../../model/psf.js";
import { shapeOf } from "../../model/psf-shape.js";
import { pixelSizes } from "../../numerics/geometry.js";
import type { Moments } from "../../numerics/moments.js";
import { formatNumber } from "../../numerics/numbers.js";
import { refuseFill } from "../moments-scan.js";
import { type Statistics, statisticsOf } from "../describe.js";
import { admitRaster, emptyMessage, footprintOf } from "../variable.js";
import { type LagOptions, ringsFor } from "../variography/rings.js";
import type { Bin } from "../variography/variogram.js";
import { type SensorView, sensorView } from "./sensor-view.js";
import {
  lengthScaleOf,
  variogramOfWindow,
  type WindowLags,
  windowLags,
  type WindowVariogram,
} from "./window-lags.js";

export interface WindowOptions extends LagOptions {
  readonly band?: BandChoice;
  readonly cell?: number;
  readonly resolution?: number;
  readonly minCoverage: number;
}

/** A site's values are null if it is outside the scene, or its window has too few valid pixels. */
export interface Site {
  readonly x: number;
  readonly y: number;
  /** The valid pixels of its window. */
  readonly count: number;
  readonly mean: number | null;
  readonly variance: number | null;
  readonly neighborSemivariance: number | null;
  readonly lengthScale: number | null;
  readonly varianceKept: number | null;
  /** Of taking the image's pixel at the site for the sensor's, as a root mean square. */
  readonly expectedError: number | null;
  readonly bins: readonly Bin[];
}

export interface WindowWork {
  windows: number;
  /** Those with too few valid pixels. */
  dropped: number;
  redoneInF64: number;
}

export interface Heterogeneity {
  readonly input: { readonly name: string; readonly variable: string; readonly unit: string };
  /** A window's width and height, in pixels and on the ground. */
  readonly windowPixels: readonly [number, number];
  readonly cell: readonly [number, number];
  readonly maxLag: number;
  readonly lagWidth: number;
  /** These two are null if no sensor is asked about. */
  readonly resolution: number | null;
  readonly psf: string | null;
  /** Of a map. */
  readonly grid?: { readonly width: number; readonly height: number; readonly transform: GeoTransform };
  readonly sites?: readonly Site[];
  /** Of each band or column. */
  readonly summary: Readonly<Record<string, Statistics>>;
  readonly work: Readonly<WindowWork>;
}

export interface HeterogeneityResult extends Result, Heterogeneity, RasterResult {}

const DEFAULT_PIXELS = 50;
const DEFAULT_PIXELS_OF_SENSOR = 4;
const LEAST_SIDE = 3;
const MAX_SIDE = 1024;
const BLOCK_SIDE = 1024;
const BYTES_PER_BLOCK_PIXEL = 32;

export const MAP_BANDS = ["mean", "variance", "neighbor_semivariance", "length_scale", "variance_kept"];

export interface WindowPlan {
  readonly name: string;
  readonly layer: Layer;
  readonly size: Size;
  readonly rings: Rings;
  readonly lags: WindowLags;
  readonly minCoverage: number;
  readonly sensor: (SensorView & { readonly resolution: number; readonly psf: string }) | null;
  /** Of the map. */
  readonly grid: Grid;
  readonly bandNames: readonly string[];
}

function windowSize(job: Job, grid: Grid, { cell, resolution }: WindowOptions): Size {
  const pixels = pixelSizes(axesOf(grid));
  const unit = distanceUnit(grid);
  const byDefault = resolution ? DEFAULT_PIXELS_OF_SENSOR * resolution : DEFAULT_PIXELS * Math.max(...pixels);
  const side = cell ?? Math.min(byDefault, MAX_SIDE * Math.min(...pixels));
  const [width, height] = pixels.map((pixel) => Math.round(side / pixel));
  if (Math.min(width, height) < LEAST_SIDE || Math.max(width, height) > MAX_SIDE) {
    const limits = [LEAST_SIDE * Math.max(...pixels), MAX_SIDE * Math.min(...pixels)];
    throw badOption(
      `A window has ${LEAST_SIDE} to ${MAX_SIDE} pixels on a side, and this would have ${width} × ${height}. ` +
        `Give ${option("cell")} from ${limits.map((limit) => formatNumber(limit)).join(" to ")}; it is in ${unit}.`,
    );
  }
  const made = [width * pixels[0], height * pixels[1]];
  if (cell !== undefined && made.some((length) => Math.abs(length / cell - 1) > 1e-6))
    job.warnings.push(
      `A window holds whole pixels, so it is ${made.map((length) => formatNumber(length, 6)).join(" × ")} ${unit}.`,
    );
  return { width, height };
}

/** Sites always have a sensor. Without a resolution, its pixel is the window. */
export function planWindows(
  job: Job,
  raster: Raster,
  options: WindowOptions,
  { psf, hasSites }: { psf: Psf; hasSites: boolean },
): WindowPlan {
  admitRaster(job, raster);
  const { name, grid } = raster;
  const size = windowSize(job, grid, options);
  const footprint = footprintOf(cropGrid(grid, wholeWindow(size)));
  const axes = axesOf(grid);
  const pixels = pixelSizes(axes);
  const rings = ringsFor({ ...footprint, axes }, options);
  const side = Math.min(size.width * pixels[0], size.height * pixels[1]);
  const resolution = options.resolution ?? (hasSites ? (options.cell ?? side) : undefined);
  if (resolution !== undefined && resolution < Math.max(...pixels) * (1 - 1e-3))
    throw badOption(
      `${option("resolution", resolution)} is finer than the pixels of ${name}. Give a coarser one; it is in ${footprint.unit}.`,
    );
  if (resolution !== undefined && resolution > side + Math.max(...pixels))
    job.warnings.push(
      `The sensor's pixel is larger than a window, so it sees variation that no window holds. Raise ${option("cell")}.`,
    );
  return {
    name,
    layer: selectOrFirst(raster, options.band, job.warnings),
    size,
    rings,
    lags: windowLags(size, axes, rings),
    minCoverage: options.minCoverage,
    sensor: resolution
      ? { ...sensorView(shapeOf(psf), axes, resolution), resolution, psf: psfName(psf) }
      : null,
    grid: {
      width: Math.ceil(grid.width / size.width),
      height: Math.ceil(grid.height / size.height),
      transform: scaleTransform(grid, [size.width, size.height]),
      crs: grid.crs,
    },
    bandNames: MAP_BANDS.slice(0, resolution ? undefined : -1),
  };
}

/** Null stands for a window with too few valid pixels. */
export async function measureWindows(
  job: Job,
  { name, layer, lags, minCoverage }: WindowPlan,
  windows: readonly Pixels[],
  work: WindowWork,
): Promise<(WindowVariogram | null)[]> {
  refuseFill(`${name}, ${layer.label}`, momentsAround(windows));
  const task = { lags: lags.lags, groups: lags.groups, lengths: lags.lengths, groupCount: lags.groupCount };
  const measured = await job.backend.windowVariograms({ ...task, windows }, job.signal);
  const variograms = windows.map((_, window) => variogramOfWindow(measured, window, lags));
  const declined = [...windows.keys()].filter((window) => measured.declined[window]);
  if (declined.length > 0) {
    const redone = await job.cpu.windowVariograms(
      { ...task, windows: declined.map((i) => windows[i]) },
      job.signal,
    );
    declined.forEach((window, k) => (variograms[window] = variogramOfWindow(redone, k, lags)));
  }
  const kept = variograms.map((variogram, i) =>
    variogram.count >= Math.max(2, minCoverage * windows[i].width * windows[i].height) ? variogram : null,
  );
  work.windows += windows.length;
  work.redoneInF64 += declined.length;
  work.dropped += kept.filter((variogram) => !variogram).length;
  return kept;
}

/** In the order of `MAP_BANDS`. */
export function valuesOf(variogram: WindowVariogram | null, { sensor, bandNames }: WindowPlan): number[] {
  if (!variogram) return bandNames.map(() => NaN);
  const { mean, variance, neighborSemivariance } = variogram;
  const kept = sensor ? [sensor.varianceKept(variogram)] : [];
  return [mean, variance, neighborSemivariance, lengthScaleOf(variogram), ...kept];
}

export function describeWindows(
  plan: WindowPlan,
  names: readonly string[],
  moments: readonly Moments[],
  work: WindowWork,
): Heterogeneity {
  const { name, layer, size, rings, sensor } = plan;
  if (work.dropped === work.windows)
    throw new VariogridError(
      "bad-data",
      `No window has enough valid pixels. Lower ${option("minCoverage")}, unless ${emptyMessage(name, [layer.label])}`,
    );
  const pixels = pixelSizes(axesOf(layer.grid));
  return {
    input: { name, variable: layer.label, unit: distanceUnit(layer.grid) },
    windowPixels: [size.width, size.height],
    cell: [size.width * pixels[0], size.height * pixels[1]],
    maxLag: rings.maxLag,
    lagWidth: rings.width,
    resolution: sensor?.resolution ?? null,
    psf: sensor?.psf ?? null,
    summary: Object.fromEntries(names.map((band, i) => [band, statisticsOf(moments[i])])),
    work,
  };
}

/** The windows of one task cover a square of at most this many pixels on a side. */
export function blockSide(job: Job): number {
  return tileSide(job, BYTES_PER_BLOCK_PIXEL, BLOCK_SIDE);
}

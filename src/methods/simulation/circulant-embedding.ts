import { badOption } from "../../errors/checks.js";
import { option } from "../../errors/option-names.js";
import { yieldToEventLoop } from "../../jobs/event-loop.js";
import type { Job } from "../../jobs/job.js";
import { continuousPart } from "../../kernels/dissimilarity.js";
import { fftLength, type Size } from "../../kernels/fft-size.js";
import { indexOfLag, type Period, storedSize, wrappedLag } from "../../kernels/period.js";
import { FAMILIES } from "../../model/families.js";
import { type Model, nuggetOf, spatialStructures, totalSillOf, unitProfile } from "../../model/model.js";
import type { PixelAxes } from "../../numerics/geometry.js";
import { formatCount, formatPercent, geometricSteps, sum } from "../../numerics/numbers.js";
import { lagReach } from "../variography/lag-plan.js";
import type { EmbeddingInfo } from "./field-source.js";

/** A periodic field, large enough that its corner has the wanted covariance. It has a variance of 1. */
export interface Embedding extends EmbeddingInfo {
  readonly size: Period;
  readonly amplitudes: Float64Array;
}

/** A covariance as a function of the lag in columns and rows. Beyond `reach` along either axis it is negligible. */
export interface Covariance {
  readonly reach: readonly number[];
  /** Whether it is the same at (dx, dy) as at (−dx, dy). Its arrays can then be folded. */
  readonly isMirrored: boolean;
  at(dx: number, dy: number): number;
}

/** One complex f32 field of this size fills a binding. */
const MAX_CELLS = 2 ** 24;
const MAX_UNTILED_CELLS = 2560 ** 2;
const BYTES_PER_CELL = 28;
/** Padding stops growing here. It is fixed, because the size decides what a seed gives. */
const MAX_GROWN_CELLS = 2048 ** 2;
const NEGLIGIBLE_COVARIANCE = 1e-5;
/** Errors in the covariance that are accepted, as shares of the sill: from zeroing negative eigenvalues, and from tapering. */
const GOOD_CLAMPING = 1e-4;
const GOOD_TAPERING = 3e-3;

/** The distance beyond which the model's covariance is below `share` of its sill. */
export function correlationDistance(model: Model, share: number): number {
  const reaches = spatialStructures(model).map((structure) => {
    // A hole effect oscillates, within an envelope of range / h.
    if (structure.family === "Hol") return structure.range / share;
    const profile = unitProfile(structure);
    const steps = geometricSteps(structure.range, 1e4 * structure.range, 100);
    return steps.find((h) => 1 - profile(h) < share) ?? Infinity;
  });
  return Math.max(0, ...reaches);
}

function isMirrored(model: Model, { column, row }: PixelAxes): boolean {
  const isUpright = column[1] === 0 && row[0] === 0;
  const isRectangular = column[0] * row[0] + column[1] * row[1] === 0;
  return spatialStructures(model).every(({ ratio = 1, azimuth = 0 }) =>
    ratio === 1 ? isRectangular : isUpright && azimuth % 90 === 0,
  );
}

/** The model's covariance between cells, C(h) = sill − γ(h), as a share of the sill. */
export function covarianceOf(model: Model, axes: PixelAxes): Covariance {
  const sill = totalSillOf(model) ?? NaN;
  const gamma = continuousPart(
    spatialStructures(model).map((shape) => ({ shape, sills: [shape.sill / sill, 0, 0] })),
  );
  const spatial = 1 - nuggetOf(model) / sill;
  return {
    reach: lagReach(
      { width: Infinity, height: Infinity },
      axes,
      correlationDistance(model, NEGLIGIBLE_COVARIANCE),
    ),
    isMirrored: isMirrored(model, axes),
    at(dx, dy) {
      if (dx === 0 && dy === 0) return 1;
      return (
        spatial - gamma(dx * axes.column[0] + dy * axes.row[0], dx * axes.column[1] + dy * axes.row[1], 0)
      );
    },
  };
}

export function warnOfCovarianceError(job: Job, error: number): void {
  if (error > GOOD_TAPERING)
    job.warnings.push(
      `The model reaches very far, so the fields' covariance may be off by up to ${formatPercent(error)} of the sill.`,
    );
}

/** The columns and rows to add: the covariance's reach, or the longest lag within the grid if that is shorter. */
function paddingFor(grid: Size, { reach }: Covariance): number[] {
  return [grid.width, grid.height].map((side, axis) => Math.min(side - 1, reach[axis]));
}

/** Whether the field is too large to embed whole. The memory budget has no say, since the route decides what a seed gives. */
export function needsTiles(grid: Size, covariance: Covariance): boolean {
  const [columns, rows] = paddingFor(grid, covariance);
  return (grid.width + columns) * (grid.height + rows) > MAX_UNTILED_CELLS;
}

/** Whether the field can be embedded whole at all. */
export function fitsOneTransform(grid: Size, covariance: Covariance): boolean {
  const { width, height } = withPadding(grid, paddingFor(grid, covariance));
  return width * height <= MAX_CELLS;
}

function withPadding(grid: Size, [columns, rows]: readonly number[]): Size {
  return { width: fftLength(grid.width + columns), height: fftLength(grid.height + rows) };
}

function paddedSize(job: Job, grid: Size, padding: readonly number[]): Size {
  const size = withPadding(grid, padding);
  const cells = size.width * size.height;
  if (cells <= Math.min(MAX_CELLS, job.memory / BYTES_PER_CELL)) return size;
  const remedy =
    cells > MAX_CELLS
      ? `The limit is ${formatCount(MAX_CELLS)}; use fewer cells`
      : `Raise ${option("memory")}, or use fewer cells`;
  throw badOption(
    `With its padding the field has ${size.width} × ${size.height} cells, which must be held whole. ${remedy}.`,
  );
}

/** A periodic array of a function that is the same at opposite lags. It is 0 beyond `reach` along either axis. */
export function tabulateLags(
  size: Period,
  at: Covariance["at"],
  [maxDx, maxDy]: readonly number[],
): Float64Array {
  const { width, height, folded } = size;
  const stored = storedSize(size);
  const values = new Float64Array(stored.width * stored.height);
  const leastDx = folded ? 0 : -Math.min(maxDx, width / 2 - 1);
  for (let dy = 0; dy <= Math.min(maxDy, height / 2); dy++) {
    const hasOpposite = !folded && dy > 0 && 2 * dy < height;
    for (let dx = leastDx; dx <= Math.min(maxDx, width / 2); dx++) {
      const value = at(dx, dy);
      values[indexOfLag(size, dx, dy)] = value;
      // The lag of half the width is its own opposite.
      if (hasOpposite) values[indexOfLag(size, -dx, -dy)] = 2 * dx === width ? at(dx, -dy) : value;
    }
  }
  return values;
}

/** The cubic taper of a periodic array, which falls to 0 at half of its sides. */
function taperOf({ width, height }: Size): Covariance["at"] {
  const cubic = FAMILIES.Cub.unit(0.5, NaN);
  return (dx, dy) => 1 - cubic(Math.sqrt((dx / width) ** 2 + (dy / height) ** 2));
}

/** The most that tapering would change a covariance within the grid. It stops looking once that is above `enough`. */
function taperingErrorOf(covariances: Float64Array, size: Period, grid: Size, enough: number): number {
  const { width, height } = storedSize(size);
  const taper = taperOf(size);
  let error = 0;
  for (let y = 0; y < height && error <= enough; y++) {
    const dy = wrappedLag(y, size.height);
    if (Math.abs(dy) >= grid.height) continue;
    for (let x = 0; x < width; x++) {
      const dx = wrappedLag(x, size.width);
      const covariance = Math.abs(covariances[y * width + x]);
      if (covariance > error && Math.abs(dx) < grid.width)
        error = Math.max(error, covariance * (1 - taper(dx, dy)));
    }
  }
  return error;
}

function applyTaper(covariances: Float64Array, size: Period): void {
  const { width, height } = storedSize(size);
  const taper = taperOf(size);
  for (let y = 0, i = 0; y < height; y++) {
    const dy = wrappedLag(y, size.height);
    for (let x = 0; x < width; x++, i++) covariances[i] *= taper(wrappedLag(x, size.width), dy);
  }
}

/** The variance that is added by raising a spectrum's negative parts to zero. */
function negativeMean(spectrum: Float64Array, size: Period): number {
  const { width, height } = storedSize(size);
  // A folded column or row stands for its mirror image too, unless it is the first or the last.
  const copiesOf = (index: number, length: number): number =>
    size.folded && index > 0 && index < length - 1 ? 2 : 1;
  let total = 0;
  for (let y = 0, i = 0; y < height; y++) {
    for (let x = 0; x < width; x++, i++)
      if (spectrum[i] < 0) total -= spectrum[i] * copiesOf(x, width) * copiesOf(y, height);
  }
  return total / (size.width * size.height);
}

/** √(share · power) in place, and 0 where the power is negative. */
export function intoRoots(powers: Float64Array, share: number): Float64Array {
  for (let k = 0; k < powers.length; k++) powers[k] = powers[k] > 0 ? Math.sqrt(powers[k] * share) : 0;
  return powers;
}

/**
 * Circulant embedding (Wood and Chan 1994; Dietrich and Newsam 1997). The padding grows while the spectrum has negative
 * parts. A covariance that decays too slowly for that, such as a hole effect's, is multiplied by a cubic taper instead,
 * which is itself a covariance and so leaves the spectrum valid.
 */
export async function circulantEmbedding(job: Job, wanted: Covariance, grid: Size): Promise<Embedding> {
  // A covariance that is cut off while it is still above rounding would ring in the spectrum.
  const cutoff = wanted.reach.map((cells) => 4 * cells);
  let padded = paddedSize(job, grid, paddingFor(grid, wanted));

  for (;;) {
    const { width, height } = padded;
    const size = { width, height, folded: wanted.isMirrored };
    const covariances = tabulateLags(size, wanted.at, cutoff);
    let spectrum = await job.cpu.cosineSpectrum(covariances, size);
    const clampingError = negativeMean(spectrum, size);
    const decisive = clampingError > GOOD_CLAMPING ? Math.max(clampingError, GOOD_TAPERING) : clampingError;
    const taperingError = taperingErrorOf(covariances, size, grid, decisive);
    await yieldToEventLoop(job.signal);

    // If both ways to a valid spectrum are too inexact, the sides double, or grow as far as they may.
    const growth = Math.min(2, Math.sqrt(MAX_GROWN_CELLS / (width * height)));
    if (clampingError > GOOD_CLAMPING && taperingError > GOOD_TAPERING && growth > 1.2) {
      const padding = [width, height].map((side) => Math.floor((growth - 1) * side));
      padded = paddedSize(job, padded, padding);
      continue;
    }
    if (taperingError < clampingError) {
      applyTaper(covariances, size);
      spectrum = await job.cpu.cosineSpectrum(covariances, size);
    }
    const error = Math.min(clampingError, taperingError);
    warnOfCovarianceError(job, error);
    return { size, error, amplitudes: intoRoots(spectrum, 1 / (width * height)) };
  }
}

/**
 * Collins and Woodcock's filter (1999, eq. 20), 1 / (1 − 2a (cos u + cos v)). Several values of a give the sum of
 * independent fields with equal variances. The paper's field is periodic; this is the covariance of an endless one.
 */
export async function autoregressiveCovariance(
  job: Job,
  parameters: readonly number[],
  grid: Size,
): Promise<Covariance> {
  if (parameters.length === 0 || !parameters.every((a) => a >= 0 && a < 0.25)) {
    throw badOption(`${option("autoregressive")} takes values from 0 up to, but not including, 0.25.`);
  }
  // Far out, the covariance falls by a factor of e every √(a / (1 − 4a)) pixels. After 14 of those it is below 1e-6.
  const decay = Math.ceil(14 * Math.max(...parameters.map((a) => Math.sqrt(a / (1 - 4 * a)))));
  const reach = [grid.width, grid.height].map((side) => Math.min(decay, Math.ceil(1.5 * side)));
  const [maxDx, maxDy] = reach;
  const size = paddedSize(job, { width: maxDx + 1, height: maxDy + 1 }, reach);
  const [cosU, cosV] = [size.width, size.height].map((side) =>
    Float64Array.from({ length: side }, (_, k) => Math.cos((2 * Math.PI * k) / side)),
  );
  const power = new Float64Array(size.width * size.height);
  for (const a of parameters) {
    const own = power.map(
      (_, k) => (1 - 2 * a * (cosU[k % size.width] + cosV[Math.floor(k / size.width)])) ** -2,
    );
    const total = sum(own) * parameters.length;
    for (let k = 0; k < power.length; k++) power[k] += own[k] / total;
  }
  const table = await job.cpu.cosineSpectrum(power, size);
  return {
    reach,
    isMirrored: true,
    at: (dx, dy) =>
      Math.abs(dx) > maxDx || Math.abs(dy) > maxDy ? 0 : table[Math.abs(dy) * size.width + Math.abs(dx)],
  };
}

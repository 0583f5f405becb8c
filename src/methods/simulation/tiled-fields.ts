import { equalPartSize, splitWindow, wholeWindow, type Window } from "../../data/grid.js";
import { cropPatch } from "../../data/raster.js";
import { badOption } from "../../errors/checks.js";
import { option } from "../../errors/option-names.js";
import { yieldToEventLoop } from "../../jobs/event-loop.js";
import { type Job, tileSide } from "../../jobs/job.js";
import { fftLength, type Size } from "../../kernels/fft-size.js";
import { clamp } from "../../numerics/numbers.js";
import {
  circulantEmbedding,
  type Covariance,
  type Embedding,
  forEachWrapped,
  warnOfCovarianceError,
} from "./circulant-embedding.js";

/** Unconditional fields of any size, a tile at a time. */
export interface TiledFields {
  readonly embedding: Pick<Embedding, "size" | "error">;
  readonly windows: readonly Window[];
  /** The function that gives a window of realizations 2 · pair and 2 · pair + 1; of the first only, if `count` is 1. */
  pair(pair: number, count: number): Promise<(window: Window) => Promise<Float64Array[]>>;
}

/** A covariance that reaches no further than this, in cells, needs no coarse part. */
const SHORT_REACH = 384;
/** The coarse grid has about this many cells on its longer side, and its cells span from 4 to 32 of the field's. */
const COARSE_SIDE = 1024;
const MIN_STEP = 4;
const MAX_STEP = 32;
const TILE_SIDE = 2048;
const BYTES_PER_CELL = 96;

/** The moving-average weights whose autocorrelation is the fine part of a covariance. */
interface Filter {
  readonly size: Size;
  readonly weights: Float64Array;
  /** The covariance that the weights give, and its greatest difference from the wanted one. */
  readonly covariances: Float64Array;
  readonly error: number;
}

/**
 * The weights are the inverse transform of the square root of the spectrum, cut off at `margin` cells. With a `blur` σ, the
 * spectrum is first high-pass filtered: multiplied by (1 − g)², where g is the transfer function of that Gaussian.
 */
async function designFilter(
  { cpu }: Job,
  covariance: Covariance,
  margin: number,
  blur: number | null,
): Promise<Filter> {
  const side = fftLength(4 * margin + 4);
  const size = { width: side, height: side };
  const forward = (values: Float64Array): Promise<Float64Array> => cpu.cosineSpectrum(values, size);
  const inverse = async (values: Float64Array): Promise<Float64Array> =>
    (await forward(values)).map((value) => value / values.length);
  const build = (at: (index: number, dx: number, dy: number) => number, reach = side): Float64Array => {
    const values = new Float64Array(side * side);
    const setValue = (index: number, dx: number, dy: number): void => {
      values[index] = at(index, dx, dy);
    };
    forEachWrapped(size, setValue, [reach, reach]);
    return values;
  };

  let wanted = build((_, dx, dy) => covariance.at(dx, dy));
  if (blur !== null) {
    const spectrum = await forward(wanted);
    const rate = 2 * ((Math.PI * blur) / side) ** 2;
    wanted = await inverse(
      build((index, u, v) => spectrum[index] * Math.expm1(-rate * (u * u + v * v)) ** 2),
    );
  }
  const powers = await forward(build((index) => wanted[index], margin));
  const roots = await inverse(powers.map((power) => Math.sqrt(Math.max(0, power))));
  const weights = build((index) => roots[index], margin);
  const gains = await forward(weights);
  const covariances = await inverse(gains.map((gain) => gain * gain));
  // Errors are measured only this far, since further out the blur wraps around the periodic grid.
  const errors = build((index) => Math.abs(covariances[index] - wanted[index]), 1.25 * margin);
  return { size, weights, covariances, error: errors.reduce((a, b) => Math.max(a, b)) };
}

/** Where a lag lies in a periodic array. */
function wrappedIndex({ width, height }: Size, dx: number, dy: number): number {
  return ((dy + height) % height) * width + ((dx + width) % width);
}

/** The smooth part of a field, on a grid of cells that are `step` times as large. */
interface CoarsePart {
  readonly step: number;
  readonly crop: Size;
  readonly embedding: Embedding;
}

/** Embeds the part of the covariance that the filter lacks. */
async function embedCoarsePart(
  job: Job,
  covariance: Covariance,
  filter: Filter,
  { grid, margin, step }: { grid: Size; margin: number; step: number },
): Promise<CoarsePart> {
  // Cubic interpolation needs extra cells around the grid.
  const crop = { width: Math.ceil(grid.width / step) + 4, height: Math.ceil(grid.height / step) + 4 };
  const ofFilter = (dx: number, dy: number): number =>
    Math.max(Math.abs(dx), Math.abs(dy)) <= 2 * margin
      ? filter.covariances[wrappedIndex(filter.size, dx, dy)]
      : 0;
  const remainder: Covariance = {
    at: (dx, dy) => covariance.at(step * dx, step * dy) - ofFilter(step * dx, step * dy),
    reach: covariance.reach.map((cells) => Math.ceil((cells + 2 * margin) / step)),
  };
  // The caller warns once, of the two parts' errors together.
  return { step, crop, embedding: await circulantEmbedding({ ...job, warnings: [] }, remainder, crop) };
}

/** A coarse field at the cells of a window of the fine grid. */
function interpolate(
  job: Job,
  { step, crop }: CoarsePart,
  values: Float64Array,
  window: Window,
): Promise<Float64Array> {
  const column = Math.floor(window.column / step);
  const row = Math.floor(window.row / step);
  const width = Math.ceil(window.width / step) + 5;
  const height = Math.ceil(window.height / step) + 5;
  const source = cropPatch({ ...wholeWindow(crop), values }, { column, row, width, height });
  const origin = [window.column / step - column + 1, window.row / step - row + 1] as const;
  return job.backend.warp(
    { source, size: window, origin, across: [1 / step, 0], down: [0, 1 / step], method: "cubic" },
    job.signal,
  );
}

/** The largest tiles that, with their margins, fit in memory and divide the grid evenly. */
function tileSizeFor(job: Job, grid: Size, margin: number): Size {
  const room =
    Math.min(TILE_SIDE, tileSide({ ...job, tileSize: undefined }, BYTES_PER_CELL, TILE_SIDE)) - 2 * margin;
  if (room < margin / 2)
    throw badOption(
      `Tiles of this field need ${Math.ceil((BYTES_PER_CELL * (2.5 * margin) ** 2) / 2 ** 20)} MiB. Raise ${option("memory")}.`,
    );
  const longest = Math.min(room, job.tileSize ?? room);
  return { width: equalPartSize(grid.width, longest), height: equalPartSize(grid.height, longest) };
}

/** The filter's transfer function on a padded tile, scaled for an unnormalized inverse FFT. */
function amplitudesOf(job: Job, filter: Filter, size: Size): Promise<Float64Array> {
  const weights = new Float64Array(size.width * size.height);
  forEachWrapped(filter.size, (index, dx, dy) => {
    if (filter.weights[index] !== 0)
      weights[wrappedIndex(size, dx, dy)] = filter.weights[index] / weights.length;
  });
  return job.cpu.cosineSpectrum(weights, size);
}

/**
 * A field is a moving average of white noise that is keyed by place (Oliver 1995), so tiles agree wherever they meet.
 * A long range would need too wide an average. Its smooth part is then simulated whole on a coarse grid, with exactly
 * the covariance that the average lacks, and interpolated.
 */
export async function tiledFields(
  job: Job,
  covariance: Covariance,
  grid: Size,
  seed: number,
): Promise<TiledFields> {
  const reach = Math.max(...covariance.reach);
  const step =
    reach <= SHORT_REACH
      ? null
      : clamp(Math.ceil(Math.max(grid.width, grid.height) / COARSE_SIDE), MIN_STEP, MAX_STEP);
  const margin = step ? Math.max(256, 16 * step) : Math.max(32, reach);
  const filter = await designFilter(job, covariance, margin, step ? 2 * step : null);
  await yieldToEventLoop(job.signal);
  const coarse = step ? await embedCoarsePart(job, covariance, filter, { grid, margin, step }) : null;
  const error = filter.error + (coarse?.embedding.error ?? 0);
  warnOfCovarianceError(job, error);

  const tile = tileSizeFor(job, grid, margin);
  const size = { width: fftLength(tile.width + 2 * margin), height: fftLength(tile.height + 2 * margin) };
  const amplitudes = await amplitudesOf(job, filter, size);
  return {
    embedding: { size, error },
    windows: splitWindow(wholeWindow(grid), tile.width, tile.height),
    async pair(firstPair, count) {
      const smooth = coarse
        ? await job.backend.spectralFields(
            { ...coarse.embedding, crop: coarse.crop, seed, firstPair, pairs: 1 },
            job.signal,
          )
        : [];
      return async (window) => {
        const task = {
          amplitudes,
          size,
          crop: window,
          seed,
          firstPair,
          pairs: 1,
          place: { ...window, margin },
        };
        const fields = (await job.backend.spectralFields(task, job.signal)).slice(0, count);
        if (!coarse) return fields;
        for (const [k, field] of fields.entries()) {
          const added = await interpolate(job, coarse, smooth[k], window);
          for (let i = 0; i < field.length; i++) field[i] += added[i];
        }
        return fields;
      };
    },
  };
}

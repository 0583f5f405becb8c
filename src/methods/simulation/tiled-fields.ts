import { equalPartSize, type Patch, splitWindow, wholeWindow, type Window } from "../../data/grid.js";
import { cropPatch } from "../../data/raster.js";
import { badOption } from "../../errors/checks.js";
import { option } from "../../errors/option-names.js";
import { yieldToEventLoop } from "../../jobs/event-loop.js";
import { type Job, tileSide } from "../../jobs/job.js";
import { fftLength, type Size } from "../../kernels/fft-size.js";
import { clamp } from "../../numerics/numbers.js";
import {
  type Covariance,
  circulantEmbedding,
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
const COARSE_SIDE = 1024;
const MAX_STEP = 32;
const TILE_SIDE = 2048;
const BYTES_PER_CELL = 96;

/** The moving-average weights whose autocorrelation is the fine part of a covariance. */
interface Filter {
  readonly size: Size;
  readonly weights: Float64Array;
  /** What the weights give, and how far that is from what was wanted. */
  readonly covariances: Float64Array;
  readonly error: number;
}

/** With a `blur` σ, the spectrum is first multiplied by (1 − g)², where g is the transfer function of that Gaussian. */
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
    forEachWrapped(size, (index, dx, dy) => (values[index] = at(index, dx, dy)), [reach, reach]);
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
  // Further out, the blur has felt the edge where the design wraps around.
  const misses = build((index) => Math.abs(covariances[index] - wanted[index]), 1.25 * margin);
  return { size, weights, covariances, error: misses.reduce((a, b) => Math.max(a, b)) };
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
      : clamp(Math.ceil(Math.max(grid.width, grid.height) / COARSE_SIDE), 4, MAX_STEP);
  const margin = step ? Math.max(256, 16 * step) : Math.max(32, reach);
  const filter = await designFilter(job, covariance, margin, step && 2 * step);
  await yieldToEventLoop(job.signal);
  const wrap = ({ width, height }: Size, dx: number, dy: number): number =>
    ((dy + height) % height) * width + ((dx + width) % width);

  const crop = step && { width: Math.ceil(grid.width / step) + 4, height: Math.ceil(grid.height / step) + 4 };
  const lacking = (dx: number, dy: number): number =>
    covariance.at(dx, dy) -
    (Math.max(Math.abs(dx), Math.abs(dy)) <= 2 * margin ? filter.covariances[wrap(filter.size, dx, dy)] : 0);
  const coarse = step &&
    crop && {
      crop,
      ...(await circulantEmbedding(
        { ...job, warnings: [] },
        {
          at: (dx, dy) => lacking(step * dx, step * dy),
          reach: covariance.reach.map((cells) => Math.ceil((cells + 2 * margin) / step)),
        },
        crop,
      )),
    };
  const error = filter.error + (coarse ? coarse.error : 0);
  warnOfCovarianceError(job, error);

  const room =
    Math.min(TILE_SIDE, tileSide({ ...job, tileSize: undefined }, BYTES_PER_CELL, TILE_SIDE)) - 2 * margin;
  if (room < margin / 2)
    throw badOption(
      `Tiles of this field need ${Math.ceil((BYTES_PER_CELL * (2.5 * margin) ** 2) / 2 ** 20)} MiB. Raise ${option("memory")}.`,
    );
  const [width, height] = [grid.width, grid.height].map((side) =>
    equalPartSize(side, Math.min(room, job.tileSize ?? room)),
  );
  const size = { width: fftLength(width + 2 * margin), height: fftLength(height + 2 * margin) };
  const spread = new Float64Array(size.width * size.height);
  forEachWrapped(filter.size, (index, dx, dy) => {
    if (filter.weights[index] !== 0) spread[wrap(size, dx, dy)] = filter.weights[index] / spread.length;
  });
  const amplitudes = await job.cpu.cosineSpectrum(spread, size);

  const interpolate = (field: Patch, window: Window, by: number): Promise<Float64Array> => {
    const [column, row] = [Math.floor(window.column / by), Math.floor(window.row / by)];
    const source = cropPatch(field, {
      column,
      row,
      width: Math.ceil(window.width / by) + 5,
      height: Math.ceil(window.height / by) + 5,
    });
    const origin = [window.column / by - column + 1, window.row / by - row + 1] as const;
    return job.backend.warp(
      { source, size: window, origin, across: [1 / by, 0], down: [0, 1 / by], method: "cubic" },
      job.signal,
    );
  };
  return {
    embedding: { size, error },
    windows: splitWindow(wholeWindow(grid), width, height),
    async pair(firstPair, count) {
      const smooth = coarse
        ? await job.backend.spectralFields({ ...coarse, seed, firstPair, pairs: 1 }, job.signal)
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
        for (const [k, field] of fields.entries()) {
          if (!step || !crop) break;
          const added = await interpolate({ ...wholeWindow(crop), values: smooth[k] }, window, step);
          for (let i = 0; i < field.length; i++) field[i] += added[i];
        }
        return fields;
      };
    },
  };
}

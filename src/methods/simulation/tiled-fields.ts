// Stationary fields of any size. A field is a moving average of white noise that is keyed by place, so tiles agree wherever
// they meet. A long range would need too wide an average. Its smooth part is then simulated whole on a coarse grid, with
// exactly the covariance that the average lacks, and interpolated.
import type { Window } from "../../data/grid.js";
import { badOption } from "../../errors/checks.js";
import { option } from "../../errors/option-names.js";
import { yieldToEventLoop } from "../../jobs/event-loop.js";
import type { Job } from "../../jobs/job.js";
import { fftLength, type Size } from "../../kernels/fft-size.js";
import { lowerHalfOf, type SmoothPart } from "../../kernels/simulation.js";
import { clamp } from "../../numerics/numbers.js";
import { warnOfCovarianceError } from "./circulant-embedding.js";
import { CoarseFields, embedCoarsePart } from "./coarse-part.js";
import { batchSize, type Tiling, valuesPerTile, windowCount, windowSides } from "./field-source.js";
import { checkRoomAtData, fieldsAtData } from "./fields-at-data.js";
import { amplitudesOf, designMovingAverage } from "./moving-average.js";
import type { StationaryFields, StationaryRequest } from "./whole-fields.js";

/** A covariance that reaches no further than this, in cells, needs no coarse part. */
const SHORT_REACH = 384;
/** The coarse grid has about this many cells on its longer side, and its cells span from 4 to 32 of the field's. */
const COARSE_SIDE = 1024;
const MIN_STEP = 4;
const MAX_STEP = 32;
/** The average reaches this many coarse cells. */
const MARGIN_STEPS = 16;
/** Without data it reaches at least this far. The margin decides what a seed gives, so this stays as released. */
const UNCONDITIONAL_MARGIN = 256;
const MAX_FFT_SIDE = 2048;
const BYTES_PER_FFT_CELL = 64;
/** The share of the memory budget for what is kept of a window. */
const KEPT_SHARE = 1 / 4;
/** Kriging a cell once more costs about as much as this many cells of a pair's FFTs. */
const KRIGING_COST = 2;

interface TilePlan extends Tiling {
  readonly fftSize: Size;
}

/** `step` is that of the coarse grid, if there is one. */
function scalesOf({ covariance, data }: StationaryRequest): { margin: number; step: number | null } {
  const reach = Math.max(...covariance.reach);
  if (reach <= SHORT_REACH) return { margin: Math.max(32, reach), step: null };
  const { width, height } = data.window;
  const step = clamp(Math.ceil(Math.max(width, height) / COARSE_SIDE), MIN_STEP, MAX_STEP);
  return { margin: Math.max(data.columns.length > 0 ? 0 : UNCONDITIONAL_MARGIN, MARGIN_STEPS * step), step };
}

/** The longest side of a window whose FFT, with its margins, fits in a tile. */
function roomFor({ memory, tileLimits }: Job, margin: number): number {
  const room =
    Math.min(MAX_FFT_SIDE, Math.floor(Math.sqrt(tileLimits.bytes / BYTES_PER_FFT_CELL))) - 2 * margin;
  if (room >= margin / 2) return room;
  const needed = (BYTES_PER_FFT_CELL * (2.5 * margin + 1) ** 2 * memory) / tileLimits.bytes;
  throw badOption(`Tiles of this field need ${Math.ceil(needed / 2 ** 20)} MiB. Raise ${option("memory")}.`);
}

/** The windows that cost least. Large ones waste less on their margins, and small ones are kriged for more realizations at once. */
function planTiles(job: Job, request: StationaryRequest, margin: number): TilePlan {
  const { grid, data, count, keptBytes } = request;
  const room = roomFor(job, margin);
  const longest = job.tileSize ?? Infinity;
  const widths = windowSides(grid.width, Math.min(longest, room));
  const heights = windowSides(grid.height, Math.min(longest, count === 1 ? 2 * room : room));
  const values = valuesPerTile(job);
  const mostCells = Math.max(
    widths[0] * heights[0],
    Math.min((KEPT_SHARE * job.memory) / keptBytes, values / Math.min(2, count)),
  );

  const sizes = widths.flatMap((width) => heights.map((height) => ({ width, height })));
  const plans = sizes
    .filter(({ width, height }) => width * height <= mostCells)
    .map((windowSize) => {
      const { width, height } = windowSize;
      const windows = windowCount(grid, windowSize);
      const batch = batchSize(job, request, values / (width * height), windows);
      const rows = count === 1 ? lowerHalfOf(windowSize) : height;
      const fftSize = { width: fftLength(width + 2 * margin), height: fftLength(rows + 2 * margin) };
      const transformed = windows * Math.ceil(count / 2) * fftSize.width * fftSize.height;
      const kriged = data.columns.length > 0 ? grid.width * grid.height * Math.ceil(count / batch) : 0;
      return { windowSize, batch, fftSize, cost: transformed + KRIGING_COST * kriged };
    });
  return plans.reduce((best, plan) => (plan.cost < best.cost ? plan : best));
}

export async function tiledFields(job: Job, request: StationaryRequest): Promise<StationaryFields> {
  const { data, covariance, seed } = request;
  const extent = data.window;
  const { margin, step } = scalesOf(request);
  const { fftSize, windowSize, batch } = planTiles(job, request, margin);
  const size = { ...fftSize, folded: covariance.isMirrored };
  const alone = request.count === 1;
  checkRoomAtData(job, request);
  const average = await designMovingAverage(job, covariance, margin, step && 2 * step);
  await yieldToEventLoop(job.signal);
  const embedded =
    step && (await embedCoarsePart(job, { whole: covariance, fine: average.covariance }, extent, step));
  const coarse = embedded ? new CoarseFields(job, { ...embedded, step, seed }, request.count) : null;
  const error = average.error + (embedded ? embedded.embedding.error : 0);
  warnOfCovarianceError(job, error);
  const amplitudes = await amplitudesOf(job, average, size);

  // Here windows count from the corner of the extent.
  const filterNoise = (
    window: Window,
    firstPair: number,
    pairs: number,
    smooth?: SmoothPart,
  ): Promise<Float64Array[]> => {
    const place = { column: window.column, row: window.row, margin, smooth };
    return job.backend.spectralFields(
      { amplitudes, size, crop: window, seed, firstPair, pairs, alone, place },
      job.signal,
    );
  };
  const smoothPartOf = async (
    window: Window,
    firstPair: number,
    pairs: number,
  ): Promise<SmoothPart | undefined> => {
    if (!coarse || !step) return undefined;
    const patches = [];
    for (let pair = firstPair; pair < firstPair + pairs; pair++)
      patches.push(...(await coarse.under(pair, window)));
    return { step, patches: patches.slice(0, alone ? 1 : undefined) };
  };
  const tiles = { average, coarse, windowSize, fftCells: size.width * size.height, filterNoise };
  let atData: Float64Array[] = [];
  return {
    embedding: { size, error },
    windowSize,
    batch,
    async *findAtData(needed) {
      atData = yield* fieldsAtData(job, request, needed, tiles);
    },
    async generate({ window }, first, count) {
      const placed = { ...window, column: window.column - extent.column, row: window.row - extent.row };
      const pairs = Math.ceil(count / 2);
      const fields = await filterNoise(
        placed,
        first / 2,
        pairs,
        await smoothPartOf(placed, first / 2, pairs),
      );
      return { fields: fields.slice(0, count), atData: atData.slice(first, first + count) };
    },
  };
}

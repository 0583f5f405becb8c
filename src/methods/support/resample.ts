import type { Taps, WeightedSums } from "../../core/backend.js";
import type { Layer } from "../../core/band.js";
import { evenShare, intersect, splitWindow, wholeWindow, type Window } from "../../core/grid.js";
import { type Job, runPlan, tileSide } from "../../core/job.js";
import type { Patch } from "../../core/raster.js";
import type { SensorGrid } from "./sensor-grid.js";

export interface Resampling {
  readonly layer: Layer;
  readonly sensor: SensorGrid;
  /** The part of the output to make. The default is all. */
  readonly area?: Window;
  /** An output is nodata if less than this share of its PSF inside the image is valid. */
  readonly minCoverage: number;
  /** Gets each output tile once. `dropped` counts its pixels that had some valid input, but too little. */
  consume(patch: Patch, dropped: number): void | Promise<void>;
}

/** The part of an output tile's sums that one source window gives. A very wide PSF needs several. */
interface Piece {
  readonly resampling: Resampling;
  readonly output: Window;
  readonly source: Window;
  readonly last: boolean;
}

const BYTES_PER_SOURCE_PIXEL = 96;
const SOURCE_SIDE = 1536;

function sliceTaps(taps: Taps, first: number, length: number): Taps {
  return {
    ...taps,
    starts: taps.starts.subarray(first, first + length),
    phases: taps.phases.subarray(first, first + length),
  };
}

function piecesOf(resampling: Resampling, side: number): Piece[][] {
  const { layer, sensor } = resampling;
  const { x, y, grid } = sensor;
  // A stencil leaves a partial sum for each of its rows under each output.
  const most = sensor.weights.separable ? side : side / Math.sqrt(Math.min(y.count, side));
  const outputsFitting = (taps: Taps, sourceLength: number): number => {
    const room = Math.max(side - taps.count - 1, side / 2) / (sourceLength / taps.starts.length);
    return evenShare(taps.starts.length, Math.max(1, Math.floor(Math.min(room, most))));
  };
  const outputs = splitWindow(
    resampling.area ?? wholeWindow(grid),
    outputsFitting(x, layer.grid.width),
    outputsFitting(y, layer.grid.height),
  );
  return outputs.map((output) => {
    const [column, row] = [x.starts[output.column], y.starts[output.row]];
    const width = x.starts[output.column + output.width - 1] + x.count - column;
    const height = y.starts[output.row + output.height - 1] + y.count - row;
    const footprint = intersect({ column, row, width, height }, wholeWindow(layer.grid));
    const sources = footprint
      ? splitWindow(footprint, evenShare(footprint.width, side), evenShare(footprint.height, side))
      : [];
    return sources.map((source, i) => ({ resampling, output, source, last: i === sources.length - 1 }));
  });
}

/** Convolves and subsamples. All the resamplings move down the source together, so it is decoded about once. */
export async function resample(job: Job, stage: string, resamplings: readonly Resampling[]): Promise<void> {
  const side = tileSide(job, BYTES_PER_SOURCE_PIXEL, SOURCE_SIDE);
  const pieces = resamplings
    .flatMap((resampling) => piecesOf(resampling, side))
    .sort(([a], [b]) => a.source.row - b.source.row)
    .flat();

  let total: WeightedSums | null = null;
  await runPlan(
    job,
    stage,
    pieces,
    async ({ resampling: { layer, sensor }, output, source }) => {
      const x = sliceTaps(sensor.x, output.column, output.width);
      const y = sliceTaps(sensor.y, output.row, output.height);
      return job.backend.convolve(
        { source: await layer.read(source, job.signal), x, y, weights: sensor.weights },
        job.signal,
      );
    },
    async (part, piece) => {
      for (let i = 0; total && i < part.sums.length; i++) {
        part.sums[i] += total.sums[i];
        part.weights[i] += total.weights[i];
      }
      total = piece.last ? null : part;
      if (piece.last) await finish(piece, part);
    },
  );
}

/** Renormalizes over the valid pixels. */
async function finish({ resampling, output }: Piece, { sums, weights }: WeightedSums): Promise<void> {
  const { sensor, minCoverage } = resampling;
  // Exactly half a block must count as half in single precision too.
  const enough = minCoverage * (1 - 1e-5);
  let dropped = 0;
  for (let i = 0; i < sums.length; i++) {
    const weight = weights[i];
    const covered =
      weight > 0 &&
      (weight >= enough ||
        weight >=
          enough *
            sensor.inside(output.column + (i % output.width), output.row + Math.floor(i / output.width)));
    if (!covered && weight > 0) dropped++;
    sums[i] = covered ? sums[i] / weight : NaN;
  }
  await resampling.consume({ ...output, values: sums }, dropped);
}

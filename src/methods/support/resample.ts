import type { Taps, WeightedSums } from "../../core/backend.js";
import type { Layer } from "../../core/band.js";
import { evenShare, intersect, splitWindow, wholeWindow, type Window } from "../../core/grid.js";
import { sharePlan } from "../../core/exchange.js";
import { type Job, tileSide } from "../../core/job.js";
import type { Patch } from "../../core/raster.js";
import type { SensorGrid } from "./sensor-grid.js";

export interface Resampling<Part = Patch> {
  readonly layer: Layer;
  readonly sensor: SensorGrid;
  /** The part of the output to make. The default is all. */
  readonly area?: Window;
  /** An output is nodata if less than this share of its PSF inside the image is valid. */
  readonly minCoverage: number;
  /** What to keep of an output tile, where that is less than all of it. */
  readonly digest?: (patch: Patch) => Part;
  /** Gets each output tile once. `dropped` counts its pixels that had some valid input, but too little. */
  consume(part: Part, dropped: number): void | Promise<void>;
}

interface OutputTile<Part> {
  readonly resampling: Resampling<Part>;
  readonly output: Window;
  /** The windows under it. A very wide PSF needs several. */
  readonly sources: readonly Window[];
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

function tilesOf<Part>(resampling: Resampling<Part>, side: number): OutputTile<Part>[] {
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
    return { resampling, output, sources };
  });
}

/** Convolves and subsamples. All the resamplings move down the source together, so it is decoded about once. */
export function resample<Part = Patch>(
  job: Job,
  stage: string,
  resamplings: readonly Resampling<Part>[],
  preferredSide = SOURCE_SIDE,
): Promise<void> {
  const side = tileSide(job, BYTES_PER_SOURCE_PIXEL, preferredSide);
  const tiles = resamplings
    .flatMap((resampling) => tilesOf(resampling, side))
    .sort((a, b) => a.sources[0].row - b.sources[0].row);
  const run = async (tile: OutputTile<Part>): Promise<{ part: Part; dropped: number }> => {
    const { resampling, output, sources } = tile;
    const { layer, sensor, digest = (patch) => patch as Part } = resampling;
    const x = sliceTaps(sensor.x, output.column, output.width);
    const y = sliceTaps(sensor.y, output.row, output.height);
    const sumsOver = async (window: Window): Promise<WeightedSums> =>
      job.backend.convolve(
        { source: await layer.read(window, job.signal), x, y, weights: sensor.weights },
        job.signal,
      );
    const total = await sumsOver(sources[0]);
    for (const source of sources.slice(1)) {
      const { sums, weights } = await sumsOver(source);
      for (let i = 0; i < sums.length; i++) {
        total.sums[i] += sums[i];
        total.weights[i] += weights[i];
      }
    }
    const dropped = renormalize(tile, total);
    return { part: digest({ ...output, values: total.sums }), dropped };
  };
  return sharePlan(
    job,
    stage,
    tiles,
    run,
    ({ part, dropped }, { resampling }) => resampling.consume(part, dropped),
    { key: tiles.map(({ output }) => output) },
  );
}

/** Divides the sums by the weights of the valid pixels, and returns how many outputs had too few of those. */
function renormalize<Part>(
  { resampling, output }: OutputTile<Part>,
  { sums, weights }: WeightedSums,
): number {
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
  return dropped;
}

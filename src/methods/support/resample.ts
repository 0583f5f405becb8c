import {
  equalPartSize,
  intersect,
  splitWindow,
  wholeWindow,
  type Window,
  windowAround,
} from "../../data/grid.js";
import { momentsAround } from "../../data/pixels.js";
import { type Job, tileSide } from "../../jobs/job.js";
import type { LayerGroup } from "../../jobs/pixel-cache.js";
import type { Scan } from "../../jobs/scan.js";
import type { Filter, MeansTask, Taps, WeightedMeans } from "../../kernels/scene-kernels.js";
import { momentsOf, NO_MOMENTS } from "../../numerics/moments.js";
import { coverageOf } from "./coverage.js";
import type { SensorGrid } from "./sensor-grid.js";

/** Where a tile of output belongs: to which of the group's layers and which of the sensors, counted from 0. */
export interface OutputPlace {
  readonly layer: number;
  readonly sensor: number;
  readonly window: Window;
}

/** What each of some sensors would record of each of some layers. */
export interface Resampling {
  readonly group: LayerGroup;
  readonly sensors: readonly SensorGrid[];
  /** The part of the output to make. The default is all. */
  readonly area?: Window;
  /** An output is nodata if less than this share of its PSF inside the image is valid. */
  readonly minCoverage: number;
  /** Without them, only the outputs' moments are kept. */
  readonly withValues: boolean;
  /** Gets each tile of output once. */
  consume(means: WeightedMeans, place: OutputPlace): void | Promise<void>;
}

/** The outputs of one layer that lie over one part of the source. */
interface Tile {
  readonly layer: number;
  readonly outputs: readonly Omit<OutputPlace, "layer">[];
  readonly footprint: Window;
}

const BYTES_PER_SOURCE_PIXEL = 96;
/** All the layers of a group are in memory while one of them is resampled. */
const BYTES_PER_LAYER = 16;
const SOURCE_SIDE = 1024;

/** Convolves and subsamples. */
export function resamplingScan(job: Job, resampling: Resampling): Scan<Tile, WeightedMeans[]> {
  const { group, sensors, consume } = resampling;
  const bytesPerPixel = BYTES_PER_SOURCE_PIXEL + BYTES_PER_LAYER * (group.layers.length - 1);
  const side = tileSide(job, bytesPerPixel, SOURCE_SIDE);
  const isWide = (sensor: number): boolean =>
    Math.max(sensors[sensor].x.count, sensors[sensor].y.count) > side / 2;
  const all = [...sensors.keys()];
  const narrow = all.filter((sensor) => !isWide(sensor));
  // The narrow sensors share their tiles. Each wide one has tiles of its own.
  const sharers = [narrow, ...all.filter(isWide).map((sensor) => [sensor])].filter(
    ({ length }) => length > 0,
  );
  const tiles = sharers.flatMap((chosen) => tilesOf(resampling, chosen, side));
  return {
    key: ["resampling", group.layers.map(({ label }) => label), tiles],
    tiles,
    topOf: ({ footprint }) => footprint.row,
    async run(tile) {
      if (isWide(tile.outputs[0].sensor)) return [await meansInParts(job, resampling, tile, side)];
      return job.pixels.lend(job, group, [tile.footprint], async ([pixels]) => {
        if (momentsAround([pixels[tile.layer]]).count === 0) return emptyMeans(resampling, tile);
        const filters = filtersOf(resampling, tile);
        const task = { source: pixels[tile.layer], filters, withValues: resampling.withValues };
        return job.backend.weightedMeans(task, job.signal);
      });
    },
    async merge(means, { layer, outputs }) {
      for (const [k, output] of outputs.entries()) await consume(means[k], { layer, ...output });
    },
  };
}

/** What a tile gives whose pixels are all nodata, as those outside an area are. */
function emptyMeans({ withValues }: Resampling, { outputs }: Tile): WeightedMeans[] {
  return outputs.map(({ window }) => ({
    values: new Float64Array(withValues ? window.width * window.height : 0).fill(NaN),
    moments: NO_MOMENTS,
    dropped: 0,
  }));
}

/** Cuts every chosen sensor's output into the same number of parts, so that matching parts share their pixels. */
function tilesOf({ group, sensors, area }: Resampling, chosen: readonly number[], side: number): Tile[] {
  const { grid } = group.layers[0];
  const areaOf = (sensor: number): Window => area ?? wholeWindow(sensors[sensor].grid);
  const partsAlong = (axis: "x" | "y", extent: "width" | "height"): number => {
    const counts = chosen.map((sensor) => {
      const { weights, y, [axis]: taps } = sensors[sensor];
      const pixelsPerOutput = grid[extent] / taps.starts.length;
      const fitting = Math.max(side - taps.count - 1, side / 2) / pixelsPerOutput;
      // A stencil leaves a partial sum for each of its rows under each output.
      const most = weights.separable ? side : side / Math.sqrt(Math.min(y.count, side));
      return Math.ceil(areaOf(sensor)[extent] / Math.max(1, Math.floor(Math.min(fitting, most))));
    });
    return Math.max(...counts);
  };
  const parts = { width: partsAlong("x", "width"), height: partsAlong("y", "height") };
  return splitWindow(wholeWindow(parts), 1, 1).flatMap((part) => {
    const outputs = chosen
      .map((sensor) => ({ sensor, window: shareOf(areaOf(sensor), part, parts) }))
      .filter(({ window }) => window.width > 0 && window.height > 0);
    if (outputs.length === 0) return [];
    const under = outputs.map(({ sensor, window }) => footprintOf(sensors[sensor], window));
    const footprint = intersect(windowAround(under), wholeWindow(grid)) as Window;
    return group.layers.map((_, layer) => ({ layer, outputs, footprint }));
  });
}

/** One cell of an area that is cut into nearly equal parts. */
function shareOf(area: Window, part: Window, parts: Pick<Window, "width" | "height">): Window {
  const left = Math.ceil((part.column * area.width) / parts.width);
  const right = Math.ceil(((part.column + 1) * area.width) / parts.width);
  const top = Math.ceil((part.row * area.height) / parts.height);
  const bottom = Math.ceil(((part.row + 1) * area.height) / parts.height);
  return { column: area.column + left, row: area.row + top, width: right - left, height: bottom - top };
}

function footprintOf({ x, y }: Filter, output: Window): Window {
  const column = x.starts[output.column];
  const row = y.starts[output.row];
  const width = x.starts[output.column + output.width - 1] + x.count - column;
  const height = y.starts[output.row + output.height - 1] + y.count - row;
  return { column, row, width, height };
}

function sliceTaps(taps: Taps, first: number, length: number): Taps {
  return {
    ...taps,
    starts: taps.starts.subarray(first, first + length),
    phases: taps.phases.subarray(first, first + length),
  };
}

function filtersOf({ group, sensors, minCoverage }: Resampling, { outputs }: Tile): MeansTask["filters"] {
  return outputs.map(({ sensor, window }) => ({
    x: sliceTaps(sensors[sensor].x, window.column, window.width),
    y: sliceTaps(sensors[sensor].y, window.row, window.height),
    weights: sensors[sensor].weights,
    coverage: coverageOf(sensors[sensor], group.layers[0].grid, window, minCoverage),
  }));
}

/** A PSF that is too wide for one tile is summed over several. It has few outputs, so they are finished here. */
async function meansInParts(
  job: Job,
  resampling: Resampling,
  tile: Tile,
  side: number,
): Promise<WeightedMeans> {
  const { footprint, layer } = tile;
  const [{ coverage, ...filter }] = filtersOf(resampling, tile);
  const { columns, rows, columnClasses, least } = coverage;
  const sums = new Float64Array(columns.length * rows.length);
  const weights = new Float64Array(sums.length);
  const windows = splitWindow(
    footprint,
    equalPartSize(footprint.width, side),
    equalPartSize(footprint.height, side),
  );
  for (const window of windows) {
    const part = await job.pixels.lend(job, resampling.group, [window], ([pixels]) =>
      job.backend.convolve({ ...filter, source: pixels[layer] }, job.signal),
    );
    for (let i = 0; i < sums.length; i++) {
      sums[i] += part.sums[i];
      weights[i] += part.weights[i];
    }
  }
  let dropped = 0;
  const values = sums.map((sum, i) => {
    const rowClass = rows[Math.floor(i / columns.length)];
    const columnClass = columns[i % columns.length];
    const needed = least[rowClass * columnClasses + columnClass];
    if (weights[i] > 0 && weights[i] >= needed) return sum / weights[i];
    if (weights[i] > 0) dropped++;
    return NaN;
  });
  return { values: resampling.withValues ? values : new Float64Array(), moments: momentsOf(values), dropped };
}

import type { Layer } from "../../data/band.js";
import { intersect, type Patch, wholeWindow, type Window } from "../../data/grid.js";
import { copyPatch } from "../../data/raster.js";
import type { Cover } from "../../data/region.js";
import type { Job } from "../../jobs/job.js";
import type { Trend } from "../../kernels/regridding.js";
import { keepInside } from "../covers.js";
import type { AreaToPoint, Stencils } from "./area-to-point.js";
import type { Guide } from "./guide.js";

const MAX_CACHED_WEIGHTS = 2 ** 22;

/** The fine pixels of a coarse window, row by row. */
export interface Refinement {
  readonly predictions: Float64Array;
  readonly variances: Float64Array;
  /** How many are nodata only because the guide is. */
  readonly lost: number;
}

/** For each place in a row where `side` pixels start, a bit for each of those that is valid. The first is the highest. */
function validRuns({ width, height, values }: Patch, side: number): Uint8Array {
  const runs = new Uint8Array(values.length);
  const mask = 2 ** side - 1;
  for (let y = 0; y < height; y++) {
    let bits = 0;
    for (let x = 0, i = y * width; x < width; x++, i++) {
      bits = ((bits << 1) & mask) | (Number.isNaN(values[i]) ? 0 : 1);
      if (x >= side - 1) runs[i - side + 1] = bits;
    }
  }
  return runs;
}

function isAllValid(values: Float64Array): boolean {
  for (let i = 0; i < values.length; i++) if (Number.isNaN(values[i])) return false;
  return true;
}

function repeatsRowAbove(patterns: Uint32Array, start: number, width: number): boolean {
  for (let i = start; i < start + width; i++) if (patterns[i] !== patterns[i - width]) return false;
  return true;
}

/** Makes nodata of the variances that have no prediction, and counts them. */
function dropUnpredicted(variances: Float64Array, predictions: Float64Array): number {
  let dropped = 0;
  for (let i = 0; i < variances.length; i++) {
    if (!Number.isNaN(predictions[i]) || Number.isNaN(variances[i])) continue;
    variances[i] = NaN;
    dropped++;
  }
  return dropped;
}

/** Turns windows of coarse pixels into fine ones. Pixels with the same pattern of valid neighbours share their weights. */
export class Refiner {
  readonly work = { systems: 0 };
  readonly #cache = new Map<number, Stencils>();

  constructor(
    private readonly job: Job,
    private readonly kriging: AreaToPoint,
    private readonly setup: { layer: Layer; guide: Guide | null; factor: number; reach: number },
  ) {}

  fineWindowOf({ column, row, width, height }: Window): Window {
    const { factor } = this.setup;
    return { column: column * factor, row: row * factor, width: width * factor, height: height * factor };
  }

  /** `cover` says which of the fine pixels are wanted, and the others are nodata. Null if all are nodata. */
  async refine(window: Window, cover: Cover = "all"): Promise<Refinement | null> {
    const { layer, guide, factor, reach } = this.setup;
    if (cover === "none") return null;
    const wide = {
      column: window.column - reach,
      row: window.row - reach,
      width: window.width + 2 * reach,
      height: window.height + 2 * reach,
    };
    const source = { ...wide, values: new Float64Array(wide.width * wide.height).fill(NaN) };
    copyPatch(await layer.read(intersect(wide, wholeWindow(layer.grid)) ?? window, this.job.signal), source);
    const { patterns, stencils } = this.#patternsOf(source, window);
    if (stencils.length === 1) return null;
    const weights = new Float64Array(stencils.length * stencils[0].weights.length);
    stencils.forEach((one, k) => weights.set(one.weights, k * one.weights.length));

    const krige = (trend: Trend | null): Promise<Float64Array> =>
      this.job.backend.refine({ source, window, reach, factor, patterns, weights, trend }, this.job.signal);
    const predictions = await (guide ? guide.lendTrend(this.fineWindowOf(window), krige) : krige(null));
    const variances = this.#variancesOf(window, patterns, stencils);
    if (cover !== "all") for (const values of [predictions, variances]) keepInside(values, cover);
    return { predictions, variances, lost: guide ? dropUnpredicted(variances, predictions) : 0 };
  }

  #variancesOf(
    { width, height }: Window,
    patterns: Uint32Array,
    stencils: readonly Stencils[],
  ): Float64Array {
    const { factor } = this.setup;
    const variances = new Float64Array(patterns.length * factor * factor);
    const rowLength = width * factor * factor;
    for (let row = 0; row < height; row++) {
      if (row > 0 && repeatsRowAbove(patterns, row * width, width)) {
        variances.copyWithin(row * rowLength, (row - 1) * rowLength, row * rowLength);
        continue;
      }
      for (let down = 0, to = row * rowLength; down < factor; down++) {
        for (let x = 0; x < width; x++) {
          const ofPixel = stencils[patterns[row * width + x]].variances;
          for (let i = 0; i < factor; i++) variances[to++] = ofPixel[down * factor + i];
        }
      }
    }
    return variances;
  }

  /** Each pixel's pattern of valid neighbours, as an index into `stencils`. Pattern 0 is for a pixel that is itself nodata. */
  #patternsOf(source: Patch, { width, height }: Window): { patterns: Uint32Array; stencils: Stencils[] } {
    const { factor, reach } = this.setup;
    const side = 2 * reach + 1;
    const stencils: Stencils[] = [
      {
        weights: new Float64Array(factor * factor * side * side),
        variances: new Float64Array(factor * factor).fill(NaN),
      },
    ];
    const indexOf = new Map<number, number>();
    const patternOf = (key: number): number => {
      if (!indexOf.has(key)) indexOf.set(key, stencils.push(this.#stencilsFor(key)) - 1);
      return indexOf.get(key) ?? 0;
    };

    const patterns = new Uint32Array(width * height);
    if (isAllValid(source.values))
      return { patterns: patterns.fill(patternOf(2 ** (side * side) - 1)), stencils };
    const runs = validRuns(source, side);
    const stride = source.width;
    let lastKey = -1;
    let lastPattern = 0;
    for (let y = 0; y < height; y++) {
      for (let x = 0; x < width; x++) {
        const corner = y * stride + x;
        if (Number.isNaN(source.values[corner + reach * (stride + 1)])) continue;
        // The key has a bit for each neighbour. There are at most 49, which a double holds exactly.
        let key = 0;
        for (let j = 0; j < side; j++) key = key * (1 << side) + runs[corner + j * stride];
        if (key !== lastKey) lastPattern = patternOf(key);
        lastKey = key;
        patterns[y * width + x] = lastPattern;
      }
    }
    return { patterns, stencils };
  }

  #stencilsFor(key: number): Stencils {
    const cached = this.#cache.get(key);
    if (cached) return cached;
    const count = (2 * this.setup.reach + 1) ** 2;
    const valid = Uint8Array.from({ length: count }, (_, k) => Math.floor(key / 2 ** (count - 1 - k)) % 2);
    const solved = this.kriging.solve(valid);
    this.work.systems++;
    if (this.#cache.size * solved.weights.length > MAX_CACHED_WEIGHTS) this.#cache.clear();
    this.#cache.set(key, solved);
    return solved;
  }
}

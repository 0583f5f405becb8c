import type { Layer } from "../../data/band.js";
import { growWindow, intersect, type Patch, wholeWindow, type Window } from "../../data/grid.js";
import { copyPatch, cropPatch } from "../../data/raster.js";
import type { Cover } from "../../data/region.js";
import type { Job } from "../../jobs/job.js";
import type { Trend } from "../../kernels/regridding.js";
import { keepInside } from "../covers.js";
import type { Bounds } from "../prediction/distribution.js";
import type { AreaToPoint, Stencils } from "./area-to-point.js";
import { type BoundsTally, keepWithin } from "./block-bounds.js";
import { relativeRoughness, ROUGHNESS_REACH } from "./local-contrast.js";

const MAX_CACHED_WEIGHTS = 2 ** 22;

/** The fine pixels of a coarse window, row by row. */
export interface Refinement {
  readonly predictions: Float64Array;
  readonly variances: Float64Array;
  /** How many are nodata only because the guide is. */
  readonly lost: number;
  /** Present if there are bounds. */
  readonly bounds?: BoundsTally;
}

/** Gives `use` what a guide explains, for a window of fine pixels. */
export type TrendLender = <Result>(window: Window, use: (trend: Trend) => Promise<Result>) => Promise<Result>;

interface RefinerSetup {
  readonly layer: Layer;
  readonly guide: { readonly lendTrend: TrendLender } | null;
  readonly factor: number;
  readonly reach: number;
  /** If it is given, it is added to the variances, which are then multiplied by the local roughness. */
  readonly addedVariance?: number;
  readonly bounds?: Bounds;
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
    private readonly setup: RefinerSetup,
  ) {}

  fineWindowOf({ column, row, width, height }: Window): Window {
    const { factor } = this.setup;
    return { column: column * factor, row: row * factor, width: width * factor, height: height * factor };
  }

  /** `cover` says which of the fine pixels are wanted, and the others are nodata. Null if all are nodata. */
  async refine(window: Window, cover: Cover = "all"): Promise<Refinement | null> {
    const { layer, guide, factor, reach, addedVariance, bounds } = this.setup;
    if (cover === "none") return null;
    const wide = growWindow(window, addedVariance === undefined ? reach : Math.max(reach, ROUGHNESS_REACH));
    const around = { ...wide, values: new Float64Array(wide.width * wide.height).fill(NaN) };
    copyPatch(await layer.read(intersect(wide, wholeWindow(layer.grid)) ?? window, this.job.signal), around);
    const source =
      wide.width === window.width + 2 * reach ? around : cropPatch(around, growWindow(window, reach));
    const { patterns, stencils } = this.#patternsOf(source, window);
    if (stencils.length === 1) return null;
    const weights = new Float64Array(stencils.length * stencils[0].weights.length);
    stencils.forEach((one, k) => weights.set(one.weights, k * one.weights.length));

    const krige = (trend: Trend | null): Promise<Float64Array> =>
      this.job.backend.refine({ source, window, reach, factor, patterns, weights, trend }, this.job.signal);
    const predictions = await (guide ? guide.lendTrend(this.fineWindowOf(window), krige) : krige(null));
    const variances = this.#variancesOf(window, patterns, stencils);
    if (addedVariance !== undefined) this.#scale(variances, around, addedVariance);
    const tally = bounds && { bounded: 0, flattened: 0 };
    if (tally) keepWithin(predictions, { width: window.width * factor, factor }, bounds, tally);
    if (cover !== "all") for (const values of [predictions, variances]) keepInside(values, cover);
    return {
      predictions,
      variances,
      lost: guide ? dropUnpredicted(variances, predictions) : 0,
      ...(tally && { bounds: tally }),
    };
  }

  /** `around` is the coarse window with the margin that its roughness needs. */
  #scale(variances: Float64Array, around: Patch, addedVariance: number): void {
    const { factor } = this.setup;
    const roughness = relativeRoughness(around, this.kriging.contrastVariance || 1);
    const width = around.width - 2 * ROUGHNESS_REACH;
    for (let row = 0, to = 0; to < variances.length; row++) {
      const first = Math.floor(row / factor) * width;
      for (let x = 0; x < width; x++) {
        const scale = roughness[first + x];
        for (let i = 0; i < factor; i++, to++) variances[to] = (variances[to] + addedVariance) * scale;
      }
    }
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

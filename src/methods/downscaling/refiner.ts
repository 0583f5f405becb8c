import type { Layer } from "../../data/band.js";
import { intersect, type Patch, wholeWindow, type Window } from "../../data/grid.js";
import { copyPatch } from "../../data/raster.js";
import type { Job } from "../../jobs/job.js";
import type { AreaToPoint, Stencils } from "./area-to-point.js";
import type { Guide } from "./guide.js";

const MAX_CACHED_WEIGHTS = 2 ** 22;

/** Turns windows of coarse pixels into fine ones. Pixels with the same pattern of valid neighbours share their weights. */
export class Refiner {
  readonly work = { systems: 0 };
  readonly #cache = new Map<number, Stencils>();

  constructor(
    private readonly job: Job,
    private readonly kriging: AreaToPoint,
    private readonly setup: { layer: Layer; guide: Guide | null; factor: number; reach: number },
  ) {}

  /** The prediction and the variance. */
  async refine(window: Window): Promise<Patch[]> {
    const { layer, guide, factor, reach } = this.setup;
    const wide = {
      column: window.column - reach,
      row: window.row - reach,
      width: window.width + 2 * reach,
      height: window.height + 2 * reach,
    };
    const source = { ...wide, values: new Float64Array(wide.width * wide.height).fill(NaN) };
    copyPatch(await layer.read(intersect(wide, wholeWindow(layer.grid)) ?? window, this.job.signal), source);
    const { patterns, stencils } = this.#patternsOf(source, window);
    const weights = new Float64Array(stencils.length * stencils[0].weights.length);
    stencils.forEach((one, k) => weights.set(one.weights, k * one.weights.length));

    const fine = {
      column: window.column * factor,
      row: window.row * factor,
      width: window.width * factor,
      height: window.height * factor,
    };
    const [predictions, trend] = await Promise.all([
      this.job.backend.refine({ source, window, reach, factor, patterns, weights }, this.job.signal),
      guide?.trend(fine),
    ]);
    const variances = new Float64Array(predictions.length);
    for (let y = 0, i = 0; y < fine.height; y++) {
      for (let x = 0; x < fine.width; x++, i++) {
        const coarsePixel = Math.floor(y / factor) * window.width + Math.floor(x / factor);
        const phase = (y % factor) * factor + (x % factor);
        const variance = stencils[patterns[coarsePixel]].variances[phase];
        predictions[i] = Number.isNaN(variance) ? NaN : predictions[i] + (trend?.[i] ?? 0);
        variances[i] = Number.isNaN(predictions[i]) ? NaN : variance;
      }
    }
    return [predictions, variances].map((values) => ({ ...fine, values }));
  }

  /** Each pixel's pattern of valid neighbours, as an index into `stencils`. Pattern 0 is for a pixel that is itself nodata. */
  #patternsOf(source: Patch, window: Window): { patterns: Uint32Array; stencils: Stencils[] } {
    const { factor, reach } = this.setup;
    const side = 2 * reach + 1;
    const valid = new Uint8Array(side * side);
    const centre = (valid.length - 1) / 2;
    const stencils: Stencils[] = [
      {
        weights: new Float64Array(factor * factor * valid.length),
        variances: new Float64Array(factor * factor).fill(NaN),
      },
    ];
    const indexOf = new Map<number, number>();
    const patterns = new Uint32Array(window.width * window.height).map((_, pixel) => {
      // The key has a bit for each neighbour. There are at most 49, which a double holds exactly.
      let key = 0;
      const corner = Math.floor(pixel / window.width) * source.width + (pixel % window.width);
      for (let j = 0; j < side; j++) {
        for (let i = 0; i < side; i++) {
          const flag = Number.isNaN(source.values[corner + j * source.width + i]) ? 0 : 1;
          valid[j * side + i] = flag;
          key = 2 * key + flag;
        }
      }
      if (!valid[centre]) return 0;
      if (!indexOf.has(key)) {
        indexOf.set(key, stencils.length);
        stencils.push(this.#stencilsFor(key, valid));
      }
      return indexOf.get(key) ?? 0;
    });
    return { patterns, stencils };
  }

  #stencilsFor(key: number, valid: Uint8Array): Stencils {
    const cached = this.#cache.get(key);
    if (cached) return cached;
    const solved = this.kriging.solve(valid);
    this.work.systems++;
    if (this.#cache.size * solved.weights.length > MAX_CACHED_WEIGHTS) this.#cache.clear();
    this.#cache.set(key, solved);
    return solved;
  }
}

import { calibrate } from "./calibration.js";
import type { Grid, Patch, Window } from "./grid.js";
import { checkRead, copyPatch, type Raster } from "./raster.js";

/** Patches are listed under each stripe of this many rows that they meet. */
const STRIPE_ROWS = 64;

function stripesOf({ row, height }: Window): number[] {
  const first = Math.floor(row / STRIPE_ROWS);
  return Array.from({ length: Math.ceil((row + height) / STRIPE_ROWS) - first }, (_, k) => first + k);
}

/** An image in memory that keeps the patches which it was made in. Joining them would copy every value once more. */
export class Patchwork {
  readonly #grid: Grid;
  readonly #bandNames: readonly (string | null)[];
  /** By band, and then by stripe. */
  readonly #patches: Patch[][][];

  constructor(grid: Grid, bandNames: readonly (string | null)[]) {
    this.#grid = grid;
    this.#bandNames = bandNames;
    this.#patches = bandNames.map(() => []);
  }

  /** Bands count from 1. */
  add(band: number, patch: Patch): void {
    const stripes = this.#patches[band - 1];
    for (const stripe of stripesOf(patch)) {
      stripes[stripe] ??= [];
      stripes[stripe].push(patch);
    }
  }

  asRaster(name: string): Raster {
    const raster: Raster = {
      name,
      grid: this.#grid,
      bandCount: this.#bandNames.length,
      bandNames: this.#bandNames,
      read: async (band, window) => {
        checkRead(raster, band, window);
        const whole = { ...window, values: new Float64Array(window.width * window.height) };
        const patches = new Set(stripesOf(window).flatMap((stripe) => this.#patches[band - 1][stripe] ?? []));
        for (const patch of patches) copyPatch(patch, whole);
        return calibrate(whole.values, { nodata: [] }, false);
      },
    };
    return raster;
  }
}

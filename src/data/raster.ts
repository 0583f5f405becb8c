import { badOption } from "../errors/checks.js";
import { VariogridError } from "../errors/errors.js";
import { pixelArea } from "../numerics/geometry.js";
import { axesOf, type Grid, intersect, type Patch, wholeWindow, type Window } from "./grid.js";
import type { Samples } from "./pixels.js";

/** A source of pixel windows. Implement it to feed the engine from anywhere. */
export interface Raster {
  /** What messages and reports call it. */
  readonly name: string;
  readonly grid: Grid;
  readonly bandCount: number;
  readonly bandNames?: readonly (string | null)[];
  /** Doubts that arose on opening; results repeat them. */
  readonly warnings?: readonly string[];
  /** The file behind it, if any. No output is allowed to replace that file. */
  readonly path?: string;
  /** @internal The other files that it is read from. */
  readonly paths?: readonly string[];
  /** @internal Of a product. */
  readonly catalog?: BandCatalog;
  /** For a source that decodes whole rows: how many it keeps. Tiles are no taller, so that no row is decoded for each. */
  readonly rowsKept?: number;
  /** A new array with the window's values row by row, NaN for nodata. Bands count from 1. */
  read(band: number, window: Window, signal?: AbortSignal): Promise<Float64Array>;
}

/** @internal The bands of a product keep its own numbers, so some may be absent, and some have other pixels. */
export interface BandCatalog {
  /** Every name of a band, in lower case. */
  readonly aliases: ReadonlyMap<string, number>;
  /** The bands that have the grid's own pixels. */
  readonly offered: readonly number[];
  /** The product on the pixels that suit these bands. */
  onGridOf(bands: readonly number[]): Promise<Raster>;
}

/** @internal The bands that are meant when none is named. */
export function everyBand({ bandCount, catalog }: Raster): readonly number[] {
  return catalog?.offered ?? Array.from({ length: bandCount }, (_, i) => i + 1);
}

export function checkGrid(name: string, grid: Grid): void {
  if (![grid.width, grid.height].every((size) => Number.isInteger(size) && size > 0)) {
    throw new VariogridError("bad-data", `${name}: ${grid.width} × ${grid.height} is not a size in pixels.`);
  }
  if (grid.transform && !(grid.transform.every(Number.isFinite) && pixelArea(axesOf(grid)) > 0)) {
    throw new VariogridError(
      "bad-data",
      `${name}: the geotransform (${grid.transform.join(", ")}) gives pixels no area. Correct the georeferencing.`,
    );
  }
}

export function checkRead({ name, grid, bandCount }: Raster, band: number, window: Window): void {
  checkBand({ name, bandCount }, band);
  const inside = intersect(window, wholeWindow(grid));
  const whole = [window.column, window.row, window.width, window.height].every(Number.isInteger);
  if (!whole || inside?.width !== window.width || inside.height !== window.height) {
    throw badOption(
      `${name}: the window ${JSON.stringify(window)} is not inside ${grid.width} × ${grid.height}.`,
    );
  }
}

export function checkBand({ name, bandCount }: Pick<Raster, "name" | "bandCount">, band: number): void {
  if (!Number.isInteger(band) || band < 1 || band > bandCount) {
    const choice = bandCount === 1 ? "It has only band 1." : `Choose a band from 1 to ${bandCount}.`;
    throw badOption(`${name} has no band ${band}. ${choice}`);
  }
}

/** Copies a window of an image that is `width` pixels wide. */
export function copyWindow(image: ArrayLike<number>, width: number, window: Window, into: Samples): void {
  for (let y = 0; y < window.height; y++) {
    const from = (window.row + y) * width + window.column;
    const to = y * window.width;
    if (ArrayBuffer.isView(image)) into.set((image as Samples).subarray(from, from + window.width), to);
    else for (let x = 0; x < window.width; x++) into[to + x] = image[from + x] ?? NaN;
  }
}

/** Copies the part of `source` that `target` covers. */
export function copyPatch(source: Patch, target: Window & { readonly values: Samples }): void {
  const shared = intersect(source, target);
  if (!shared) return;
  for (let row = shared.row; row < shared.row + shared.height; row++) {
    const from = (row - source.row) * source.width + shared.column - source.column;
    const to = (row - target.row) * target.width + shared.column - target.column;
    target.values.set(source.values.subarray(from, from + shared.width), to);
  }
}

export function cropPatch(source: Patch, { column, row, width, height }: Window): Patch {
  const target = { column, row, width, height, values: new Float64Array(width * height) };
  copyPatch(source, target);
  return target;
}

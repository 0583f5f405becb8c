// Looks up the pixels under scattered places, without reading more of an image than they need.
import type { Layer } from "../../data/band.js";
import { nearestLongitude } from "../../data/geographic.js";
import { type Grid, isGeographic, locate, pixelLocator, type Window } from "../../data/grid.js";
import type { Positions } from "../../data/points.js";

/** Some of a list of places, which lie close together on a grid. */
export interface PixelGroup {
  readonly indices: readonly number[];
  /** It holds the pixel under each of them, and may lie outside the grid. */
  readonly window: Window;
}

const MAX_WINDOW_SIDE = 512;
/** A place this far outside the image, in pixels, is on its edge. */
const EDGE = 1e-6;

/** The places with their longitudes counted as a grid in degrees counts them: from −180°, from 0°, or across either. */
export function inLongitudesOf(grid: Grid, { x, y }: Positions): Positions {
  if (!isGeographic(grid)) return { x, y };
  const [middle] = locate(grid, grid.width / 2, grid.height / 2);
  return { x: x.map((east) => (Math.abs(east - middle) <= 180 ? east : nearestLongitude(east, middle))), y };
}

/** The column and row of the pixel under each place, whether or not the grid has it. */
export function pixelsUnder(grid: Grid, places: Positions): Float64Array[] {
  const { x, y } = inLongitudesOf(grid, places);
  const locator = pixelLocator(grid);
  return [grid.width, grid.height].map((size, axis) => {
    const pixels = new Float64Array(x.length);
    for (let i = 0; i < x.length; i++) {
      const at = locator(x[i], y[i], axis);
      pixels[i] = at >= size && at < size + EDGE ? size - 1 : Math.floor(at + EDGE);
    }
    return pixels;
  });
}

function groupOf([columns, rows]: readonly Float64Array[], indices: readonly number[]): PixelGroup {
  let left = Infinity;
  let top = Infinity;
  let right = -Infinity;
  let bottom = -Infinity;
  for (const i of indices) {
    left = Math.min(left, columns[i]);
    right = Math.max(right, columns[i]);
    top = Math.min(top, rows[i]);
    bottom = Math.max(bottom, rows[i]);
  }
  return { indices, window: { column: left, row: top, width: right - left + 1, height: bottom - top + 1 } };
}

/** Groups places so that each group needs one window of bounded size, however they are scattered. */
export function groupByWindow(pixels: readonly Float64Array[], indices: readonly number[]): PixelGroup[] {
  if (indices.length === 0) return [];
  const whole = groupOf(pixels, indices);
  const { column, row, width, height } = whole.window;
  if (Math.max(width, height) <= MAX_WINDOW_SIDE) return [whole];
  const [columns, rows] = pixels;
  const squares = new Map<number, number[]>();
  for (const i of indices) {
    const key =
      Math.floor((rows[i] - row) / MAX_WINDOW_SIDE) * width +
      Math.floor((columns[i] - column) / MAX_WINDOW_SIDE);
    const members = squares.get(key);
    if (members) members.push(i);
    else squares.set(key, [i]);
  }
  return [...squares].sort(([a], [b]) => a - b).map(([, members]) => groupOf(pixels, members));
}

/** Each layer's value in the pixel under each place, and NaN outside the image. The layers share one grid. */
export async function sampleLayers(
  layers: readonly Layer[],
  places: Positions,
  signal?: AbortSignal,
): Promise<Float64Array[]> {
  const { grid } = layers[0];
  const pixels = pixelsUnder(grid, places);
  const [columns, rows] = pixels;
  const inside: number[] = [];
  for (let i = 0; i < columns.length; i++) {
    if (columns[i] >= 0 && columns[i] < grid.width && rows[i] >= 0 && rows[i] < grid.height) inside.push(i);
  }
  const samples = layers.map(() => new Float64Array(columns.length).fill(NaN));
  for (const { indices, window } of groupByWindow(pixels, inside)) {
    for (const [k, layer] of layers.entries()) {
      const { values } = await layer.read(window, signal);
      for (const i of indices)
        samples[k][i] = values[(rows[i] - window.row) * window.width + columns[i] - window.column];
    }
  }
  return samples;
}

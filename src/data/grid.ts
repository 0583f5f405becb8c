import { badOption } from "../errors/checks.js";
import { option } from "../errors/option-names.js";
import { lengthOf, type PixelAxes, type Vector } from "../numerics/geometry.js";
import { roundToDigits } from "../numerics/numbers.js";
import type { Crs, GeoKeys } from "./crs/crs.js";
import { checkLatitudes, metresPerDegree } from "./geographic.js";
import { groundAxesAt, groundOf, isOnGround } from "./ground/ground.js";

/** As in GDAL: x = t[0] + column·t[1] + row·t[2] and y = t[3] + column·t[4] + row·t[5], at pixel corners. */
export type GeoTransform = readonly [number, number, number, number, number, number];

export type { Crs, GeoKeys };

export interface Grid {
  readonly width: number;
  readonly height: number;
  /** Null when the image has no georeferencing. It is then measured in pixels, with north at the top. */
  readonly transform: GeoTransform | null;
  readonly crs: Crs | null;
}

/** A rectangle of pixels. */
export interface Window {
  readonly column: number;
  readonly row: number;
  readonly width: number;
  readonly height: number;
}

export const UNKNOWN_UNIT = "map units";
export const WGS84: Crs = { name: "WGS 84", unit: "degree", epsg: 4326 };
/** A crop of an image with no georeferencing needs a transform to keep its place. This says that it is still in pixels. */
const PIXELS: Crs = { name: "pixels", unit: "px", epsg: null };

const SIDE_DIGITS = 6;

export function transformOf(grid: Grid): GeoTransform {
  return grid.transform ?? [0, 1, 0, 0, 0, -1];
}

/** The transform of a grid from the same corner, whose pixels are `across` times as wide and `down` times as high. */
export function scaleTransform(grid: Grid, [across, down]: Vector): GeoTransform {
  const t = transformOf(grid);
  return [t[0], t[1] * across, t[2] * down, t[3], t[4] * across, t[5] * down];
}

export function isGeographic(grid: Grid): boolean {
  return grid.transform !== null && grid.crs?.unit === "degree";
}

/** The map coordinates of a place given in pixels. Whole numbers are the pixels' corners. */
export function locate(grid: Grid, column: number, row: number): Vector {
  const t = transformOf(grid);
  return [t[0] + column * t[1] + row * t[2], t[3] + column * t[4] + row * t[5]];
}

/** The inverse of `locate`: gives the column (axis 0) or the row (axis 1), with its fraction, of a place on the map. */
export function pixelLocator(grid: Grid): (x: number, y: number, axis: number) => number {
  const t = transformOf(grid);
  const determinant = t[1] * t[5] - t[2] * t[4];
  return (x, y, axis) => {
    const dx = x - t[0];
    const dy = y - t[3];
    return (axis === 0 ? dx * t[5] - dy * t[2] : dy * t[1] - dx * t[4]) / determinant;
  };
}

/** The unit of the grid's coordinates. */
export function mapUnit(grid: Grid): string {
  return grid.transform === null ? PIXELS.unit : (grid.crs?.unit ?? UNKNOWN_UNIT);
}

/** The unit that distances on the grid are measured in. */
export function distanceUnit(grid: Grid): string {
  return isGeographic(grid) || isOnGround(grid.crs) ? "m" : mapUnit(grid);
}

/** An odd number of places along each side of a window, from its first pixel's centre to its last. The middle comes first. */
export function probesOf({ column, row, width, height }: Window, perSide = 9): Vector[] {
  const shares = Array.from({ length: perSide }, (_, k) => k / (perSide - 1) - 0.5);
  return shares
    .flatMap((v) => shares.map((u): Vector => [u, v]))
    .sort((a, b) => lengthOf(a) - lengthOf(b))
    .map(([u, v]) => [column + width / 2 + u * (width - 1), row + height / 2 + v * (height - 1)]);
}

function mapAxesOf(grid: Grid): PixelAxes {
  const t = transformOf(grid);
  return { column: [t[1], t[4]], row: [t[2], t[5]] };
}

/** The steps of one pixel at a place given in pixels, in metres east and north. Null where that is not known. */
export function groundAxesOfPixel(grid: Grid, [column, row]: Vector): PixelAxes | null {
  const ground = groundOf(grid.crs);
  return ground && groundAxesAt(ground, locate(grid, column, row), mapAxesOf(grid));
}

/** The sides of a conformal map's pixel are equal, and must not fall in different lag bins by rounding. */
function withRoundLength(step: Vector): Vector {
  const factor = roundToDigits(lengthOf(step), SIDE_DIGITS) / lengthOf(step);
  return [step[0] * factor, step[1] * factor];
}

/** The steps of one pixel, in `distanceUnit`. Where pixels differ on the ground, they are those of the middle one. */
export function axesOf(grid: Grid): PixelAxes {
  for (const pixel of isOnGround(grid.crs) ? probesOf(wholeWindow(grid)) : []) {
    const axes = groundAxesOfPixel(grid, pixel);
    if (axes) return { column: withRoundLength(axes.column), row: withRoundLength(axes.row) };
  }
  const { column, row } = mapAxesOf(grid);
  const [, latitude] = locate(grid, grid.width / 2, grid.height / 2);
  const [east, north] = isGeographic(grid) ? metresPerDegree(latitude) : [1, 1];
  return { column: [column[0] * east, column[1] * north], row: [row[0] * east, row[1] * north] };
}

export function boundsOf(grid: Grid): [xmin: number, ymin: number, xmax: number, ymax: number] {
  const corners = [0, grid.width].flatMap((column) =>
    [0, grid.height].map((row) => locate(grid, column, row)),
  );
  const xs = corners.map(([x]) => x);
  const ys = corners.map(([, y]) => y);
  return [Math.min(...xs), Math.min(...ys), Math.max(...xs), Math.max(...ys)];
}

/** What a user must know about where the grid lies. Throws if it cannot lie there. */
export function placementWarnings(name: string, grid: Grid): string[] {
  if (mapUnit(grid) === PIXELS.unit) return [`${name} has no georeferencing, so distances are in pixels.`];
  const [, south, , north] = boundsOf(grid);
  if (isGeographic(grid)) checkLatitudes(name, south, north, (north - south) / grid.height / 2);
  return [];
}

export function wholeWindow({ width, height }: { width: number; height: number }): Window {
  return { column: 0, row: 0, width, height };
}

/** The window that the option `window` gives as four numbers. Without them, the whole grid. */
export function chooseWindow(name: string, grid: Grid, numbers: readonly number[] | undefined): Window {
  if (!numbers) return wholeWindow(grid);
  const [column, row, width, height] = numbers;
  const inside =
    numbers.length === 4 && numbers.every(Number.isInteger)
      ? intersect({ column, row, width, height }, wholeWindow(grid))
      : null;
  if (inside && inside.width === width && inside.height === height) return inside;
  throw badOption(
    `${option("window")} takes column,row,width,height in whole pixels, inside ${name}'s ${grid.width} × ${grid.height}.`,
  );
}

export function cropGrid(grid: Grid, { column, row, width, height }: Window): Grid {
  if (width === grid.width && height === grid.height) return grid;
  const t = transformOf(grid);
  const [x, y] = locate(grid, column, row);
  return {
    width,
    height,
    transform: [x, t[1], t[2], y, t[4], t[5]],
    crs: grid.transform ? grid.crs : PIXELS,
  };
}

export function growWindow({ column, row, width, height }: Window, across: number, down = across): Window {
  return { column: column - across, row: row - down, width: width + 2 * across, height: height + 2 * down };
}

export function intersect(a: Window, b: Window): Window | null {
  const column = Math.max(a.column, b.column);
  const row = Math.max(a.row, b.row);
  const width = Math.min(a.column + a.width, b.column + b.width) - column;
  const height = Math.min(a.row + a.height, b.row + b.height) - row;
  return width > 0 && height > 0 ? { column, row, width, height } : null;
}

/** The smallest window that holds all the given ones. */
export function windowAround(windows: readonly Window[]): Window {
  const column = Math.min(...windows.map((window) => window.column));
  const row = Math.min(...windows.map((window) => window.row));
  const right = Math.max(...windows.map((window) => window.column + window.width));
  const bottom = Math.max(...windows.map((window) => window.row + window.height));
  return { column, row, width: right - column, height: bottom - row };
}

/** Cuts a window into tiles of at most the given size, row by row. */
export function splitWindow(window: Window, tileWidth: number, tileHeight: number): Window[] {
  const tiles: Window[] = [];
  for (let y = 0; y < window.height; y += tileHeight) {
    for (let x = 0; x < window.width; x += tileWidth) {
      tiles.push({
        column: window.column + x,
        row: window.row + y,
        width: Math.min(tileWidth, window.width - x),
        height: Math.min(tileHeight, window.height - y),
      });
    }
  }
  return tiles;
}

/**
 * The cells of a lattice that a window meets, row by row. They are whole, so they may reach beyond the window.
 * `first` is the lattice's top left cell.
 */
export function cellsUnder(first: Window, window: Window): Window[] {
  const { width, height } = first;
  const left = window.column - ((window.column - first.column) % width);
  const top = window.row - ((window.row - first.row) % height);
  const cells: Window[] = [];
  for (let row = top; row < window.row + window.height; row += height) {
    for (let column = left; column < window.column + window.width; column += width) {
      cells.push({ column, row, width, height });
    }
  }
  return cells;
}

/** The size of equal parts of `length` that are no longer than `limit`, so that no sliver is left over. */
export function equalPartSize(length: number, limit: number): number {
  return Math.ceil(length / Math.ceil(length / limit));
}

/** Values with the window they fill. NaN is nodata. */
export interface Patch extends Window {
  readonly values: Float64Array;
}

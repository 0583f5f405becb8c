// The cells of a map's grid as a lattice, which a kernel can place by itself, and the pixels of an image under them.
import type { Layer } from "../../data/band.js";
import { type Grid, intersect, locate, pixelLocator, wholeWindow, type Window } from "../../data/grid.js";
import { crossesSeamOf } from "../../data/longitude-views.js";
import type { Positions } from "../../data/points.js";
import { copyPatch } from "../../data/raster.js";
import { type Lattice, placeOfCell } from "../../kernels/kriging.js";
import { lengthOf, type Vector } from "../../numerics/geometry.js";
import type { CoordinateSystem } from "./coordinate-system.js";
import { sampleLayers } from "./pixel-lookup.js";
import { type Cells, centresOf } from "./target-batches.js";

/** Cells are on a lattice if none is farther from its place there than this share of a cell. */
const ON_LATTICE = 1e-7;
/** The places that test it, along each side of the grid. */
const PROBES = 5;
/** Map coordinates that differ by no more than this share of their size are equal. */
const ROUNDING = 8 * Number.EPSILON;

function centresAt(grid: Grid, cells: readonly Vector[]): Positions {
  const centres = cells.map(([column, row]) => locate(grid, column + 0.5, row + 0.5));
  return { x: Float64Array.from(centres, ([x]) => x), y: Float64Array.from(centres, ([, y]) => y) };
}

/** The cells in the coordinates that distances are measured in. Null if those bend the grid. */
export function latticeOf({ flatten }: CoordinateSystem, { grid, window }: Cells): Lattice | null {
  // The steps are measured across the whole grid, so that they are precise, and the same in every window.
  const columns = Math.max(1, grid.width - 1);
  const rows = Math.max(1, grid.height - 1);
  const probes = Array.from({ length: PROBES * PROBES }, (_, k): Vector => [
    ((k % PROBES) * columns) / (PROBES - 1),
    (Math.floor(k / PROBES) * rows) / (PROBES - 1),
  ]);
  const { x, y } = flatten(centresAt(grid, [...probes, [window.column, window.row]]));
  const stepTo = (probe: number, count: number): Vector => [
    (x[probe] - x[0]) / count,
    (y[probe] - y[0]) / count,
  ];
  const across = stepTo(PROBES - 1, columns);
  const down = stepTo(PROBES * (PROBES - 1), rows);
  const whole = { origin: [x[0], y[0]] as const, across, down, width: window.width, height: window.height };
  const tolerance = ON_LATTICE * Math.min(lengthOf(across), lengthOf(down));
  const isFlat = probes.every(([column, row], k) => {
    const [east, north] = placeOfCell(whole, column, row);
    return Math.hypot(east - x[k], north - y[k]) <= tolerance;
  });
  return isFlat ? { ...whole, origin: [x[probes.length], y[probes.length]] } : null;
}

/** The same window among an image's pixels, which it may reach beyond. Null unless the pixels are the grid's cells. */
export function windowOnImage(image: Grid, { grid, window }: Cells): Window | null {
  if (crossesSeamOf(image, grid)) return null;
  const locator = pixelLocator(image);
  const [left, top] = [0, 1].map((axis) => Math.round(locator(...locate(grid, 0, 0), axis)));
  const corners: Vector[] = [
    [0, 0],
    [grid.width, 0],
    [0, grid.height],
  ];
  const ours = corners.flatMap(([column, row]) => locate(grid, column, row));
  const theirs = corners.flatMap(([column, row]) => locate(image, left + column, top + row));
  const tolerance = ROUNDING * Math.max(...ours.map(Math.abs));
  if (ours.some((coordinate, k) => Math.abs(coordinate - theirs[k]) > tolerance)) return null;
  return { ...window, column: left + window.column, row: top + window.row };
}

/** A window's values, with NaN where it reaches beyond the image. */
export async function readPadded(layer: Layer, window: Window, signal?: AbortSignal): Promise<Float64Array> {
  const inside = intersect(window, wholeWindow(layer.grid));
  const patch = inside ? await layer.read(inside, signal) : null;
  if (patch?.width === window.width && patch.height === window.height) return patch.values;
  const values = new Float64Array(window.width * window.height).fill(NaN);
  if (patch) copyPatch(patch, { ...window, values });
  return values;
}

/** A layer's value in the pixel under each cell, and NaN outside the image. */
export async function valuesUnder(layer: Layer, cells: Cells, signal?: AbortSignal): Promise<Float64Array> {
  const window = windowOnImage(layer.grid, cells);
  if (window) return readPadded(layer, window, signal);
  const [values] = await sampleLayers([layer], centresOf(cells.grid, cells.window), signal);
  return values;
}

import { boundsOf, chooseWindow, cropGrid, type Grid } from "../../data/grid.js";
import {
  type CoordinateOptions,
  optionsFor,
  type Positions,
  readCoordinates,
  requireCoordinates,
} from "../../data/points.js";
import type { Raster } from "../../data/raster.js";
import type { Table } from "../../data/table.js";
import { badOption } from "../../errors/checks.js";
import { VariogridError } from "../../errors/errors.js";
import { option } from "../../errors/option-names.js";
import type { Job } from "../../jobs/job.js";
import { formatNumber } from "../../numerics/numbers.js";
import {
  boundsAround,
  checkNearPlots,
  checkSameKind,
  type CoordinateSystem,
  cornersOf,
  extentOf,
  FAR_EXTENTS,
  flattenedBounds,
  gapToPlots,
  mapBoundsAround,
  overlap,
} from "./coordinate-system.js";
import type { Plots } from "./plots.js";

export interface TargetChoice {
  readonly at?: Table;
  readonly like?: Raster;
  /** xmin, ymin, xmax, ymax and the cell size. */
  readonly grid?: readonly number[];
  /** Of the grid that is made when none of those is given. */
  readonly cellSize?: number;
  /** The part of the grid to map. */
  readonly window?: readonly number[];
}

export type TargetSet =
  | { readonly kind: "grid"; readonly grid: Grid }
  | { readonly kind: "points"; readonly table: Table; readonly places: Positions };

const MAX_SIDE = 2 ** 20;
/** A grid around the plots has at most this many cells along their longer side, and this margin of cells. */
const CELLS_ACROSS_PLOTS = 400;
const MARGIN_CELLS = 5;
const METRES_PER_DEGREE = 111_000;

/**
 * Without a choice, the grid is that of the first image in use, or else a new one around the plots. `reach` is the range
 * of a model that was given: targets within it are never too far from the plots.
 */
export function chooseTargets(
  job: Job,
  plots: Plots,
  options: TargetChoice & CoordinateOptions,
  image?: Raster,
  reach = 0,
): TargetSet {
  const { at, like, grid } = options;
  if ([at, like, grid].filter(Boolean).length > 1)
    throw badOption(`Give only one of ${option("at")}, ${option("like")} and ${option("grid")}.`);
  const system = plots.coordinateSystem;
  const whole: TargetSet = at
    ? pointTargets(job, at, options, system)
    : { kind: "grid", grid: wholeGridFor(plots, options, image) };
  const bounds = mapBoundsOf(system, whole);
  // An image that has both the plots and the targets on it shows that they share a system.
  const isVouchedFor = image !== undefined && overlap(boundsOf(image.grid), bounds);
  const gap = gapToPlots(system, bounds) * (system.crs?.unit === "degree" ? METRES_PER_DEGREE : 1);
  if (!isVouchedFor && gap > reach && extentOf(bounds) > 0) {
    checkNearPlots(system, (at ?? like)?.name ?? "the grid", bounds, at ? FAR_EXTENTS : 1);
  }
  const targets: TargetSet =
    whole.kind === "grid" ? { kind: "grid", grid: cutGrid(whole.grid, options) } : whole;
  warnIfFarApart(job, system, targets);
  return targets;
}

export function wholeGridFor(plots: Plots, { like, grid, cellSize }: TargetChoice, image?: Raster): Grid {
  if (grid) return gridFrom(grid, plots);
  if (like) return like.grid;
  if (!image) return gridAround(plots, cellSize);
  return cellSize === undefined
    ? image.grid
    : gridFrom([...boundsOf(image.grid), cellSize], plots, "cellSize");
}

/** Before any window is taken. */
export function countTargets(plots: Plots, choice: TargetChoice, image?: Raster): number {
  if (choice.at) return choice.at.rowCount;
  const { width, height } = wholeGridFor(plots, choice, image);
  return width * height;
}

function warnIfFarApart(job: Job, system: CoordinateSystem, targets: TargetSet): void {
  const gap = gapToPlots(system, mapBoundsOf(system, targets));
  const extent = extentOf(system.plots.bounds);
  if (extent > 0 && gap > FAR_EXTENTS * extent) {
    job.warnings.push(
      `The targets are ${formatNumber(gap, 3)} map units from the plots. Check that they share a coordinate system.`,
    );
  }
}

export function cutGrid(grid: Grid, { window }: TargetChoice): Grid {
  return cropGrid(grid, chooseWindow("the grid", grid, window));
}

function mapBoundsOf({ crs }: CoordinateSystem, targets: TargetSet): number[] {
  return targets.kind === "grid" ? boundsOf(targets.grid) : mapBoundsAround(crs, targets.places);
}

/** The bounding box of the plots and the targets together, in the coordinates that distances are measured in. */
export function jobBounds(plots: Plots, targets: TargetSet | null): number[] {
  if (!targets) return boundsAround(plots);
  const system = plots.coordinateSystem;
  if (targets.kind === "points") return boundsAround(plots, system.flatten(targets.places));
  return boundsAround(plots, cornersOf(flattenedBounds(system, boundsOf(targets.grid))));
}

function pointTargets(
  job: Job,
  table: Table,
  options: CoordinateOptions,
  system: CoordinateSystem,
): TargetSet {
  const coordinates = requireCoordinates(
    table,
    optionsFor(table, options, system.crs?.unit === "degree"),
    job.warnings,
  );
  const [xs, ys] = readCoordinates(table, coordinates);
  checkSameKind(system, table.name, { x: xs, y: ys, geographic: coordinates.geographic });
  if (!xs.some((value, i) => !Number.isNaN(value + ys[i]))) {
    throw new VariogridError("bad-data", `${table.name} has no row with coordinates.`);
  }
  return { kind: "points", table, places: { x: xs, y: ys } };
}

/** The grid starts at the top left corner, and has as many whole cells as cover the rest. */
export function gridFrom(
  numbers: readonly number[],
  { coordinateSystem }: { coordinateSystem: Pick<Plots["coordinateSystem"], "crs"> },
  source = "grid",
): Grid {
  const [xmin, ymin, east, ymax, size] = numbers;
  // From 170° to −170° is the short way, over the antimeridian.
  const isAcross = coordinateSystem.crs?.unit === "degree" && xmin - east >= 180;
  const xmax = isAcross ? east + 360 : east;
  if (!(xmax > xmin && ymax > ymin && size > 0)) {
    throw badOption(
      `${option("grid")} takes xmin,ymin,xmax,ymax,size, with each maximum above its minimum and a size above 0.`,
    );
  }
  // A span that rounding has put just past a whole number of cells gets no extra cell.
  const cellsOver = (span: number): number => Math.max(1, Math.ceil(span / size - 1e-6));
  const width = cellsOver(xmax - xmin);
  const height = cellsOver(ymax - ymin);
  if (Math.max(width, height) > MAX_SIDE) {
    throw badOption(
      `${option(source)} makes ${width} × ${height} cells, and a side may have ${MAX_SIDE}. Raise its size.`,
    );
  }
  return { width, height, transform: [xmin, size, 0, ymax, 0, -size], crs: coordinateSystem.crs };
}

/** A grid that covers the plots, by default with a round cell size: 1, 2 or 5 times a power of ten. */
export function gridAround(
  plots: Pick<Plots, "map"> & Parameters<typeof gridFrom>[1],
  cellSize?: number,
): Grid {
  const { crs } = plots.coordinateSystem;
  const [xmin, ymin, xmax, ymax] = mapBoundsAround(crs, plots.map);
  const least = (Math.max(xmax - xmin, ymax - ymin) || 1) / CELLS_ACROSS_PLOTS;
  const exponent = Math.floor(Math.log10(least));
  const size =
    cellSize ??
    [1, 2, 5, 10].map((digit) => Number(`${digit}e${exponent}`)).find((step) => step >= least) ??
    least;
  const below = (edge: number): number => size * (Math.round(edge / size) - MARGIN_CELLS);
  const above = (edge: number): number => size * (Math.round(edge / size) + MARGIN_CELLS);
  const edges = [below(xmin), below(ymin), above(xmax), above(ymax)];
  return gridFrom([...(crs?.unit === "degree" ? onTheGlobe(edges) : edges), size], plots, "cellSize");
}

/** A margin may reach neither past a pole nor round the globe. */
function onTheGlobe([west, south, east, north]: readonly number[]): number[] {
  const excess = Math.max(0, east - west - 360) / 2;
  return [west + excess, Math.max(-90, south), east - excess, Math.min(90, north)];
}

import {
  boundsOf,
  chooseWindow,
  cropGrid,
  type Grid,
  splitWindow,
  transformOf,
  wholeWindow,
  type Window,
} from "../../data/grid.js";
import {
  type CoordinateOptions,
  type Positions,
  readCoordinates,
  requireCoordinates,
} from "../../data/points.js";
import type { Raster } from "../../data/raster.js";
import { findColumn, type Table } from "../../data/table.js";
import { badOption } from "../../errors/checks.js";
import { VariogridError } from "../../errors/errors.js";
import { option } from "../../errors/option-names.js";
import type { Job } from "../../jobs/job.js";
import { formatNumber } from "../../numerics/numbers.js";
import { boundsAround, cornersOf, type Locations, locateIn } from "./coordinate-system.js";
import type { Covariate, Plots } from "./plots.js";
import { sampleLayers } from "./pixel-lookup.js";

export interface TargetChoice {
  readonly at?: Table;
  readonly like?: Raster;
  /** xmin, ymin, xmax, ymax and the cell size. */
  readonly grid?: readonly number[];
  /** The part of the grid to map. */
  readonly window?: readonly number[];
}

export type TargetSet =
  | { readonly kind: "grid"; readonly grid: Grid }
  | { readonly kind: "points"; readonly table: Table; readonly places: Positions };

/** Places to predict at. A coordinate or a covariate may be NaN. */
export interface Batch extends Locations {
  readonly covariates: readonly Float64Array[];
}

const MAX_SIDE = 2 ** 20;
const DEFAULT_CELLS = 400;

/** Without a choice, the grid is that of the first image in use, or else a new one around the plots. */
export function chooseTargets(
  job: Job,
  plots: Plots,
  options: TargetChoice & CoordinateOptions,
  image?: Raster,
): TargetSet {
  const { at, like, grid } = options;
  if ([at, like, grid].filter(Boolean).length > 1)
    throw badOption(`Give only one of ${option("at")}, ${option("like")} and ${option("grid")}.`);
  const targets: TargetSet = at
    ? pointTargets(job, at, options)
    : {
        kind: "grid",
        grid: cutGrid(grid ? gridFrom(grid, plots) : ((like ?? image)?.grid ?? gridAround(plots)), options),
      };

  const [own, theirs] = [boundsAround(plots.map), mapBoundsOf(targets)];
  const gap = Math.max(own[0] - theirs[2], theirs[0] - own[2], own[1] - theirs[3], theirs[1] - own[3]);
  const size = Math.max(own[2] - own[0], own[3] - own[1]);
  if (size > 0 && gap > 10 * size) {
    job.warnings.push(
      `The targets are ${formatNumber(gap, 3)} map units from the plots. Check that they share a coordinate system.`,
    );
  }
  return targets;
}

export function cutGrid(grid: Grid, { window }: TargetChoice): Grid {
  return cropGrid(grid, chooseWindow("the grid", grid, window));
}

function mapBoundsOf(targets: TargetSet): number[] {
  return targets.kind === "grid" ? boundsOf(targets.grid) : boundsAround(targets.places);
}

/** Of the plots and the targets together, as distances are measured. */
export function jobBounds(plots: Plots, targets: TargetSet | null): number[] {
  return boundsAround(
    plots,
    ...(targets ? [plots.coordinateSystem.flatten(cornersOf(mapBoundsOf(targets)))] : []),
  );
}

function pointTargets(job: Job, table: Table, { x, y }: CoordinateOptions): TargetSet {
  const named = [x, y].every((name) => name === undefined || findColumn(table, name) !== undefined);
  const [xs, ys] = readCoordinates(table, requireCoordinates(table, named ? { x, y } : {}, job.warnings));
  if (!xs.some((value, i) => !Number.isNaN(value + ys[i]))) {
    throw new VariogridError("bad-data", `${table.name} has no row with coordinates.`);
  }
  return { kind: "points", table, places: { x: xs, y: ys } };
}

/** The grid starts at the top left corner, and has as many whole cells as cover the rest. */
export function gridFrom(
  numbers: readonly number[],
  { coordinateSystem }: { coordinateSystem: Pick<Plots["coordinateSystem"], "crs"> },
): Grid {
  const [xmin, ymin, xmax, ymax, size] = numbers;
  if (numbers.length !== 5 || !numbers.every(Number.isFinite) || !(xmax > xmin && ymax > ymin && size > 0)) {
    throw badOption(
      `${option("grid")} takes xmin,ymin,xmax,ymax,size, with each maximum above its minimum and a size above 0.`,
    );
  }
  const [width, height] = [xmax - xmin, ymax - ymin].map((span) =>
    Math.max(1, Math.ceil(span / size - 1e-6)),
  );
  if (Math.max(width, height) > MAX_SIDE) {
    throw badOption(
      `${option("grid")} makes ${width} × ${height} cells, and a side may have ${MAX_SIDE}. Raise its size.`,
    );
  }
  return { width, height, transform: [xmin, size, 0, ymax, 0, -size], crs: coordinateSystem.crs };
}

export function gridAround(plots: Plots): Grid {
  const [xmin, ymin, xmax, ymax] = boundsAround(plots.map);
  const least = (Math.max(xmax - xmin, ymax - ymin) || 1) / DEFAULT_CELLS;
  const exponent = Math.floor(Math.log10(least));
  const size =
    [1, 2, 5, 10].map((digit) => Number(`${digit}e${exponent}`)).find((step) => step >= least) ?? least;
  const outward = (edge: number, cells: number): number => size * (Math.round(edge / size) + cells);
  return gridFrom([outward(xmin, -5), outward(ymin, -5), outward(xmax, 5), outward(ymax, 5), size], plots);
}

/** Tiles of a grid, or runs of a table's rows as windows one row high. */
export function planTargets(targets: TargetSet, side: number): Window[] {
  if (targets.kind === "grid") return splitWindow(wholeWindow(targets.grid), side, side);
  return splitWindow(wholeWindow({ width: targets.places.x.length, height: 1 }), side * side, 1);
}

/** A window's pixels in Z order within squares of 8, so that runs of up to 64 are close together. */
export function compactOrder({ width, height }: Window): Uint32Array {
  const order = new Uint32Array(width * height);
  const [across, down] = [width & ~7, height & ~7];
  const spread = (bits: number): number => (bits & 1) | ((bits >> 1) & 2) | ((bits >> 2) & 4);
  const offsets = Int32Array.from({ length: 64 }, (_, k) => spread(k >> 1) * width + spread(k));
  let at = 0;
  for (let y = 0; y < down; y += 8) {
    for (let x = 0; x < across; x += 8) for (let k = 0; k < 64; k++) order[at++] = y * width + x + offsets[k];
  }
  for (let y = 0; y < down; y++) for (let x = across; x < width; x++) order[at++] = y * width + x;
  for (let x = 0; x < width; x++) for (let y = down; y < height; y++) order[at++] = y * width + x;
  return order;
}

/** The map coordinates of pixel centres, given as indices into a window. */
export function centresOf(grid: Grid, window: Window, indices: ArrayLike<number>): Positions {
  const t = transformOf(grid);
  const [x, y] = [new Float64Array(indices.length), new Float64Array(indices.length)];
  for (let i = 0; i < x.length; i++) {
    const down = Math.floor(indices[i] / window.width);
    const column = window.column + indices[i] - down * window.width + 0.5;
    const row = window.row + down + 0.5;
    x[i] = t[0] + column * t[1] + row * t[2];
    y[i] = t[3] + column * t[4] + row * t[5];
  }
  return { x, y };
}

/** The function that gives a tile's targets, in the given order. It refuses at once if a covariate has no source. */
export function batchReader(
  job: Job,
  plots: Plots,
  targets: TargetSet,
  covariates: readonly Covariate[],
): (window: Window, order: Uint32Array) => Promise<Batch> {
  const columns = covariates.map((covariate) => {
    if (!("column" in covariate)) return null;
    if (targets.kind === "points") return targets.table.read(covariate.column);
    throw badOption(
      `A grid has no column "${covariate.column}". Give the drift as a GeoTIFF, or use ${option("at")} with that column.`,
    );
  });
  return async (window, order) => {
    const run = (column: Float64Array): Float64Array =>
      column.subarray(window.column, window.column + window.width);
    const map =
      targets.kind === "grid"
        ? centresOf(targets.grid, window, order)
        : { x: run(targets.places.x), y: run(targets.places.y) };
    const values = covariates.map(async (covariate, k) =>
      "layer" in covariate
        ? (await sampleLayers([covariate.layer], map, job.signal))[0]
        : run(columns[k] ?? map.x),
    );
    return { ...locateIn(plots.coordinateSystem, map), covariates: await Promise.all(values) };
  };
}

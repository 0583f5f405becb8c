import { type Grid, splitWindow, transformOf, wholeWindow, type Window } from "../../data/grid.js";
import type { Positions } from "../../data/points.js";
import { badOption } from "../../errors/checks.js";
import { option } from "../../errors/option-names.js";
import type { Job } from "../../jobs/job.js";
import { locateIn, type Locations } from "./coordinate-system.js";
import { sampleLayers } from "./pixel-lookup.js";
import type { Covariate, Plots } from "./plots.js";
import type { TargetSet } from "./targets.js";

/** Places to predict at. A coordinate or a covariate may be NaN. */
export interface Batch extends Locations {
  readonly covariates: readonly Float64Array[];
}

/** Tiles of a grid, or runs of a table's rows as windows one row high. */
export function planTargets(targets: TargetSet, side: number): Window[] {
  if (targets.kind === "grid") return splitWindow(wholeWindow(targets.grid), side, side);
  return splitWindow(wholeWindow({ width: targets.places.x.length, height: 1 }), side * side, 1);
}

/** A window's pixels in Z order within squares of 8, so that runs of up to 64 are close together. */
export function compactOrder({ width, height }: Window): Uint32Array {
  const order = new Uint32Array(width * height);
  const across = width - (width % 8);
  const down = height - (height % 8);
  // In Z order, the even bits of an index give the column, and the odd bits the row.
  const evenBits = (bits: number): number => (bits & 1) | ((bits >> 1) & 2) | ((bits >> 2) & 4);
  const offsets = Int32Array.from({ length: 64 }, (_, k) => evenBits(k >> 1) * width + evenBits(k));
  let at = 0;
  for (let y = 0; y < down; y += 8) {
    for (let x = 0; x < across; x += 8) {
      for (let k = 0; k < 64; k++) order[at++] = y * width + x + offsets[k];
    }
  }
  // What is left over: the strip on the right by rows, and then the strip at the bottom by columns.
  for (let y = 0; y < down; y++) {
    for (let x = across; x < width; x++) order[at++] = y * width + x;
  }
  for (let x = 0; x < width; x++) {
    for (let y = down; y < height; y++) order[at++] = y * width + x;
  }
  return order;
}

/** The map coordinates of pixel centres, given as indices into a window. */
export function centresOf(grid: Grid, window: Window, indices: ArrayLike<number>): Positions {
  const [x0, xPerColumn, xPerRow, y0, yPerColumn, yPerRow] = transformOf(grid);
  const x = new Float64Array(indices.length);
  const y = new Float64Array(indices.length);
  for (let i = 0; i < x.length; i++) {
    const down = Math.floor(indices[i] / window.width);
    const column = window.column + indices[i] - down * window.width + 0.5;
    const row = window.row + down + 0.5;
    x[i] = x0 + column * xPerColumn + row * xPerRow;
    y[i] = y0 + column * yPerColumn + row * yPerRow;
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
  const sources = covariates.map((covariate) => {
    if ("layer" in covariate) return covariate.layer;
    if (targets.kind === "points") return targets.table.read(covariate.column);
    throw badOption(
      `A grid has no column "${covariate.column}". Give the drift as an image, or use ${option("at")} with that column.`,
    );
  });
  return async (window, order) => {
    const rowsOf = (column: Float64Array): Float64Array =>
      column.subarray(window.column, window.column + window.width);
    const map =
      targets.kind === "grid"
        ? centresOf(targets.grid, window, order)
        : { x: rowsOf(targets.places.x), y: rowsOf(targets.places.y) };
    const values = sources.map(async (source) => {
      if (source instanceof Float64Array) return rowsOf(source);
      const [sampled] = await sampleLayers([source], map, job.signal);
      return sampled;
    });
    return { ...locateIn(plots.coordinateSystem, map), covariates: await Promise.all(values) };
  };
}

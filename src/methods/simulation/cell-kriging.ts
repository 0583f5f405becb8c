// Simple kriging of a grid's cells from the data alone.
import { axesOf, splitWindow, type Window } from "../../data/grid.js";
import type { GridPart } from "../../data/region.js";
import { copyPatch, copyWindow } from "../../data/raster.js";
import type { Job } from "../../jobs/job.js";
import { inFlight } from "../../jobs/plan.js";
import { type Equations, indicesWhere, type Sites, type Solutions, STATUS } from "../../kernels/kriging.js";
import type { Model } from "../../model/model.js";
import { pixelSizes } from "../../numerics/geometry.js";
import { NeighborSearch } from "../../numerics/neighbors.js";
import { sum } from "../../numerics/numbers.js";
import { boundsAround } from "../prediction/coordinate-system.js";
import { proportional } from "../prediction/coregionalization.js";
import { equationsFor } from "../prediction/equations.js";
import { solveWithF64Fallback } from "../prediction/kriging-solver.js";
import { sitesOf } from "../prediction/secondary.js";
import { placesOf } from "./conditioning.js";
import type { SimulationSetup, SimulationTally } from "./field-source.js";

/** A window is kriged in squares of this side, or in halves of them if they would give more than so many values. */
const TILE_SIDE = 256;
const TILE_VALUES = 2 ** 21;

export type KrigingCounts = Omit<SimulationTally, "orderCorrected">;

/** Each cell's distribution, given the data. */
export interface KrigedCells {
  readonly means: Float64Array;
  readonly variances: Float64Array;
  readonly counts: KrigingCounts;
}

export function addCounts(tally: KrigingCounts, { systems, redoneInF64, reduced }: KrigingCounts): void {
  tally.systems += systems;
  tally.redoneInF64 += redoneInF64;
  tally.reduced += reduced;
}

/** Adds the terms of a tile to a field of a window that holds it. */
export function addWithin(field: Float64Array, window: Window, terms: Float64Array, tile: Window): void {
  for (let y = 0, from = 0; y < tile.height; y++) {
    const start = (tile.row + y - window.row) * window.width + tile.column - window.column;
    for (let to = start; to < start + tile.width; to++) field[to] += terms[from++];
  }
}

/** The flags of a tile of the part's window. */
function coverWithin({ window, cover }: GridPart, tile: Window): Uint8Array | undefined {
  if (cover === "all") return undefined;
  const flags = new Uint8Array(tile.width * tile.height);
  copyWindow(
    cover,
    window.width,
    { ...tile, column: tile.column - window.column, row: tile.row - window.row },
    flags,
  );
  return flags;
}

function isSolved(status: number): boolean {
  return status !== STATUS.atDatum && status !== STATUS.skipped;
}

function countStatuses(counts: KrigingCounts, statuses: Uint8Array): void {
  let systems = 0;
  let reduced = 0;
  for (let i = 0; i < statuses.length; i++) {
    if (isSolved(statuses[i])) systems++;
    if (statuses[i] === STATUS.reduced) reduced++;
  }
  counts.systems += systems;
  counts.reduced += reduced;
}

/** Simple kriging in standard units, whose range takes in any `values` that it is to be applied to. */
export function equationsOf(
  model: Model,
  bounds: readonly number[],
  values: Iterable<number> = [],
): Equations {
  return equationsFor(
    proportional(model, 0),
    { values: Float64Array.from([-1, 1, ...values]), covariates: [] },
    { mean: 0, bounds, secondary: "none" },
  );
}

export class CellKriging {
  readonly equations: Equations;
  readonly #job: Job;
  readonly #setup: SimulationSetup;
  readonly sites: Sites;

  constructor(job: Job, setup: SimulationSetup) {
    const { grid, data, model } = setup;
    const [values] = data.values;
    const places = placesOf(grid, data.columns, data.rows);
    const right = grid.width - 1;
    const bottom = grid.height - 1;
    const corners = placesOf(
      grid,
      Float64Array.of(0, right, 0, right),
      Float64Array.of(0, 0, bottom, bottom),
    );
    this.#job = job;
    this.#setup = setup;
    this.equations = equationsOf(model, boundsAround(places, corners), values);
    this.sites = sitesOf({ ...places, values, covariates: [] });
  }

  /** The rows of the data that may be neighbours of a cell in these windows, in order. */
  dataAround(windows: readonly Window[]): number[] {
    const { grid, neighbors } = this.#setup;
    const { x, y, tree } = this.sites;
    const cells = sum(windows.map(({ width, height }) => width * height));
    if (cells === grid.width * grid.height) return [...x.keys()];
    const search = new NeighborSearch(tree, this.equations.distanceTolerance);
    const count = Math.min(neighbors, x.length);
    const [columnSize, rowSize] = pixelSizes(axesOf(grid));
    const isAround = new Uint8Array(x.length);
    for (const { column, row, width, height } of windows.flatMap((window) =>
      splitWindow(window, TILE_SIDE, TILE_SIDE),
    )) {
      const centre = placesOf(grid, Float64Array.of(column + width / 2), Float64Array.of(row + height / 2));
      search.find(centre.x[0], centre.y[0], { count, radius: Infinity });
      // A cell within d of the centre has `count` data within r + d, and so its neighbours lie within r + 2d of the centre.
      const radius = Math.sqrt(search.squares[count - 1]) + width * columnSize + height * rowSize;
      for (let k = 0; k < x.length; k++)
        if ((x[k] - centre.x[0]) ** 2 + (y[k] - centre.y[0]) ** 2 <= radius * radius) isAround[k] = 1;
    }
    return indicesWhere(x.length, (row) => isAround[row] === 1);
  }

  /** In a cell that holds a datum or is not wanted, the mean and the variance are 0. */
  async krige(part: GridPart): Promise<KrigedCells> {
    const { window } = part;
    const means = new Float64Array(window.width * window.height);
    const variances = new Float64Array(means.length);
    const counts = await this.#inTiles(part, undefined, ({ predictions, variances: own, statuses }, tile) => {
      for (let i = 0; i < statuses.length; i++) {
        if (!isSolved(statuses[i])) predictions[i] = 0;
        if (!isSolved(statuses[i]) || own[i] < 0) own[i] = 0;
      }
      copyPatch({ ...tile, values: predictions }, { ...window, values: means });
      copyPatch({ ...tile, values: own }, { ...window, values: variances });
    });
    return { means, variances, counts };
  }

  /** Adds to each field the kriging of its own residuals at the data. */
  addKriged(
    part: GridPart,
    residuals: readonly Float64Array[],
    fields: readonly Float64Array[],
  ): Promise<KrigingCounts> {
    return this.#inTiles(part, residuals, ({ sums }, tile) =>
      fields.forEach((field, r) => addWithin(field, part.window, sums[r], tile)),
    );
  }

  async #inTiles(
    part: GridPart,
    valueSets: readonly Float64Array[] | undefined,
    take: (solutions: Solutions, tile: Window) => void,
  ): Promise<KrigingCounts> {
    const job = this.#job;
    const { grid, neighbors } = this.#setup;
    const { equations, sites } = this;
    const counts = { systems: 0, redoneInF64: 0, reduced: 0 };
    const sources = [{ sites, count: Math.min(neighbors, sites.x.length), radius: Infinity }];
    const jobSize = grid.width * grid.height;
    const task = { equations, sources, minNeighbors: 1, jobSize, exclusion: "none", valueSets } as const;
    const { column: across, row: down } = axesOf(grid);
    const solve = async (tile: Window): Promise<Solutions | null> => {
      const wanted = coverWithin(part, tile);
      if (wanted && !wanted.includes(1)) return null;
      const { x, y } = placesOf(grid, Float64Array.of(tile.column), Float64Array.of(tile.row));
      const cells = { origin: [x[0], y[0]], across, down, width: tile.width, height: tile.height } as const;
      return solveWithF64Fallback(job, counts, { cells, wanted, drifts: [] }, (backend, targets) =>
        backend.localKriging({ ...task, targets }, job.signal),
      );
    };

    const isLarge = TILE_SIDE * TILE_SIDE * (valueSets?.length ?? 1) > TILE_VALUES;
    const tiles = splitWindow(part.window, TILE_SIDE, isLarge ? TILE_SIDE / 2 : TILE_SIDE);
    for await (const [solutions, tile] of inFlight(job, tiles, solve)) {
      if (!solutions) continue;
      countStatuses(counts, solutions.statuses);
      take(solutions, tile);
    }
    return counts;
  }
}

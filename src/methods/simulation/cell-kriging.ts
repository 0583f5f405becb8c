// Simple kriging of a grid's cells from the data alone.
import { axesOf, splitWindow, type Window } from "../../data/grid.js";
import type { Job } from "../../jobs/job.js";
import { inFlight } from "../../jobs/plan.js";
import { type Equations, type Sites, type Solutions, STATUS } from "../../kernels/kriging.js";
import type { Model } from "../../model/model.js";
import { boundsAround } from "../prediction/coordinate-system.js";
import { proportional } from "../prediction/coregionalization.js";
import { equationsFor } from "../prediction/equations.js";
import { solveWithF64Fallback } from "../prediction/kriging-solver.js";
import { sitesOf } from "../prediction/secondary.js";
import { placesOf } from "./conditioning.js";
import type { SimulationSetup, SimulationTally } from "./field-source.js";

/** Cells are kriged in strips of whole rows of a window, with about this many cells or values. */
const STRIP_CELLS = 2 ** 17;
const STRIP_VALUES = 2 ** 21;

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

/** Adds the terms to the first values of a field. */
export function addTo(field: Float64Array, terms: Float64Array): void {
  for (let i = 0; i < terms.length; i++) field[i] += terms[i];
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

  /** In a cell that holds a datum, the mean and the variance are 0. */
  async krige(window: Window): Promise<KrigedCells> {
    const means = new Float64Array(window.width * window.height);
    const variances = new Float64Array(means.length);
    const counts = await this.#inStrips(window, undefined, (solutions, start) => {
      const { predictions, statuses } = solutions;
      for (let i = 0; i < statuses.length; i++) {
        if (statuses[i] === STATUS.atDatum) continue;
        means[start + i] = predictions[i];
        variances[start + i] = Math.max(0, solutions.variances[i]);
      }
    });
    return { means, variances, counts };
  }

  /** Adds to each field of a window the kriging of its own residuals at the data. */
  addKriged(
    window: Window,
    residuals: readonly Float64Array[],
    fields: readonly Float64Array[],
  ): Promise<KrigingCounts> {
    return this.#inStrips(window, residuals, ({ sums }, start) =>
      fields.forEach((field, r) => addTo(field.subarray(start), sums[r])),
    );
  }

  /** `take` gets the solutions of each strip, and the cell of the window that it starts at. */
  async #inStrips(
    window: Window,
    valueSets: readonly Float64Array[] | undefined,
    take: (solutions: Solutions, start: number) => void,
  ): Promise<KrigingCounts> {
    const job = this.#job;
    const { grid, neighbors } = this.#setup;
    const { equations, sites } = this;
    const counts = { systems: 0, redoneInF64: 0, reduced: 0 };
    const sources = [{ sites, count: Math.min(neighbors, sites.x.length), radius: Infinity }];
    const jobSize = grid.width * grid.height;
    const task = { equations, sources, minNeighbors: 1, jobSize, exclusion: "none", valueSets } as const;
    const { column: across, row: down } = axesOf(grid);
    const solve = ({ column, row, width, height }: Window): Promise<Solutions> => {
      const { x, y } = placesOf(grid, Float64Array.of(column), Float64Array.of(row));
      const cells = { origin: [x[0], y[0]], across, down, width, height } as const;
      return solveWithF64Fallback(job, counts, { cells, drifts: [] }, (backend, targets) =>
        backend.localKriging({ ...task, targets }, job.signal),
      );
    };

    const stripCells = Math.min(STRIP_CELLS, STRIP_VALUES / (valueSets?.length ?? 1));
    const height = 16 * Math.max(1, Math.floor(stripCells / window.width / 16));
    for await (const [solutions, strip] of inFlight(job, splitWindow(window, window.width, height), solve)) {
      const { statuses } = solutions;
      for (let i = 0; i < statuses.length; i++) {
        if (statuses[i] !== STATUS.atDatum) counts.systems++;
        if (statuses[i] === STATUS.reduced) counts.reduced++;
      }
      take(solutions, (strip.row - window.row) * window.width);
    }
    return counts;
  }
}

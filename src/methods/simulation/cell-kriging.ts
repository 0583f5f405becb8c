// Simple kriging of a grid's cells from the data alone.
import { splitWindow, type Window } from "../../data/grid.js";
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
    return this.#inStrips(window, residuals, (solutions, start) => {
      const { width, weights, rows } = solutions;
      fields.forEach((field, r) => {
        for (let k = 0; k < weights.length; k++)
          field[start + Math.floor(k / width)] += weights[k] * residuals[r][rows[k]];
      });
    });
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
    const task = {
      equations,
      sources,
      minNeighbors: 1,
      jobSize,
      exclusion: "none",
      withWeights: !!valueSets,
    } as const;
    const solve = (strip: Window): Promise<Solutions> => {
      const columns = new Float64Array(strip.width * strip.height).map(
        (_, i) => strip.column + (i % strip.width),
      );
      const rows = columns.map((_, i) => strip.row + Math.floor(i / strip.width));
      return solveWithF64Fallback(
        job,
        counts,
        { ...placesOf(grid, columns, rows), drifts: [] },
        (backend, targets) => backend.localKriging({ ...task, targets }, job.signal),
      );
    };

    const cells = Math.min(STRIP_CELLS, STRIP_VALUES / (valueSets?.length ?? 1));
    const height = 16 * Math.max(1, Math.floor(cells / window.width / 16));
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

import type { Job } from "../../jobs/job.js";
import type { Backend } from "../../kernels/backend.js";
import * as kriging from "../../kernels/kriging.js";
import {
  type CellTargets,
  type Equations,
  type ImageSource,
  type PointTargets,
  type Sites,
  type SiteSource,
  type Solutions,
  STATUS,
  type Targets,
} from "../../kernels/kriging.js";
import { type Neighborhood, NeighborSearch } from "../../numerics/neighbors.js";
import { SectorSearch } from "../../numerics/sectors.js";
import { latticeOf } from "./cells.js";
import { type CoordinateSystem, locateIn, type Locations } from "./coordinate-system.js";
import { GlobalSystem } from "./global-system.js";
import { Multipliers } from "./multipliers.js";
import { type PredictionTally, scatter } from "./predictor.js";
import type { Secondary } from "./secondary.js";
import { type Batch, type CellBatch, centresOf, compactOrder } from "./target-batches.js";
import { countWithoutSecondary } from "./without-secondary.js";

export interface KrigingSetup {
  readonly equations: Equations;
  readonly sites: Sites;
  readonly coordinateSystem: CoordinateSystem;
  /** Null for all the data in one system. */
  readonly neighborhood: Neighborhood | null;
  readonly minNeighbors: number;
  /** Without a neighbourhood of its own, a secondary is collocated, or else a part of the one system. */
  readonly secondary: { readonly data: Secondary; readonly neighborhood: Neighborhood | null } | null;
  /** How many systems the whole job solves. */
  readonly jobSize: number;
  readonly tally: PredictionTally;
  /** Other values at the sites, which the weights are applied to as well. */
  readonly valueSets?: readonly Float64Array[];
  /** Only for ordinary kriging of points, with no secondary. */
  readonly withMultipliers?: boolean;
}

/** NaN where there is no answer. */
export interface KrigingEstimates {
  readonly predictions: Float64Array;
  readonly variances: Float64Array;
  /** For each target that lies on a datum, that datum's row. */
  readonly datumRows: ReadonlyMap<number, number>;
  /** For each of the `valueSets`, Σ weight · value. */
  readonly sums: readonly Float64Array[];
  /** If they were asked for: each Lagrange multiplier ψ. The true value's variance exceeds the prediction's by variance − 2ψ. */
  readonly multipliers?: Float64Array;
  /** The targets whose systems were singular, or whose predictions were wild. */
  readonly failed: readonly number[];
}

/** Targets that are plots, each of which is left out of its own system. */
export interface HeldOut {
  readonly rows: Uint32Array;
  readonly values: Float64Array;
  /** For each, the distance within which the other plots are left out too. It needs a moving neighbourhood. */
  readonly gaps?: Float64Array;
}

export interface Solver {
  krige(batch: Batch, heldOut?: HeldOut): Promise<KrigingEstimates>;
  krigeCells(batch: CellBatch): Promise<KrigingEstimates>;
}

/** Solves on the job's back end, and then solves again in f64 the targets for which single precision was not enough. */
export async function solveWithF64Fallback(
  job: Job,
  tally: Pick<PredictionTally, "redoneInF64">,
  targets: Targets,
  solve: (backend: Backend, targets: Targets) => Promise<Solutions>,
): Promise<Solutions> {
  const solutions = await solve(job.backend, targets);
  const redone = await kriging.solveAgain(solutions, STATUS.doubtful, targets, (some) =>
    solve(job.cpu, some),
  );
  tally.redoneInF64 += redone;
  return solutions;
}

/** Kriges batches of targets from one set of data, and counts what happened. */
export class KrigingSolver implements Solver {
  readonly #job: Job;
  readonly #setup: KrigingSetup;
  readonly #global: GlobalSystem;
  readonly #multipliers: Multipliers | null;

  constructor(job: Job, setup: KrigingSetup) {
    this.#job = job;
    this.#setup = setup;
    this.#multipliers = setup.withMultipliers
      ? new Multipliers(setup.equations, setup.sites, !setup.neighborhood)
      : null;
    const secondarySites = setup.secondary?.data.sites;
    this.#global = new GlobalSystem(
      job,
      setup.equations,
      secondarySites ? [setup.sites, secondarySites] : [setup.sites],
      [...(setup.valueSets ?? []), ...(this.#multipliers?.valueSets ?? [])],
    );
  }

  async krige(batch: Batch, heldOut?: HeldOut): Promise<KrigingEstimates> {
    const neighbors = heldOut && this.#neighborsBeyondGaps(batch, heldOut);
    const targets = { x: batch.x, y: batch.y, drifts: this.#driftsOf(batch), own: heldOut?.rows, neighbors };
    const estimates = this.#toEstimates(targets, await this.#solvePoints(batch, targets));
    // The shortcut for all the data has counted the plots' own errors already.
    if (this.#setup.neighborhood || !heldOut)
      batch.errors?.forEach((error, i) => (estimates.variances[i] += error));
    return estimates;
  }

  /** A batch's covariates are not the equations' if their coefficients come from all the plots. */
  #driftsOf({ covariates }: Batch | CellBatch): readonly Float64Array[] {
    return this.#setup.equations.driftScales.length > 0 ? covariates : [];
  }

  #neighborsBeyondGaps({ x, y }: Locations, { rows, gaps }: HeldOut): Int32Array | undefined {
    const { sites, equations, neighborhood } = this.#setup;
    if (!gaps || !neighborhood) return undefined;
    const search = new SectorSearch(sites, equations.distanceTolerance);
    const neighbors = new Int32Array(neighborhood.count * rows.length).fill(-1);
    rows.forEach((row, i) =>
      neighbors.set(search.find(x[i], y[i], neighborhood, row, gaps[i]), neighborhood.count * i),
    );
    return neighbors;
  }

  async krigeCells(batch: CellBatch): Promise<KrigingEstimates> {
    const cells = latticeOf(this.#setup.coordinateSystem, batch);
    const targets = cells && { cells, wanted: batch.wanted, drifts: this.#driftsOf(batch) };
    const solutions = targets && (await this.#solveCells(batch, targets));
    return targets && solutions ? this.#toEstimates(targets, solutions) : this.#krigeCellsAsPoints(batch);
  }

  /** For cells that are not on a lattice, or not on that of the secondary image. */
  async #krigeCellsAsPoints({ grid, window, wanted, covariates }: CellBatch): Promise<KrigingEstimates> {
    const order = compactOrder(window).filter((cell) => wanted?.[cell] !== 0);
    const places = locateIn(this.#setup.coordinateSystem, centresOf(grid, window, order));
    const estimates = await this.krige({
      ...places,
      covariates: covariates.map((values) => kriging.pick(values, order)),
    });
    const count = window.width * window.height;
    return {
      predictions: scatter(estimates.predictions, order, count),
      variances: scatter(estimates.variances, order, count),
      datumRows: new Map([...estimates.datumRows].map(([target, row]) => [order[target], row])),
      sums: estimates.sums.map((sums) => scatter(sums, order, count)),
      multipliers: estimates.multipliers && scatter(estimates.multipliers, order, count),
      failed: estimates.failed.map((target) => order[target]),
    };
  }

  /** Null if the secondary cannot serve a lattice. */
  async #solveCells(batch: CellBatch, targets: CellTargets): Promise<Solutions | null> {
    const { neighborhood, secondary, equations, tally } = this.#setup;
    if (!neighborhood) return this.#solveGlobally(targets);
    if (!secondary) return this.#solveLocally(targets);
    if (!secondary.neighborhood) return this.#solveCollocated(targets, await secondary.data.onCells(batch));
    const around = await secondary.data.aroundCells(batch, secondary.neighborhood);
    if (!around) return null;
    const solving = this.#solveLocally(targets, around.source);
    const withoutSecondary = countWithoutSecondary(targets, around.source, equations.distanceTolerance);
    tally.withoutSecondary += withoutSecondary;
    return solving;
  }

  async #solvePoints(places: Locations, targets: PointTargets): Promise<Solutions> {
    const { neighborhood, secondary, equations, tally } = this.#setup;
    if (!neighborhood && targets.own) {
      if (this.#job.backend.singlePrecision) tally.redoneInF64 += targets.own.length;
      return this.#global.leaveOneOut(targets.own);
    }
    if (!neighborhood) return this.#solveGlobally(targets);
    if (!secondary) return this.#solveLocally(targets);
    if (!secondary.neighborhood) return this.#solveCollocated(targets, await secondary.data.at(places));

    const solutions = kriging.emptySolutions(targets.x.length);
    for await (const { indices, source } of secondary.data.around(places, secondary.neighborhood)) {
      const chosen = indices ? kriging.pickTargets(targets, indices) : targets;
      const solving = this.#solveLocally(chosen, source);
      tally.withoutSecondary += countWithoutSecondary(chosen, source, equations.distanceTolerance);
      if (!indices) return solving;
      kriging.placeSolutions(solutions, await solving, indices);
    }
    return solutions;
  }

  async #solveGlobally(targets: Targets): Promise<Solutions> {
    const system = await this.#global.factored();
    return solveWithF64Fallback(this.#job, this.#setup.tally, targets, async (backend, some) => {
      const inverse = backend.singlePrecision ? await this.#global.inverse() : undefined;
      const valueSets = await this.#global.valueSets();
      return backend.globalKriging({ system, inverse, valueSets, targets: some }, this.#job.signal);
    });
  }

  #solveCollocated(targets: Targets, collocated: Float64Array): Promise<Solutions> {
    const wanted = kriging.isCells(targets) ? targets.wanted : undefined;
    for (let i = 0; i < collocated.length; i++) {
      if (Number.isNaN(collocated[i]) && wanted?.[i] !== 0) this.#setup.tally.withoutSecondary++;
    }
    return this.#solveLocally({ ...targets, collocated });
  }

  /** A moving neighbourhood: a system for each target. */
  #solveLocally(targets: Targets, secondary: SiteSource | ImageSource | null = null): Promise<Solutions> {
    const { equations, sites, neighborhood, minNeighbors, jobSize, tally, valueSets } = this.#setup;
    const primary = { ...(neighborhood as Neighborhood), sites };
    const task = {
      equations,
      sources: secondary ? ([primary, secondary] as const) : ([primary] as const),
      minNeighbors,
      exclusion: !kriging.isCells(targets) && targets.own ? "same" : "none",
      jobSize,
      valueSets,
      withWeights: this.#multipliers !== null,
    } as const;
    return solveWithF64Fallback(this.#job, tally, targets, (backend, some) =>
      backend.localKriging({ ...task, targets: some }, this.#job.signal),
    );
  }

  /** The row of the datum that a target lies on. */
  #datumUnder(targets: Targets, index: number): number {
    const { sites, equations } = this.#setup;
    const own = kriging.isCells(targets) ? undefined : targets.own;
    const search = new NeighborSearch(sites.tree, equations.distanceTolerance, own ? "same" : "none");
    search.find(...kriging.placeOfTarget(targets, index), { count: 1, radius: Infinity }, own?.[index]);
    return search.rows[0];
  }

  /** Acts on each solution's status, and counts it. */
  #toEstimates(targets: Targets, solutions: Solutions): KrigingEstimates {
    const { predictions, variances, statuses } = solutions;
    const { sites, tally, valueSets = [] } = this.#setup;
    const sums = solutions.sums.slice(0, valueSets.length);
    const datumRows = new Map<number, number>();
    const failed: number[] = [];
    tally.targets += statuses.length;
    for (let i = nextUnsolved(statuses, 0); i < statuses.length; i = nextUnsolved(statuses, i + 1)) {
      const status = statuses[i];
      if (status === STATUS.reduced || status === STATUS.wild) failed.push(i);
      if (status === STATUS.reduced) {
        tally.reduced++;
      } else if (status === STATUS.atDatum) {
        const row = this.#datumUnder(targets, i);
        datumRows.set(i, row);
        predictions[i] = sites.values[row];
        variances[i] = 0;
        valueSets.forEach((values, set) => (sums[set][i] = values[row]));
      } else {
        predictions[i] = NaN;
        variances[i] = NaN;
        if (status === STATUS.skipped) tally.targets--;
        else if (status === STATUS.wild) tally.wild++;
        else tally.outOfReach++;
      }
    }
    tally.clamped += clampAtZero(variances);
    return {
      predictions,
      variances,
      datumRows,
      sums,
      failed,
      multipliers: this.#multipliers?.at(targets, solutions),
    };
  }
}

function nextUnsolved(statuses: Uint8Array, first: number): number {
  const { solved } = STATUS;
  const { length } = statuses;
  let i = first;
  while (i < length && statuses[i] === solved) i++;
  return i;
}

/** Returns how many were below zero. */
function clampAtZero(values: Float64Array): number {
  let count = 0;
  for (let i = 0; i < values.length; i++) {
    if (!(values[i] < 0)) continue;
    values[i] = 0;
    count++;
  }
  return count;
}

import { periodicYield } from "../../jobs/event-loop.js";
import type { Job } from "../../jobs/job.js";
import type { Backend } from "../../kernels/backend.js";
import * as kriging from "../../kernels/kriging.js";
import {
  type Equations,
  KIND,
  type Sites,
  type Solutions,
  STATUS,
  type Targets,
} from "../../kernels/kriging.js";
import { KrigingSystem } from "../../kernels/kriging-system.js";
import { dot } from "../../numerics/cholesky.js";
import { type Neighborhood, NeighborSearch } from "../../numerics/neighbors.js";
import type { Locations } from "./coordinate-system.js";
import type { PredictionTally } from "./predictor.js";
import type { Secondary, SecondaryGroup } from "./secondary.js";

export interface KrigingSetup {
  readonly equations: Equations;
  readonly sites: Sites;
  /** Null for all the data in one system. */
  readonly neighborhood: Neighborhood | null;
  readonly minNeighbors: number;
  /** Without a neighbourhood of its own, a secondary is collocated, or else a part of the one system. */
  readonly secondary: { readonly data: Secondary; readonly neighborhood: Neighborhood | null } | null;
  /** How many systems the whole job solves. */
  readonly jobSize: number;
  readonly tally: PredictionTally;
}

/** NaN where there is no answer. */
export interface KrigingEstimates {
  readonly predictions: Float64Array;
  readonly variances: Float64Array;
  /** For each target, the row of the datum that it lies on, or else −1. */
  readonly datumRows: Int32Array;
}

/** A left-out datum whose precision is below this share of its unconstrained precision cannot be predicted. */
const NEGLIGIBLE_PRECISION = 1e-12;
/** Widens the plausible range, in standard deviations. Without it, rounding would put predictions of constant data outside. */
const RANGE_SLACK = 5e-4;

/** Solves on the job's back end, and then solves again in f64 the targets for which single precision was not enough. */
export async function solveWithF64Fallback(
  job: Job,
  tally: Pick<PredictionTally, "redoneInF64">,
  targets: Targets,
  solve: (backend: Backend, targets: Targets) => Promise<Solutions>,
): Promise<Solutions> {
  const solutions = await solve(job.backend, targets);
  const doubtful = kriging.indicesWhere(targets.x.length, (i) => solutions.statuses[i] === STATUS.doubtful);
  if (doubtful.length > 0) {
    const redone = await solve(job.cpu, kriging.pickTargets(targets, doubtful));
    kriging.placeSolutions(solutions, redone, doubtful);
  }
  tally.redoneInF64 += doubtful.length;
  return solutions;
}

/** Kriges batches of targets from one set of data, and counts what happened. */
export class KrigingSolver {
  readonly #job: Job;
  readonly #setup: KrigingSetup;
  #system: Promise<KrigingSystem> | undefined;

  constructor(job: Job, setup: KrigingSetup) {
    this.#job = job;
    this.#setup = setup;
  }

  /** With `own`, the targets are those rows of the data, and each is left out of its own system. */
  async krige(
    places: Locations,
    drifts: readonly Float64Array[],
    own?: Uint32Array,
  ): Promise<KrigingEstimates> {
    const { neighborhood } = this.#setup;
    const targets = { x: places.x, y: places.y, drifts, own };
    const solutions = neighborhood
      ? await this.#solveLocally(places, targets, neighborhood)
      : await this.#solveGlobally(targets);
    return this.#toEstimates(targets, solutions);
  }

  /** A unique neighbourhood: one system of all the data, which is factored once. */
  async #solveGlobally(targets: Targets): Promise<Solutions> {
    this.#system ??= this.#factor();
    const system = await this.#system;
    if (targets.own) return this.#leaveOneOut(system, targets.own);
    return solveWithF64Fallback(this.#job, this.#setup.tally, targets, (backend, some) =>
      backend.globalKriging({ system, targets: some }, this.#job.signal),
    );
  }

  /** A moving neighbourhood: a system for each target. */
  async #solveLocally(places: Locations, targets: Targets, neighborhood: Neighborhood): Promise<Solutions> {
    const { equations, sites, minNeighbors, secondary, jobSize, tally } = this.#setup;
    const solve = (chosen: Targets, ...others: kriging.LocalKrigingTask["sources"]): Promise<Solutions> => {
      const sources = [{ ...neighborhood, sites }, ...others];
      const task = {
        equations,
        sources,
        minNeighbors,
        exclusion: targets.own ? "same" : "none",
        jobSize,
      } as const;
      return solveWithF64Fallback(this.#job, tally, chosen, (backend, some) =>
        backend.localKriging({ ...task, targets: some }, this.#job.signal),
      );
    };
    if (!secondary) return solve(targets);
    if (!secondary.neighborhood) {
      const collocated = await secondary.data.at(places);
      tally.withoutSecondary += collocated.filter(Number.isNaN).length;
      return solve({ ...targets, collocated });
    }

    const solutions = kriging.emptySolutions(targets.x.length);
    for await (const { indices, source } of secondary.data.around(places, secondary.neighborhood)) {
      const chosen = indices ? kriging.pickTargets(targets, indices) : targets;
      const solving = source ? solve(chosen, source) : solve(chosen);
      const [part, withoutSecondary] = await Promise.all([
        solving,
        this.#countWithoutSecondary(chosen, source),
      ]);
      tally.withoutSecondary += withoutSecondary;
      if (!indices) return part;
      kriging.placeSolutions(solutions, part, indices);
    }
    return solutions;
  }

  /** How many of the targets have no secondary datum within the radius. */
  async #countWithoutSecondary({ x, y }: Targets, source: SecondaryGroup["source"]): Promise<number> {
    if (!source) return x.length;
    if (source.radius === Infinity) return 0;
    const search = new NeighborSearch(source.sites.tree, this.#setup.equations.distanceTolerance);
    return kriging.indicesWhere(
      x.length,
      (i) => search.find(x[i], y[i], { count: 1, radius: source.radius }) === 0,
    ).length;
  }

  async #factor(): Promise<KrigingSystem> {
    const { equations, sites, secondary } = this.#setup;
    const secondarySites = secondary?.data.sites;
    // One more row is for the known mean of simple kriging.
    const capacity = sites.x.length + (secondarySites?.x.length ?? 0) + 1;
    const system = new KrigingSystem(equations, capacity);
    sites.values.forEach((value, row) => system.add(KIND.primary, sites, row, value));
    secondarySites?.values.forEach((value, row) => system.add(KIND.secondary, secondarySites, row, value));
    const pause = periodicYield(this.#job.signal);
    for (const done of system.factorSteps()) {
      // The work of a Cholesky factorization grows with the cube of its rows.
      this.#job.onProgress?.({ stage: "factoring", done: done ** 3, total: (system.count - 1) ** 3 });
      await pause();
    }
    return system;
  }

  /**
   * Dubrule's (1983) shortcut, on the host: with P the inverse of the whole system, datum i is predicted from the
   * others with an error of (P z)ᵢ / Pᵢᵢ and a variance of 1 / Pᵢᵢ.
   */
  async #leaveOneOut(system: KrigingSystem, rows: Uint32Array): Promise<Solutions> {
    const { cholesky, whitened, values, equations } = system;
    const solutions = kriging.emptySolutions(rows.length);
    const [low, high] = equations.plausible;
    const solvedStatus = system.isReduced ? STATUS.reduced : STATUS.solved;
    const pause = periodicYield(this.#job.signal);
    for (const [i, row] of rows.entries()) {
      // How the increments Zⱼ − Z₀ change when this datum rises by 1. The first datum lowers them all.
      const change = new Float64Array(cholesky.size).fill(row === 0 ? -1 : 0);
      if (row > 0) change[row - 1] = 1;
      cholesky.forward(change, Math.max(0, row - 1));
      const unconstrainedPrecision = dot(change, 0, change, 0, change.length);
      const precision = dot(system.unconstrained(change), 0, change, 0, change.length);
      const prediction = values[row] - dot(change, 0, whitened, 0, change.length) / precision;
      const believable =
        precision > NEGLIGIBLE_PRECISION * unconstrainedPrecision &&
        prediction >= 2 * low - high &&
        prediction <= 2 * high - low;
      solutions.predictions[i] = prediction;
      solutions.variances[i] = 1 / precision;
      solutions.statuses[i] = believable ? solvedStatus : STATUS.wild;
      await pause();
    }
    if (this.#job.backend.singlePrecision) this.#setup.tally.redoneInF64 += rows.length;
    return solutions;
  }

  /** Acts on each solution's status, and counts it. */
  #toEstimates({ x, y, own }: Targets, { predictions, variances, statuses }: Solutions): KrigingEstimates {
    const { sites, equations, tally } = this.#setup;
    const search = new NeighborSearch(sites.tree, equations.distanceTolerance, own ? "same" : "none");
    const datumRows = new Int32Array(x.length).fill(-1);
    const [plausibleLow, plausibleHigh] = equations.plausible;
    const low = plausibleLow - RANGE_SLACK * equations.deviation;
    const high = plausibleHigh + RANGE_SLACK * equations.deviation;
    tally.targets += x.length;
    for (let i = 0; i < x.length; i++) {
      const status = statuses[i];
      if (status === STATUS.atDatum) {
        search.find(x[i], y[i], { count: 1, radius: Infinity }, own?.[i]);
        datumRows[i] = search.rows[0];
        predictions[i] = sites.values[datumRows[i]];
        variances[i] = 0;
      } else if (status === STATUS.outOfReach || status === STATUS.wild) {
        predictions[i] = NaN;
        variances[i] = NaN;
        if (status === STATUS.wild) tally.wild++;
        else tally.outOfReach++;
      } else if (status === STATUS.reduced) {
        tally.reduced++;
      }
      if (predictions[i] < low || predictions[i] > high) tally.farOutside++;
      if (variances[i] < 0) {
        variances[i] = 0;
        tally.clamped++;
      }
    }
    return { predictions, variances, datumRows };
  }
}

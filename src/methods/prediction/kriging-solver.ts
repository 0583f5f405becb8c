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
import type { Secondary } from "./secondary.js";

export interface KrigingSetup {
  readonly equations: Equations;
  readonly sites: Sites;
  /** Null for all the data in one system. */
  readonly neighborhood: Neighborhood | null;
  readonly minNeighbors: number;
  /** Without a neighbourhood of its own, a secondary is collocated, or else a part of the one system. */
  readonly secondary: { readonly data: Secondary; readonly neighborhood: Neighborhood | null } | null;
  readonly size: number;
  readonly tally: PredictionTally;
}

/** NaN where there is no answer. `data` has the row of the datum that a target lies on, or else −1. */
export interface KrigingEstimates {
  readonly predictions: Float64Array;
  readonly variances: Float64Array;
  readonly data: Int32Array;
}

/** Solves on the job's back end, and then solves the doubtful targets again in f64. */
export async function solveWithF64Fallback(
  job: Job,
  tally: Pick<PredictionTally, "redoneInF64">,
  targets: Targets,
  solve: (backend: Backend, targets: Targets) => Promise<Solutions>,
): Promise<Solutions> {
  const solutions = await solve(job.backend, targets);
  const doubtful = kriging.indicesWhere(targets.x.length, (i) => solutions.statuses[i] === STATUS.doubtful);
  if (doubtful.length > 0)
    kriging.placeSolutions(solutions, await solve(job.cpu, kriging.pickTargets(targets, doubtful)), doubtful);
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
    if (neighborhood) return this.#finish(targets, await this.#local(places, targets, neighborhood));
    const system = await (this.#system ??= this.#factor());
    if (own) return this.#finish(targets, await this.#leaveOut(system, own));
    return this.#finish(
      targets,
      await solveWithF64Fallback(this.#job, this.#setup.tally, targets, (backend, some) =>
        backend.globalKriging({ system, targets: some }, this.#job.signal),
      ),
    );
  }

  async #local(places: Locations, targets: Targets, neighborhood: Neighborhood): Promise<Solutions> {
    const { equations, sites, minNeighbors, secondary, size, tally } = this.#setup;
    const solve = (chosen: Targets, ...others: kriging.LocalKrigingTask["sources"]): Promise<Solutions> => {
      const sources = [{ ...neighborhood, sites }, ...others];
      const task = {
        equations,
        sources,
        minNeighbors,
        exclusion: targets.own ? "same" : "none",
        jobSize: size,
      } as const;
      return solveWithF64Fallback(this.#job, this.#setup.tally, chosen, (backend, some) =>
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
      const [part, alone] = await Promise.all([
        solve(chosen, ...(source ? [source] : [])),
        this.#countAlone(chosen, source),
      ]);
      tally.withoutSecondary += alone;
      if (!indices) return part;
      kriging.placeSolutions(solutions, part, indices);
    }
    return solutions;
  }

  async #countAlone({ x, y }: Targets, source: (Neighborhood & { sites: Sites }) | null): Promise<number> {
    if (!source || source.radius === Infinity) return source ? 0 : x.length;
    const search = new NeighborSearch(source.sites.tree, this.#setup.equations.distanceTolerance);
    return kriging.indicesWhere(
      x.length,
      (i) => search.find(x[i], y[i], { count: 1, radius: source.radius }) === 0,
    ).length;
  }

  async #factor(): Promise<KrigingSystem> {
    const { equations, sites, secondary } = this.#setup;
    const all = [sites, ...(secondary?.data.sites ? [secondary.data.sites] : [])];
    const system = new KrigingSystem(
      equations,
      all.reduce((count, { x }) => count + x.length, 1),
    );
    all.forEach((data, kind) =>
      data.values.forEach((value, row) =>
        system.add(kind === 0 ? KIND.primary : KIND.secondary, data, row, value),
      ),
    );
    const pause = periodicYield(this.#job.signal);
    for (const done of system.factorSteps()) {
      this.#job.onProgress?.({ stage: "factoring", done: done ** 3, total: (system.count - 1) ** 3 });
      await pause();
    }
    return system;
  }

  /**
   * Dubrule's (1983) shortcut, on the host: with P the inverse of the whole system, datum i is predicted from the
   * others with an error of (P z)ᵢ / Pᵢᵢ and a variance of 1 / Pᵢᵢ.
   */
  async #leaveOut(system: KrigingSystem, rows: Uint32Array): Promise<Solutions> {
    const { cholesky, whitened, values, equations } = system;
    const solutions = kriging.emptySolutions(rows.length);
    const pause = periodicYield(this.#job.signal);
    for (const [i, row] of rows.entries()) {
      // The first datum is in every increment.
      const change = new Float64Array(cholesky.size).fill(row === 0 ? -1 : 0);
      if (row > 0) change[row - 1] = 1;
      cholesky.forward(change, Math.max(0, row - 1));
      const whole = dot(change, 0, change, 0, change.length);
      const precision = dot(system.unconstrained(change), 0, change, 0, change.length);
      const prediction = values[row] - dot(change, 0, whitened, 0, change.length) / precision;
      const [low, high] = equations.plausible;
      const believable =
        precision > 1e-12 * whole && prediction >= 2 * low - high && prediction <= 2 * high - low;
      solutions.predictions[i] = prediction;
      solutions.variances[i] = 1 / precision;
      solutions.statuses[i] = !believable ? STATUS.wild : system.isReduced ? STATUS.reduced : STATUS.solved;
      await pause();
    }
    if (this.#job.backend.info.kind === "gpu") this.#setup.tally.redoneInF64 += rows.length;
    return solutions;
  }

  #finish({ x, y, own }: Targets, { predictions, variances, statuses }: Solutions): KrigingEstimates {
    const { sites, equations, tally } = this.#setup;
    const search = new NeighborSearch(sites.tree, equations.distanceTolerance, own ? "same" : "none");
    const data = new Int32Array(x.length).fill(-1);
    // Constant data have no range, and rounding alone would leave it.
    const [low, high] = equations.plausible.map((end, k) => end + (k - 0.5) * 1e-3 * equations.deviation);
    tally.targets += x.length;
    for (let i = 0; i < x.length; i++) {
      const status = statuses[i];
      if (status === STATUS.atDatum) {
        search.find(x[i], y[i], { count: 1, radius: Infinity }, own?.[i]);
        data[i] = search.rows[0];
        predictions[i] = sites.values[data[i]];
        variances[i] = 0;
      } else if (status === STATUS.outOfReach || status === STATUS.wild) {
        predictions[i] = variances[i] = NaN;
        tally[status === STATUS.wild ? "wild" : "outOfReach"]++;
      } else if (status === STATUS.reduced) {
        tally.reduced++;
      }
      if (predictions[i] < low || predictions[i] > high) tally.farOutside++;
      if (variances[i] < 0) {
        variances[i] = 0;
        tally.clamped++;
      }
    }
    return { predictions, variances, data };
  }
}

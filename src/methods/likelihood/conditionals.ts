// A Gaussian likelihood is the product of each datum's distribution given the data before it. With ordinary kriging as that
// distribution, the constant mean drops out, as restricted likelihood requires (Stein, Chi and Welty 2004).
import type { Job } from "../../jobs/job.js";
import type { Backend } from "../../kernels/backend.js";
import { type Equations, pick, type Sites } from "../../kernels/kriging.js";
import { KrigingSystem } from "../../kernels/kriging-system.js";
import type { Model } from "../../model/model.js";
import { rowStart } from "../../numerics/cholesky.js";
import { coarseToFine } from "../../numerics/coarse-to-fine.js";
import { buildTree } from "../../numerics/kd-tree.js";
import { NeighborSearch } from "../../numerics/neighbors.js";
import { boundsAround } from "../prediction/coordinate-system.js";
import { proportional } from "../prediction/coregionalization.js";
import { equationsFor, withoutWildLimits } from "../prediction/equations.js";
import { solveWithF64Fallback } from "../prediction/kriging-solver.js";

/** Data at distinct places. */
export interface Sample {
  readonly x: Float64Array;
  readonly y: Float64Array;
  readonly values: Float64Array;
  /** The terms of the mean besides the constant, each with a spread of about 1. */
  readonly terms: readonly Float64Array[];
  /** Each datum's variance beyond the model's. */
  readonly errors?: Float64Array;
}

/** For each datum that is predicted, its kriging variance, and its errors over their deviation. */
export interface Conditionals {
  readonly variances: Float64Array;
  readonly values: Float64Array;
  readonly terms: readonly Float64Array[];
}

export interface LikelihoodTally {
  systems: number;
  /** Solved in double precision on the host, though the back end is WebGPU. */
  redoneInF64: number;
}

/** Some of a likelihood's factors, which can be had for any model. */
export type Factors = (model: Model) => Promise<Conditionals>;

function equationsOf(model: Model, { values, errors }: Sites, bounds: readonly number[]): Equations {
  const data = { values, covariates: [], errors };
  return withoutWildLimits(equationsFor(proportional(model, 0), data, { bounds, secondary: "none" }));
}

export function pickSample({ x, y, values, terms, errors }: Sample, rows: ArrayLike<number>): Sample {
  return {
    x: pick(x, rows),
    y: pick(y, rows),
    values: pick(values, rows),
    terms: terms.map((term) => pick(term, rows)),
    errors: errors && pick(errors, rows),
  };
}

function sitesOfSample({ x, y, values, errors }: Sample): Sites {
  return { x, y, values, errors, drifts: [], tree: buildTree(x, y) };
}

/** Each datum given all before it: the rows of one Cholesky factor. */
export function exactFactors(job: Job, sample: Sample, tally: LikelihoodTally): Factors {
  const sites = sitesOfSample(sample);
  const bounds = boundsAround(sample);
  return async (model) => {
    const factored = await job.cpu.factorSystem(equationsOf(model, sites, bounds), [sites], {
      signal: job.signal,
    });
    const system = new KrigingSystem(factored);
    const { size, entries } = system.cholesky;
    tally.systems++;
    if (job.backend.singlePrecision) tally.redoneInF64++;
    return {
      variances: Float64Array.from({ length: size }, (_, i) => entries[rowStart(i) + i] ** -2),
      values: system.whitened.subarray(0, size),
      terms: sample.terms.map((term) => system.valueSetOf(term).whitened),
    };
  };
}

/** Vecchia's (1988) approximation: in the coarse-to-fine order, each datum is given only the nearest of those before it. */
export class Vecchia {
  /** In that order. */
  readonly sample: Sample;
  readonly #job: Job;
  readonly #count: number;
  readonly #bounds: readonly number[];
  readonly #search: NeighborSearch;
  /** The rows in the order of a k-d tree, without the first, which has no datum before it. */
  readonly #compactRows: Uint32Array;

  constructor(job: Job, sample: Sample, neighbors: number) {
    const unordered = buildTree(sample.x, sample.y);
    this.sample = pickSample(
      sample,
      coarseToFine(unordered).order.map((site) => unordered.rows[site]),
    );
    const tree = buildTree(this.sample.x, this.sample.y);
    this.#job = job;
    this.#count = neighbors;
    this.#bounds = boundsAround(sample);
    this.#search = new NeighborSearch(tree, 0, "later");
    this.#compactRows = tree.rows.filter((row) => row > 0);
  }

  /** All the rows that are predicted, in compact runs of at most `size`. */
  tiles(size: number): Uint32Array[] {
    const rows = this.#compactRows;
    return Array.from({ length: Math.ceil(rows.length / size) }, (_, k) =>
      rows.subarray(k * size, (k + 1) * size),
    );
  }

  /** At most `size` rows: the first third of them the coarsest, which tell the range, and then some of every scale. */
  someRows(size: number): Uint32Array {
    const predicted = this.#compactRows.length;
    if (predicted <= size) return this.#compactRows;
    const coarse = Math.floor(size / 3);
    const step = (predicted - coarse) / (size - coarse);
    return Uint32Array.from(
      { length: size },
      (_, k) => 1 + (k < coarse ? k : coarse + Math.floor((k - coarse) * step)),
    );
  }

  /** The rows' neighbours, as places in a list of the data that they need. That list starts with the rows themselves. */
  neighborsOf(rows: Uint32Array): { needed: Uint32Array; neighbors: Int32Array } {
    const { x, y } = this.sample;
    const count = this.#count;
    const places = new Map<number, number>();
    rows.forEach((row, place) => places.set(row, place));
    const neighbors = new Int32Array(count * rows.length).fill(-1);
    rows.forEach((row, i) => {
      const found = this.#search.find(x[row], y[row], { count, radius: Infinity }, row);
      for (let k = 0; k < found; k++) {
        const neighbor = this.#search.rows[k];
        if (!places.has(neighbor)) places.set(neighbor, places.size);
        neighbors[count * i + k] = places.get(neighbor) as number;
      }
    });
    return { needed: Uint32Array.from(places.keys()), neighbors };
  }

  /** `sample` may have other values and terms than this one's, in the same order. */
  factorsOf(
    { needed, neighbors }: ReturnType<Vecchia["neighborsOf"]>,
    { backend, tally, sample = this.sample }: { backend: Backend; tally: LikelihoodTally; sample?: Sample },
  ): Factors {
    const job = { ...this.#job, backend };
    const size = neighbors.length / this.#count;
    const local = pickSample(sample, needed);
    const sites = sitesOfSample(local);
    const targets = { x: local.x.slice(0, size), y: local.y.slice(0, size), drifts: [], neighbors };
    const task = {
      sources: [{ sites, count: this.#count, radius: Infinity }],
      minNeighbors: 1,
      exclusion: "none",
      jobSize: this.#compactRows.length,
      valueSets: local.terms,
    } as const;
    return async (model) => {
      const equations = equationsOf(model, sites, this.#bounds);
      const { predictions, variances, sums } = await solveWithF64Fallback(
        job,
        tally,
        targets,
        (solver, some) => solver.localKriging({ ...task, equations, targets: some }, job.signal),
      );
      tally.systems += size;
      if (this.#job.backend.singlePrecision && !backend.singlePrecision) tally.redoneInF64 += size;
      local.errors?.subarray(0, size).forEach((error, i) => (variances[i] += error));
      const standardized = (observed: Float64Array, predicted: Float64Array): Float64Array => {
        for (let i = 0; i < size; i++) predicted[i] = (observed[i] - predicted[i]) / Math.sqrt(variances[i]);
        return predicted;
      };
      return {
        variances,
        values: standardized(local.values, predictions),
        terms: local.terms.map((term, k) => standardized(term, sums[k])),
      };
    };
  }
}

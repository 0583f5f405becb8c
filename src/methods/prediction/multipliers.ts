// The Lagrange multiplier ψ of ordinary kriging, which an unbiased back-transform needs. The kernels eliminate it, but the
// equation of any one datum k in the system gives it back: ψ = D(k, target) − Σⱼ λⱼ D(k, j) + λₖ eₖ.
import { dissimilaritiesOf } from "../../kernels/dissimilarity.js";
import {
  type Equations,
  isCells,
  KIND,
  placeOfTarget,
  type Sites,
  type Solutions,
  STATUS,
  type Targets,
} from "../../kernels/kriging.js";

export class Multipliers {
  /** For one system of all the data, whose weights are not kept: the terms of the first two data, as sets of values. */
  readonly valueSets: readonly Float64Array[];
  readonly #equations: Equations;
  readonly #sites: Sites;
  readonly #unit: number;
  /** Targets that follow each other share their datum k. These hold each row's term, and the k that it is for. */
  readonly #terms: Float64Array;
  readonly #termsFor: Int32Array;

  constructor(equations: Equations, sites: Sites, usesAllData: boolean) {
    const [xmin, ymin, xmax, ymax] = equations.bounds;
    this.#equations = equations;
    this.#sites = sites;
    this.#unit = dissimilaritiesOf(equations).between(xmax - xmin, ymax - ymin, KIND.primary) || 1;
    this.#terms = new Float64Array(sites.x.length);
    this.#termsFor = new Int32Array(sites.x.length).fill(-1);
    const data = usesAllData ? [0, Math.min(1, sites.x.length - 1)] : [];
    this.valueSets = data.map((k) => sites.x.map((_, j) => this.#termOf(k, j) / this.#unit));
  }

  /** With all the data, the last two of the solutions' sums must be those of `valueSets`. Otherwise they must have weights. */
  at(targets: Targets, solutions: Solutions): Float64Array {
    const { toTarget } = dissimilaritiesOf(this.#equations);
    const { x, y } = this.#sites;
    const { statuses, width, rows, sums } = solutions;
    const own = isCells(targets) ? undefined : targets.own;
    const multipliers = new Float64Array(statuses.length);
    for (let i = 0; i < statuses.length; i++) {
      if (statuses[i] !== STATUS.solved && statuses[i] !== STATUS.reduced) continue;
      // A datum that is left out has no equation.
      const k = width > 0 ? rows[i * width] : Number(own?.[i] === 0);
      const weighted =
        width > 0 ? this.#weightedTerms(k, solutions, i) : this.#unit * sums[sums.length - 2 + k][i];
      const [east, north] = placeOfTarget(targets, i);
      multipliers[i] = toTarget(x[k] - east, y[k] - north, KIND.primary) - weighted;
    }
    return multipliers;
  }

  #termOf(k: number, j: number): number {
    const { x, y, errors } = this.#sites;
    return j === k
      ? -(errors?.[k] ?? 0)
      : dissimilaritiesOf(this.#equations).between(x[k] - x[j], y[k] - y[j], KIND.primary);
  }

  #weightedTerms(k: number, { width, rows, weights }: Solutions, target: number): number {
    const terms = this.#terms;
    const termsFor = this.#termsFor;
    let total = 0;
    for (let at = target * width; at < (target + 1) * width; at++) {
      const j = rows[at];
      if (weights[at] === 0) continue;
      if (termsFor[j] !== k) terms[j] = this.#termOf(k, j);
      termsFor[j] = k;
      total += weights[at] * terms[j];
    }
    return total;
  }
}

import { dot, CholeskyFactor } from "../numerics/cholesky.js";
import { dissimilaritiesOf, type Dissimilarity } from "./dissimilarity.js";
import {
  constraintCount,
  type Equations,
  KIND,
  type Places,
  type Solutions,
  STATUS,
  type Targets,
  WILD_WEIGHTS,
} from "./kriging.js";

/** A constraint that keeps less than this share of its length, once the others are taken out of it, repeats them. */
const NEGLIGIBLE_CONSTRAINT = 1e-7;

/**
 * A kriging system in double precision. Its unknowns are the weights of the increments Zᵢ − Z₀ from the first datum,
 * which must be a primary one. Their covariance is Gᵢⱼ = Dᵢ₀ + Dⱼ₀ − Dᵢⱼ. That builds in the weights' sum of 1, is
 * positive definite for models with no sill too, and does not cancel when the range is long.
 *
 * With G = L Lᵀ, all else happens among vectors multiplied by L⁻¹: the target's u, the values' v, and the constraints,
 * which are made orthonormal (the Schur complement, in its stable form).
 */
export class KrigingSystem {
  readonly equations: Equations;
  count = 0;
  readonly kinds: Uint8Array;
  readonly x: Float64Array;
  readonly y: Float64Array;
  readonly values: Float64Array;
  readonly drifts: readonly Float64Array[];
  /** After `factor`: Dᵢ₀, L, v, and the orthonormal constraints q. Increment i belongs to datum i + 1. */
  readonly toFirst: Float64Array;
  readonly cholesky: CholeskyFactor;
  readonly whitened: Float64Array;
  readonly constraints: readonly Float64Array[];
  /** Constraint k was Σⱼ mixes[k][j] · qⱼ. One that repeats the others has 0 on the diagonal, and q = 0. */
  readonly #mixes: readonly Float64Array[];
  readonly #between: Dissimilarity;
  readonly #toTarget: Dissimilarity;
  readonly #work: Float64Array;
  readonly #weights: Float64Array;
  readonly #goals: Float64Array;

  constructor(equations: Equations, capacity: number) {
    const vector = (): Float64Array => new Float64Array(capacity);
    const constraints = constraintCount(equations);
    this.equations = equations;
    this.kinds = new Uint8Array(capacity);
    [this.x, this.y, this.values, this.toFirst, this.whitened, this.#work, this.#weights] = Array.from(
      { length: 7 },
      vector,
    );
    this.drifts = equations.driftScales.map(vector);
    this.cholesky = new CholeskyFactor(capacity);
    this.constraints = Array.from({ length: constraints }, vector);
    this.#mixes = this.constraints.map(() => new Float64Array(constraints));
    this.#goals = new Float64Array(constraints);
    ({ between: this.#between, toTarget: this.#toTarget } = dissimilaritiesOf(equations));
  }

  /** Whether data or constraints were left out for repeating the others. */
  get isReduced(): boolean {
    return this.cholesky.dropped > 0 || this.#mixes.some((mix, k) => mix[k] === 0);
  }

  add(kind: number, places: Places, index: number, value: number): void {
    const i = this.count++;
    this.kinds[i] = kind;
    this.x[i] = places.x[index];
    this.y[i] = places.y[index];
    this.values[i] = value;
    for (let k = 0; kind === KIND.primary && k < this.drifts.length; k++)
      this.drifts[k][i] = places.drifts[k][index];
  }

  /** Call it once all the data are added. It adds the known mean itself, and pauses after each row. */
  *factorSteps(): Generator<number> {
    this.#begin();
    for (let i = 1; i < this.count; i++) {
      this.#appendRow(i);
      yield i;
    }
    this.#finish();
  }

  factor(): void {
    this.#begin();
    for (let i = 1; i < this.count; i++) this.#appendRow(i);
    this.#finish();
  }

  /** Writes the solution for target `index` at that same index. */
  solve(targets: Places, index: number, into: Solutions): void {
    const { withinTarget, distanceTolerance, plausible } = this.equations;
    const { kinds, x, y, toFirst, cholesky, whitened } = this;
    const u = this.#work;
    const { size } = cholesky;
    const targetX = targets.x[index];
    const targetY = targets.y[index];
    const first = this.#toTarget(x[0] - targetX, y[0] - targetY, 0);
    for (let i = 0; i <= size; i++) {
      const dx = x[i] - targetX;
      const dy = y[i] - targetY;
      if (
        withinTarget === 0 &&
        kinds[i] === KIND.primary &&
        dx * dx + dy * dy <= distanceTolerance * distanceTolerance
      ) {
        into.statuses[index] = STATUS.atDatum;
        return;
      }
      if (i > 0)
        u[i - 1] =
          toFirst[i] + first - (kinds[i] === KIND.mean ? toFirst[i] : this.#toTarget(dx, dy, kinds[i]));
    }
    cholesky.forward(u);
    let variance = 2 * first - withinTarget - dot(u, 0, u, 0, size);

    const met = this.constraints.length === 0 || this.#setGoals(targets, index);
    for (let k = 0; k < this.constraints.length; k++) {
      const q = this.constraints[k];
      const shift = this.#goals[k] - dot(q, 0, u, 0, size);
      for (let i = 0; i < size; i++) u[i] += shift * q[i];
      variance += shift * shift;
    }
    const prediction = this.values[0] + dot(u, 0, whitened, 0, size);
    const wild = !(prediction >= plausible[0] && prediction <= plausible[1]) && this.#amplifiesNoise();
    into.predictions[index] = prediction;
    into.variances[index] = variance;
    into.statuses[index] = wild
      ? STATUS.wild
      : met && cholesky.dropped === 0
        ? STATUS.solved
        : STATUS.reduced;
  }

  /** The weight of each datum in the last solution, until the next call. */
  weights(): Float64Array {
    const weights = this.#weights;
    const last = this.count - 1;
    for (let i = 0; i < last; i++) weights[i] = this.#work[i];
    this.cholesky.backward(weights);
    let rest = 1;
    for (let i = last; i > 0; i--) rest -= weights[i] = weights[i - 1];
    weights[0] = rest;
    return weights;
  }

  /** Takes the constraints out of a whitened vector, in place. */
  unconstrained(vector: Float64Array): Float64Array {
    for (const q of this.constraints) {
      const share = dot(q, 0, vector, 0, this.cholesky.size);
      for (let i = 0; i < this.cholesky.size; i++) vector[i] -= share * q[i];
    }
    return vector;
  }

  /** Turns the constraints' values at a target into the goals of the orthonormal ones, in place. */
  unmix(terms: Float64Array): { met: boolean } {
    let met = true;
    this.#mixes.forEach((mix, k) => {
      const rest = terms[k] - dot(mix, 0, terms, 0, k);
      if (mix[k] === 0 && Math.abs(rest) > 10 * NEGLIGIBLE_CONSTRAINT * Math.abs(terms[k])) met = false;
      terms[k] = mix[k] && rest / mix[k];
    });
    return { met };
  }

  #setGoals(targets: Places, index: number): boolean {
    for (let k = 0; k < this.#goals.length; k++) this.#goals[k] = this.#term(k, KIND.primary, targets, index);
    return this.unmix(this.#goals).met;
  }

  /** Constraint k's function at a place, less its value at the first datum. */
  #term(k: number, kind: number, { x, y, drifts }: Places, index: number): number {
    const drift = k - 2 * Number(this.equations.linearTrend);
    if (drift === this.drifts.length) return Number(kind === KIND.secondary);
    if (kind !== KIND.primary) return 0;
    if (drift >= 0) return drifts[drift][index] - this.drifts[drift][0];
    return k === 0 ? x[index] - this.x[0] : y[index] - this.y[0];
  }

  #begin(): void {
    const { known } = this.equations;
    if (known) this.add(KIND.mean, this, 0, known.mean);
    this.cholesky.clear();
  }

  #appendRow(i: number): void {
    const { kinds, x, y, toFirst } = this;
    const row = this.#work;
    const kind = kinds[i];
    const between = this.#between;
    // The mean comes last, and is as far from every datum as from itself.
    const sill = kind === KIND.mean ? (this.equations.known?.sill ?? 0) : -1;
    toFirst[i] = sill >= 0 ? sill : between(x[i] - x[0], y[i] - y[0], kind);
    for (let j = 1; j < i; j++) {
      row[j - 1] =
        toFirst[i] + toFirst[j] - (sill >= 0 ? sill : between(x[i] - x[j], y[i] - y[j], kind + kinds[j]));
    }
    this.cholesky.append(row, sill >= 0 ? sill : 2 * toFirst[i] - this.equations.offsets[2 * kind]);
  }

  #finish(): void {
    const { cholesky, whitened, values, constraints } = this;
    const { size } = cholesky;
    for (let i = 0; i < size; i++) whitened[i] = values[i + 1] - values[0];
    cholesky.forward(whitened);
    for (let k = 0; k < constraints.length; k++) {
      const [q, mix] = [constraints[k], this.#mixes[k]];
      for (let i = 0; i < size; i++) q[i] = this.#term(k, this.kinds[i + 1], this, i + 1);
      cholesky.forward(q);
      const before = Math.sqrt(dot(q, 0, q, 0, size));
      for (let j = 0; j < k; j++) {
        mix[j] = dot(q, 0, constraints[j], 0, size);
        for (let i = 0; i < size; i++) q[i] -= mix[j] * constraints[j][i];
      }
      const length = Math.sqrt(dot(q, 0, q, 0, size));
      mix[k] = length > NEGLIGIBLE_CONSTRAINT * before ? length : 0;
      for (let i = 0; i < size; i++) q[i] = mix[k] && q[i] / mix[k];
    }
  }

  /** Large weights are harmless only where the trend explains the data exactly. */
  #amplifiesNoise(): boolean {
    const { size } = this.cholesky;
    const residuals = this.unconstrained(this.whitened.slice(0, size));
    const noisy = !(
      dot(residuals, 0, residuals, 0, size) <=
      1e-16 * dot(this.whitened, 0, this.whitened, 0, size)
    );
    return (
      noisy &&
      !(
        this.weights()
          .subarray(0, this.count)
          .reduce((total, weight) => total + Math.abs(weight), 0) <= WILD_WEIGHTS
      )
    );
  }
}

/** One factored system of all the data, for every target. */
export interface GlobalKrigingTask {
  readonly system: KrigingSystem;
  readonly targets: Targets;
}

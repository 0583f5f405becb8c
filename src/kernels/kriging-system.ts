import { CholeskyFactor, dot, rowStart } from "../numerics/cholesky.js";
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
/** The trend explains the data exactly if it leaves no more than this share of their whitened squares. */
const EXACT_TREND = 1e-16;

/** A system's data and its factorization, as plain data. See `KrigingSystem` for the fields. */
export interface FactoredSystem extends Places {
  readonly equations: Equations;
  readonly count: number;
  readonly kinds: Uint8Array;
  readonly values: Float64Array;
  readonly errors: Float64Array;
  readonly toFirst: Float64Array;
  /** The entries of a `CholeskyFactor`. */
  readonly factor: Float64Array;
  readonly whitened: Float64Array;
  readonly constraints: readonly Float64Array[];
  readonly gramSchmidt: readonly Float64Array[];
}

function emptySystem(equations: Equations, capacity: number): FactoredSystem {
  const vector = (): Float64Array => new Float64Array(capacity);
  const constraints = Array.from({ length: constraintCount(equations) }, vector);
  return {
    equations,
    count: 0,
    kinds: new Uint8Array(capacity),
    x: vector(),
    y: vector(),
    values: vector(),
    errors: vector(),
    drifts: equations.driftScales.map(vector),
    toFirst: vector(),
    factor: new Float64Array(rowStart(capacity)),
    whitened: vector(),
    constraints,
    gramSchmidt: constraints.map(() => new Float64Array(constraints.length)),
  };
}

/**
 * A kriging system in double precision, in plain JavaScript. It alone decides what a singular system leaves out, and which
 * predictions are wild, so the fast solvers leave such targets to it.
 *
 * Its unknowns are the weights of the increments Zᵢ − Z₀ from the first datum,
 * which must be a primary one. Their covariance is Gᵢⱼ = Dᵢ₀ + Dⱼ₀ − Dᵢⱼ. That builds in the weights' sum of 1, is
 * positive definite for models with no sill too, and does not cancel when the range is long. A datum's own error e adds
 * e₀ / 2 to each D to the first datum, and eᵢ to the diagonal.
 *
 * With G = L Lᵀ, the rest works on whitened vectors, which are those multiplied by L⁻¹: u for the right-hand side, v for
 * the values, and one for each constraint. The constraints are made orthonormal by Gram-Schmidt, which is the stable way
 * to take their Schur complement.
 */
export class KrigingSystem {
  readonly equations: Equations;
  count: number;
  readonly kinds: Uint8Array;
  readonly x: Float64Array;
  readonly y: Float64Array;
  readonly values: Float64Array;
  readonly errors: Float64Array;
  readonly drifts: readonly Float64Array[];
  // `factor` fills the next five. Increment i belongs to datum i + 1.
  /** Dᵢ₀, the dissimilarity between each datum and the first, with half of the first's error. */
  readonly toFirst: Float64Array;
  /** L. */
  readonly cholesky: CholeskyFactor;
  /** v = L⁻¹ (zᵢ − z₀). */
  readonly whitened: Float64Array;
  /** The whitened constraints q, made orthonormal. */
  readonly constraints: readonly Float64Array[];
  /** Whitened constraint k is Σⱼ gramSchmidt[k][j] · qⱼ. One that repeats the others has 0 on the diagonal, and q = 0. */
  readonly #gramSchmidt: readonly Float64Array[];
  readonly #between: Dissimilarity;
  readonly #toTarget: Dissimilarity;
  readonly #work: Float64Array;
  readonly #weights: Float64Array;
  readonly #constraintValues: Float64Array;

  constructor(system: FactoredSystem) {
    this.equations = system.equations;
    this.count = system.count;
    this.kinds = system.kinds;
    this.x = system.x;
    this.y = system.y;
    this.values = system.values;
    this.errors = system.errors;
    this.drifts = system.drifts;
    this.toFirst = system.toFirst;
    this.cholesky = new CholeskyFactor(system.factor);
    this.cholesky.keep(Math.max(0, system.count - 1));
    this.whitened = system.whitened;
    this.constraints = system.constraints;
    this.#gramSchmidt = system.gramSchmidt;
    this.#work = new Float64Array(system.x.length);
    this.#weights = new Float64Array(system.x.length);
    this.#constraintValues = new Float64Array(system.constraints.length);
    const { between, toTarget } = dissimilaritiesOf(system.equations);
    this.#between = between;
    this.#toTarget = toTarget;
  }

  /** With room for this many data. A known mean counts as one. */
  static empty(equations: Equations, capacity: number): KrigingSystem {
    return new KrigingSystem(emptySystem(equations, capacity));
  }

  /** It shares its arrays with this system. */
  asPlainData(): FactoredSystem {
    const { equations, count, kinds, x, y, values, errors, drifts, toFirst, whitened, constraints } = this;
    const factor = this.cholesky.entries;
    const gramSchmidt = this.#gramSchmidt;
    return {
      equations,
      count,
      kinds,
      x,
      y,
      values,
      errors,
      drifts,
      toFirst,
      factor,
      whitened,
      constraints,
      gramSchmidt,
    };
  }

  /** Whether data or constraints were left out for repeating the others. */
  get isReduced(): boolean {
    return this.cholesky.dropped > 0 || this.#gramSchmidt.some((coefficients, k) => coefficients[k] === 0);
  }

  /** Adds the datum at `places[index]`. `kind` is one of KIND. */
  add(kind: number, places: Places, index: number, value: number): void {
    const i = this.count++;
    this.kinds[i] = kind;
    this.x[i] = places.x[index];
    this.y[i] = places.y[index];
    this.values[i] = value;
    this.errors[i] = kind === KIND.primary ? (places.errors?.[index] ?? 0) : 0;
    if (kind !== KIND.primary) return;
    for (let k = 0; k < this.drifts.length; k++) this.drifts[k][i] = places.drifts[k][index];
  }

  /** Call it once all the data are added. It adds the known mean itself. `toFirst` and L may hold the first data already. */
  factor(alreadyFactored = 1): void {
    const { known } = this.equations;
    if (known) this.add(KIND.mean, this, 0, known.mean);
    this.cholesky.keep(alreadyFactored - 1);
    for (let i = alreadyFactored; i < this.count; i++) this.#appendRow(i);
    this.#whiten();
  }

  /** Writes the solution for target `index` at that same index. */
  solve(targets: Places, index: number, into: Solutions): void {
    const { known, withinTarget, distanceTolerance, plausible } = this.equations;
    const { kinds, x, y, toFirst, cholesky, whitened } = this;
    const u = this.#work;
    const { size } = cholesky;
    const targetX = targets.x[index];
    const targetY = targets.y[index];
    const firstToTarget = this.#toTarget(x[0] - targetX, y[0] - targetY, KIND.primary) + this.errors[0] / 2;
    // The right-hand side is Dᵢ₀ + D₀ₜ − Dᵢₜ, where t is the target.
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
      if (i === 0) continue;
      const toTarget = kinds[i] === KIND.mean ? (known?.sill ?? 0) : this.#toTarget(dx, dy, kinds[i]);
      u[i - 1] = toFirst[i] + firstToTarget - toTarget;
    }
    cholesky.forward(u);
    let variance = 2 * firstToTarget - withinTarget - dot(u, 0, u, 0, size);

    // Each constraint moves u along its own q until it holds, and the square of that move adds to the variance.
    const constraintsHold =
      this.constraints.length === 0 || this.constraintsAt(targets, index, this.#constraintValues);
    for (let k = 0; k < this.constraints.length; k++) {
      const q = this.constraints[k];
      const shift = this.#constraintValues[k] - dot(q, 0, u, 0, size);
      for (let i = 0; i < size; i++) u[i] += shift * q[i];
      variance += shift * shift;
    }
    const prediction = this.values[0] + dot(u, 0, whitened, 0, size);
    const wild = !(prediction >= plausible[0] && prediction <= plausible[1]) && this.#amplifiesNoise();
    into.predictions[index] = prediction;
    into.variances[index] = variance;
    if (wild) into.statuses[index] = STATUS.wild;
    else if (constraintsHold && cholesky.dropped === 0) into.statuses[index] = STATUS.solved;
    else into.statuses[index] = STATUS.reduced;
  }

  /** Other values at the primary data, made ready for the same weights. */
  valueSetOf(values: Float64Array): WhitenedValues {
    const whitened = Float64Array.from(
      { length: this.cholesky.size },
      (_, i) => (values[i + 1] ?? 0) - values[0],
    );
    this.cholesky.forward(whitened);
    return { values, whitened };
  }

  /** Σ weight · value in the last solution. */
  sumOf({ values, whitened }: WhitenedValues): number {
    return values[0] + dot(this.#work, 0, whitened, 0, this.cholesky.size);
  }

  /** The weight of each datum in the last solution, until the next call. */
  weights(): Float64Array {
    const weights = this.#weights;
    const last = this.count - 1;
    for (let i = 0; i < last; i++) weights[i] = this.#work[i];
    this.cholesky.backward(weights);
    // Increment i − 1 gives its weight to datum i. The first datum takes what is left of 1.
    let rest = 1;
    for (let i = last; i > 0; i--) {
      weights[i] = weights[i - 1];
      rest -= weights[i];
    }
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

  /**
   * Turns the constraints' values at a target into those of the orthonormal constraints, in place. Returns false if a
   * constraint that was left out for repeating the others does not hold at this target.
   */
  toOrthonormalBasis(values: Float64Array): boolean {
    let allHold = true;
    for (let k = 0; k < this.#gramSchmidt.length; k++) {
      const coefficients = this.#gramSchmidt[k];
      const residual = values[k] - dot(coefficients, 0, values, 0, k);
      if (coefficients[k] === 0) {
        if (Math.abs(residual) > 10 * NEGLIGIBLE_CONSTRAINT * Math.abs(values[k])) allHold = false;
        values[k] = 0;
      } else {
        values[k] = residual / coefficients[k];
      }
    }
    return allHold;
  }

  /** Writes the orthonormal constraints' values at a target, and returns what `toOrthonormalBasis` does. */
  constraintsAt(targets: Places, index: number, into: Float64Array): boolean {
    for (let k = 0; k < into.length; k++) into[k] = this.#constraintFunction(k, KIND.primary, targets, index);
    return this.toOrthonormalBasis(into);
  }

  /**
   * Constraint k's function at a place, less its value at the first datum. In order, the functions are x and y for a
   * linear trend, the external drifts, and the indicator of the secondary variable.
   */
  #constraintFunction(k: number, kind: number, { x, y, drifts }: Places, index: number): number {
    const drift = k - 2 * Number(this.equations.linearTrend);
    if (drift === this.drifts.length) return Number(kind === KIND.secondary);
    if (kind !== KIND.primary) return 0;
    if (drift >= 0) return drifts[drift][index] - this.drifts[drift][0];
    return k === 0 ? x[index] - this.x[0] : y[index] - this.y[0];
  }

  /** Adds the row Gᵢⱼ = Dᵢ₀ + Dⱼ₀ − Dᵢⱼ of datum i to the factor. */
  #appendRow(i: number): void {
    const { kinds, x, y, toFirst, errors } = this;
    const row = this.#work;
    const kind = kinds[i];
    const between = this.#between;
    if (kind === KIND.mean) {
      // Simple kriging: the known mean is a last pseudo-datum, whose semivariance to every datum is the sill.
      const sill = this.equations.known?.sill ?? 0;
      toFirst[i] = sill + errors[0] / 2;
      for (let j = 1; j < i; j++) row[j - 1] = toFirst[i] + toFirst[j] - sill;
      this.cholesky.append(row, sill + errors[0]);
      return;
    }
    toFirst[i] = between(x[i] - x[0], y[i] - y[0], kind) + errors[0] / 2;
    for (let j = 1; j < i; j++) {
      row[j - 1] = toFirst[i] + toFirst[j] - between(x[i] - x[j], y[i] - y[j], kind + kinds[j]);
    }
    this.cholesky.append(row, 2 * toFirst[i] - this.equations.offsets[2 * kind] + errors[i]);
  }

  /** Whitens the values and the constraints, and makes the constraints orthonormal. */
  #whiten(): void {
    const { cholesky, whitened, values, constraints } = this;
    const { size } = cholesky;
    for (let i = 0; i < size; i++) whitened[i] = values[i + 1] - values[0];
    cholesky.forward(whitened);
    for (let k = 0; k < constraints.length; k++) {
      const q = constraints[k];
      const coefficients = this.#gramSchmidt[k];
      for (let i = 0; i < size; i++) q[i] = this.#constraintFunction(k, this.kinds[i + 1], this, i + 1);
      cholesky.forward(q);
      const before = Math.sqrt(dot(q, 0, q, 0, size));
      for (let j = 0; j < k; j++) {
        coefficients[j] = dot(q, 0, constraints[j], 0, size);
        for (let i = 0; i < size; i++) q[i] -= coefficients[j] * constraints[j][i];
      }
      const length = Math.sqrt(dot(q, 0, q, 0, size));
      coefficients[k] = length > NEGLIGIBLE_CONSTRAINT * before ? length : 0;
      for (let i = 0; i < size; i++) q[i] = coefficients[k] === 0 ? 0 : q[i] / coefficients[k];
    }
  }

  /** Whether the last solution has huge weights. Those are harmless only where the trend explains the data exactly. */
  #amplifiesNoise(): boolean {
    const { size } = this.cholesky;
    const residuals = this.unconstrained(this.whitened.slice(0, size));
    const unexplained = dot(residuals, 0, residuals, 0, size);
    const total = dot(this.whitened, 0, this.whitened, 0, size);
    if (unexplained <= EXACT_TREND * total) return false;
    const weights = this.weights().subarray(0, this.count);
    const absoluteSum = weights.reduce((sum, weight) => sum + Math.abs(weight), 0);
    return absoluteSum > WILD_WEIGHTS || Number.isNaN(absoluteSum);
  }
}

/** Values at a system's primary data, and L⁻¹ times their increments. The other data count as 0. */
export interface WhitenedValues {
  readonly values: Float64Array;
  readonly whitened: Float64Array;
}

/** One factored system of all the data, for every target. The primary data come first. */
export interface GlobalKrigingTask {
  readonly system: FactoredSystem;
  /** L⁻¹, stored as L is. A back end in single precision needs it. */
  readonly inverse?: Float64Array;
  readonly targets: Targets;
  /** As those of `LocalKrigingTask`. */
  readonly valueSets?: readonly WhitenedValues[];
}

// A factored kriging system, for targets that are known only by their dissimilarities to the data. It also gives the
// covariances between the targets' errors. The notation is that of `KrigingSystem`.
import { KIND } from "../kernels/kriging.js";
import { KrigingSystem, type FactoredSystem, type WhitenedValues } from "../kernels/kriging-system.js";
import type { GlobalMean } from "../kernels/polygons.js";
import { CholeskyFactor, dot } from "../numerics/cholesky.js";

export interface GeneralTarget {
  /** One of KIND. */
  readonly kind: number;
  /** The mean of the structures between it and each datum, without nugget or offset. */
  readonly continuous: Float64Array;
  /** Its centroid, and its means of the terms. A secondary target has no use for them. */
  readonly x: number;
  readonly y: number;
  readonly terms: readonly number[];
}

export interface SolvedTarget {
  readonly kind: number;
  readonly prediction: number;
  /** D₀ₜ. */
  readonly toFirst: number;
  /** u, whose square the data take off the variance. */
  readonly explained: Float64Array;
  /** The moves of the constraints and the whitened errors of the mean's terms, whose squares add to it. */
  readonly added: Float64Array;
}

export class PolygonSystem {
  readonly system: KrigingSystem;
  readonly #mean: GlobalMean | null;
  readonly #precision: CholeskyFactor;
  /** The values, and then each term of a global mean. */
  readonly #sets: readonly WhitenedValues[];

  constructor(factored: FactoredSystem, mean: GlobalMean | null) {
    this.system = new KrigingSystem(factored);
    this.#mean = mean;
    this.#precision = new CholeskyFactor(mean?.precision ?? 0);
    this.#precision.keep(mean?.slopes.length ?? 0);
    this.#sets = [this.system, ...(mean?.terms ?? []).map((term) => this.system.valueSetOf(term))];
  }

  solve(target: GeneralTarget): SolvedTarget {
    const { equations, kinds, toFirst, errors, cholesky, constraints } = this.system;
    const { nuggets, offsets, known } = equations;
    const { size } = cholesky;
    const toDatum = (i: number): number => {
      if (kinds[i] === KIND.mean) return known?.sill ?? 0;
      const pair = kinds[i] + target.kind;
      return offsets[pair] + nuggets[pair] + target.continuous[i];
    };
    const firstToTarget = toDatum(0) + errors[0] / 2;
    const u = new Float64Array(size);
    for (let i = 0; i < size; i++) u[i] = toFirst[i + 1] + firstToTarget - toDatum(i + 1);
    cholesky.forward(u);
    const shifts = this.#constraintsAt(target).map((value, k) => value - dot(constraints[k], 0, u, 0, size));
    const weights = constraints.length > 0 ? u.slice() : u;
    constraints.forEach((q, k) => weights.forEach((_, i) => (weights[i] += shifts[k] * q[i])));
    const [residual, ...sums] = this.#sets.map(
      ({ values, whitened }) => values[0] + dot(weights, 0, whitened, 0, size),
    );
    const misses = Float64Array.from(sums, (total, k) => target.terms[k] - total);
    this.#precision.forward(misses);
    const prediction = this.#mean?.slopes.reduce(
      (total, slope, k) => total + slope * target.terms[k],
      residual,
    );
    return {
      kind: target.kind,
      prediction: prediction ?? residual,
      toFirst: firstToTarget,
      explained: u,
      added: Float64Array.of(...shifts, ...misses),
    };
  }

  /** Of two targets' errors, given the mean of the structures between them. Neither has any nugget. */
  covariance(a: SolvedTarget, b: SolvedTarget, continuous: number): number {
    const { nuggets, offsets } = this.system.equations;
    const pair = a.kind + b.kind;
    const prior = a.toFirst + b.toFirst - (offsets[pair] + nuggets[pair] + continuous);
    const explained = dot(a.explained, 0, b.explained, 0, a.explained.length);
    return prior - explained + dot(a.added, 0, b.added, 0, a.added.length);
  }

  #constraintsAt({ kind, x, y, terms }: GeneralTarget): Float64Array {
    const { system } = this;
    const values = new Float64Array(system.constraints.length);
    if (kind === KIND.primary) {
      const drifts = terms.map((term) => Float64Array.of(term));
      system.constraintsAt({ x: Float64Array.of(x), y: Float64Array.of(y), drifts }, 0, values);
    } else {
      if (system.equations.separateMeans) values[values.length - 1] = 1;
      system.toOrthonormalBasis(values);
    }
    return values;
  }
}

export interface Estimate {
  readonly prediction: number;
  readonly variance: number;
}

/** The mean of a secondary image over the polygon, as one more datum. */
export interface SecondaryDatum {
  readonly solved: SolvedTarget;
  /** The mean less its prediction from the other data, and the variance of that. */
  readonly miss: number;
  readonly variance: number;
}

/** Conditions an estimate on that datum, with whose error its own has this covariance. */
export function withSecondary(alone: Estimate, covariance: number, datum: SecondaryDatum): Estimate {
  const slope = covariance / datum.variance;
  return { prediction: alone.prediction + slope * datum.miss, variance: alone.variance - slope * covariance };
}

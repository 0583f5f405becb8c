import type { Model } from "../../model/model.js";
import { dot, rowStart } from "../../numerics/cholesky.js";
import { productsOf, residualsOf, solveProducts } from "./coefficients.js";
import type { Conditionals, Factors } from "./conditionals.js";

/** What some factors of a likelihood say of a model and of others near it. Each number adds up over the factors. */
export interface Evidence {
  /** For each model, −2 log likelihood, less a constant. It is Infinity where the systems are singular. */
  readonly deviances: readonly number[];
  /** The first model's sum of squared standardized errors, and what that should be. */
  readonly squares: number;
  readonly freedom: number;
  /** The sum of their fourth powers. */
  readonly fourths: number;
  /** Fisher's information for the steps from the first model to each other, row by row. */
  readonly information: Float64Array;
}

interface Restricted {
  readonly variances: Float64Array;
  readonly residuals: Float64Array;
  readonly squares: number;
  readonly deviance: number;
}

/** Σ log variance + Σ residual² + log |Xᵀ C⁻¹ X|, with the terms' coefficients at their best. */
function restrict(conditionals: Conditionals): Restricted {
  const { variances } = conditionals;
  const { slopes, precision } = solveProducts(productsOf(conditionals));
  const residuals = residualsOf(conditionals, slopes);
  const squares = dot(residuals, 0, residuals, 0, residuals.length);
  let deviance = squares;
  for (let i = 0; i < variances.length; i++) deviance += Math.log(variances[i]);
  // The factor's diagonal holds 1 / Lₖₖ, or 0 for a term that these data do not determine.
  for (let k = 0; k < precision.size; k++) deviance -= 2 * Math.log(precision.entries[rowStart(k) + k] || 1);
  return { variances, residuals, squares, deviance: Number.isFinite(deviance) ? deviance : Infinity };
}

/** A normal's information is δmean² / variance + (δvariance / variance)² / 2. These are the two roots, end to end. */
function changeOf(from: Restricted, to: Restricted): Float64Array {
  const { length } = from.variances;
  const change = new Float64Array(2 * length);
  for (let i = 0; i < length; i++) {
    const ratio = to.variances[i] / from.variances[i];
    change[i] = to.residuals[i] * Math.sqrt(ratio) - from.residuals[i];
    change[length + i] = Math.SQRT1_2 * (ratio - 1);
  }
  return change;
}

/** Gives the evidence of some factors. It remembers the last first model, since a search asks for that one twice. */
export function evidenceFrom(factors: Factors): (models: readonly Model[]) => Promise<Evidence> {
  const known = new WeakMap<Model, Promise<Restricted & { terms: number }>>();
  const restricted = (model: Model): Promise<Restricted & { terms: number }> => {
    const result =
      known.get(model) ?? factors(model).then((each) => ({ ...restrict(each), terms: each.terms.length }));
    known.set(model, result);
    return result;
  };
  return async (models) => {
    const [first, ...others] = await Promise.all(models.map(restricted));
    const changes = others.map((other) => changeOf(first, other));
    return {
      deviances: [first, ...others].map(({ deviance }) => deviance),
      squares: first.squares,
      fourths: first.residuals.reduce((total, residual) => total + residual ** 4, 0),
      freedom: first.residuals.length - first.terms,
      information: Float64Array.from(changes.flatMap((a) => changes.map((b) => dot(a, 0, b, 0, a.length)))),
    };
  };
}

export function addEvidence(a: Evidence, b: Evidence): Evidence {
  return {
    deviances: a.deviances.map((deviance, k) => deviance + b.deviances[k]),
    squares: a.squares + b.squares,
    fourths: a.fourths + b.fourths,
    freedom: a.freedom + b.freedom,
    information: a.information.map((entry, k) => entry + b.information[k]),
  };
}

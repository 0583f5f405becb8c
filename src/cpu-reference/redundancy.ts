// What a singular kriging system leaves out.
import { innerProduct } from "./inner-product.js";

/** A datum repeats others if they leave it no more than this share of its variance. */
const NEGLIGIBLE_VARIANCE = 1e-11;

/**
 * The indices of the data that do not repeat earlier ones, given their covariances. The first is always kept. Datum i
 * is left out if its increment from the first, Yᵢ = Zᵢ − Z₀, has next to no variance once the earlier increments are
 * known. To know Yₖ turns Cov(Yᵢ, Yⱼ) into Cov(Yᵢ, Yⱼ) − Cov(Yᵢ, Yₖ) Cov(Yⱼ, Yₖ) / Var(Yₖ).
 */
export function independentData(covariances: readonly (readonly number[])[]): number[] {
  const [toFirst] = covariances;
  const increments = covariances.map((row, i) =>
    row.map((covariance, j) => covariance - toFirst[i] - toFirst[j] + toFirst[0]),
  );
  const variances = increments.map((row, i) => row[i]);
  const kept = [0];
  for (let k = 1; k < increments.length; k++) {
    const known = increments[k];
    if (!(known[k] > NEGLIGIBLE_VARIANCE * variances[k])) continue;
    kept.push(k);
    for (let i = k + 1; i < increments.length; i++) {
      const row = increments[i];
      const slope = known[i] / known[k];
      for (let j = i; j < row.length; j++) row[j] -= slope * known[j];
    }
  }
  return kept;
}

/** C⁻¹ times a column with an entry for each datum, less what an unknown mean would explain. */
export type Precision = (column: readonly number[]) => number[];

/**
 * The share of a column's length that is left after a generalized least-squares fit of the regressors, which must be
 * independent. Lengths are Mahalanobis's, √(fᵀ C⁻¹ f), and the fit is Gram and Schmidt's. A column of no length has 0.
 */
export function unexplainedShare(
  column: readonly number[],
  regressors: readonly (readonly number[])[],
  precision: Precision,
): number {
  const product = (a: readonly number[], b: readonly number[]): number => innerProduct(a, precision(b));
  const orthogonal: (readonly number[])[] = [];
  const residualOf = (vector: readonly number[]): readonly number[] =>
    orthogonal.reduce((rest, basis) => {
      const slope = product(rest, basis) / product(basis, basis);
      return rest.map((value, i) => value - slope * basis[i]);
    }, vector);
  for (const regressor of regressors) orthogonal.push(residualOf(regressor));
  const residual = residualOf(column);
  const whole = product(column, column);
  return whole > 0 ? Math.sqrt(Math.abs(product(residual, residual)) / whole) : 0;
}

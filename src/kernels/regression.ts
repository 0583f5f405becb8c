/**
 * A fitted regression, for predictors x that have had `centres` taken off.
 * - `linear`: prediction = level + slopes · x, and variance = floor + |spread · x|².
 * - `power`: with t = ln(x / gain) / exponent, prediction = level · eᵗ, and its relative variance is
 *   (floor / x² + |spread · (1, t)|²) / exponent². It needs x / gain > 0.
 */
export interface RegressionLaw {
  readonly centres: readonly number[];
  /** The prediction at the centres, or for a power law at x = gain. */
  readonly level: number;
  /** The residual variance. */
  readonly floor: number;
  /** A square root of the coefficients' covariance matrix, row by row. */
  readonly spread: readonly (readonly number[])[];
  readonly form:
    | { readonly kind: "linear"; readonly slopes: readonly number[] }
    | { readonly kind: "power"; readonly gain: number; readonly exponent: number };
}

export interface RegressionTask {
  readonly law: RegressionLaw;
  /** One array for each predictor, with nothing missing and all within the law's domain. */
  readonly predictors: readonly Float64Array[];
}

export interface Estimates {
  readonly predictions: Float64Array;
  readonly variances: Float64Array;
}

export const MAX_PREDICTORS = 32;

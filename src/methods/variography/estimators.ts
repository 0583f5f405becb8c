import type { PairTerm } from "../../kernels/lags.js";
import { type Moments, varianceOf } from "../../numerics/moments.js";

export const ESTIMATOR_NAMES = [
  "matheron",
  "cressie",
  "covariance",
  "correlogram",
  "moran",
  "geary",
] as const;
export type EstimatorName = (typeof ESTIMATOR_NAMES)[number];

/** A two-point statistic: what to sum over pairs, and how to turn the sum into a value. */
export interface Estimator {
  readonly title: string;
  readonly term: PairTerm;
  /** Whether it has a form for two variables. */
  readonly takesCross: boolean;
  finish(sum: number, pairs: number, moments: readonly Moments[]): number;
}

export const ESTIMATORS: Readonly<Record<EstimatorName, Estimator>> = {
  // Σ (zᵢ − zⱼ)² / (2 · pairs).
  matheron: {
    title: "semivariance",
    term: "difference",
    takesCross: true,
    finish: (sum, pairs) => sum / (2 * pairs),
  },
  // Cressie and Hawkins (1980), with the bias correction that gstat uses.
  cressie: {
    title: "robust semivariance",
    term: "root",
    takesCross: false,
    finish: (sum, pairs) => (sum / pairs) ** 4 / (2 * (0.457 + 0.494 / pairs)),
  },
  // About the mean of all the data (Dungan 1999, eq. 3.6). The products are of standardized values.
  covariance: {
    title: "covariance",
    term: "product",
    takesCross: true,
    finish: (sum, pairs, [first, second = first]) =>
      (sum / pairs) * Math.sqrt(varianceOf(first) * varianceOf(second)),
  },
  // C(h) / C(0) (Dungan 1999, eq. 3.8).
  correlogram: {
    title: "correlation",
    term: "product",
    takesCross: true,
    finish: (sum, pairs) => sum / pairs,
  },
  // With weight 1 for the pairs of a bin and 0 for the rest, Moran's I is that same ratio.
  moran: { title: "Moran's I", term: "product", takesCross: false, finish: (sum, pairs) => sum / pairs },
  // (n − 1) Σ (zᵢ − zⱼ)² / (2 · pairs · Σ (z − mean)²).
  geary: {
    title: "Geary's c",
    term: "difference",
    takesCross: false,
    finish: (sum, pairs, [{ count, squares }]) => ((count - 1) * sum) / (2 * pairs * squares),
  },
};

import { EigenvalueDecomposition } from "ml-matrix";
import type { PerPair } from "../../kernels/kriging.js";
import { clamp, sum } from "../../numerics/numbers.js";

/** One of the three sample variograms, in standardized units. */
export interface Curve {
  readonly gammas: Float64Array;
  /** They sum to 1. */
  readonly weights: Float64Array;
  /** What each structure with a sill of 1 gives at these bins. */
  readonly columns: readonly Float64Array[];
}

const MAX_SWEEPS = 2000;
/** The iteration has converged when no standardized sill changes by more than this in a sweep. */
const TOLERANCE = 1e-8;
/** A structure with perfect correlation makes data at one place redundant. */
const MAX_CORRELATION = 0.99;

/** The positive semi-definite matrix nearest to [a b; b c]: its negative eigenvalues become zero. */
function nearestSemiDefinite([a, b, c]: readonly number[]): number[] {
  if (a >= 0 && c >= 0 && b * b <= a * c) return [a, b, c];
  const matrix = [
    [a, b],
    [b, c],
  ];
  const { realEigenvalues, eigenvectorMatrix: vectors } = new EigenvalueDecomposition(matrix, {
    assumeSymmetric: true,
  });
  const entry = (i: number, j: number): number =>
    sum(realEigenvalues.map((value, k) => Math.max(0, value) * vectors.get(i, k) * vectors.get(j, k)));
  return [entry(0, 0), entry(0, 1), entry(1, 1)];
}

/**
 * Goulard and Voltz's (1992) iteration: each structure's matrix of sills in turn is fitted to the residuals of the other
 * structures, and projected to be positive semi-definite. The three curves have bins of their own, so the update is a
 * gradient step over the greatest of their curvatures; with shared bins it is Goulard and Voltz's exact update. Sills that
 * the bins do not determine stay near `start`.
 */
export function fitSills(curves: readonly Curve[], start: readonly PerPair[]): PerPair[] {
  const sills = start.map((three) => [...three]);
  // Each curve's normal equations: row k has Σ weight · columnₖ · columnⱼ for each j, and last Σ weight · columnₖ · gamma.
  const normalEquations = curves.map(({ weights, columns, gammas }) =>
    columns.map((a) =>
      [...columns, gammas].map((b) => weights.reduce((total, weight, i) => total + weight * a[i] * b[i], 0)),
    ),
  );
  const rightSide = sills.length;
  for (let sweep = 0; sweep < MAX_SWEEPS; sweep++) {
    let change = 0;
    sills.forEach((current, k) => {
      const curvature = Math.max(...normalEquations.map((rows) => rows[k][k]));
      const slopes = normalEquations.map((rows, pair) =>
        sills.reduce((rest, other, j) => rest - rows[k][j] * other[pair], rows[k][rightSide]),
      );
      sills[k] = nearestSemiDefinite(current.map((sill, pair) => sill + slopes[pair] / curvature));
      change = Math.max(change, ...sills[k].map((sill, pair) => Math.abs(sill - current[pair])));
    });
    if (!(change > TOLERANCE)) break;
  }
  return sills.map(([primary, cross, secondary]) => {
    const limit = MAX_CORRELATION * Math.sqrt(primary * secondary);
    return [primary, clamp(cross, -limit, limit), secondary];
  });
}

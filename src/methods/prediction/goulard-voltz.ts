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
const SETTLED = 1e-8;
/** A structure with perfect correlation makes data at one place redundant. */
const MAX_CORRELATION = 0.99;

/** The nearest positive semi-definite matrix: negative eigenvalues become zero. */
function project([a, b, c]: readonly number[]): number[] {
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
 * Goulard and Voltz's (1992) iteration: each structure's matrix of sills in turn is fitted to what the others leave,
 * and projected to be positive semi-definite. The three curves have bins of their own, so the step is that of the most
 * sensitive one; with shared bins it is their exact update. What the bins cannot tell apart stays near `start`.
 */
export function fitSills(curves: readonly Curve[], start: readonly PerPair[]): PerPair[] {
  const sills = start.map((three) => [...three]);
  const products = curves.map(({ weights, columns, gammas }) =>
    columns.map((a) =>
      [...columns, gammas].map((b) => weights.reduce((total, weight, i) => total + weight * a[i] * b[i], 0)),
    ),
  );
  for (let sweep = 0, change = 1; sweep < MAX_SWEEPS && change > SETTLED; sweep++) {
    change = 0;
    sills.forEach((current, k) => {
      const curvature = Math.max(...products.map((table) => table[k][k]));
      const slopes = products.map((table, pair) =>
        sills.reduce((rest, other, j) => rest - table[k][j] * other[pair], table[k][sills.length]),
      );
      sills[k] = project(current.map((sill, pair) => sill + slopes[pair] / curvature));
      change = Math.max(change, ...sills[k].map((sill, pair) => Math.abs(sill - current[pair])));
    });
  }
  return sills.map(([a, b, c]) => [
    a,
    clamp(b, -MAX_CORRELATION * Math.sqrt(a * c), MAX_CORRELATION * Math.sqrt(a * c)),
    c,
  ]);
}

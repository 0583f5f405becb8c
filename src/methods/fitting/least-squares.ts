import { levenbergMarquardt } from "ml-levenberg-marquardt";
import { CholeskyDecomposition, Matrix } from "ml-matrix";

function weightedDot(a: Float64Array, b: Float64Array, weights: Float64Array): number {
  let total = 0;
  for (let i = 0; i < a.length; i++) total += weights[i] * a[i] * b[i];
  return total;
}

/**
 * Weighted least squares with no negative coefficient, for a handful of columns. Subsets are tried from the whole
 * set down, until one meets the Kuhn-Tucker conditions: no coefficient below zero and no gain from another column.
 */
export function nonNegativeFit(
  columns: readonly Float64Array[],
  target: Float64Array,
  weights: Float64Array,
): number[] {
  const norms = columns.map((column) => Math.sqrt(weightedDot(column, column, weights)) || 1);
  const gram: number[][] = columns.map(() => []);
  columns.forEach((column, i) => {
    for (let j = 0; j <= i; j++) {
      gram[i][j] = weightedDot(column, columns[j], weights) / (norms[i] * norms[j]);
      gram[j][i] = gram[i][j];
    }
    // A tiny ridge, since two structures can be all but identical.
    gram[i][i] += 1e-13;
  });
  const rightSide = columns.map((column, i) => weightedDot(column, target, weights) / norms[i]);

  // The gain of a subset is how much it lowers the sum of squares. Bit i of `subset` says whether it has column i.
  let best = { coefficients: columns.map(() => 0), gain: 0 };
  for (let subset = 2 ** columns.length - 1; subset > 0; subset--) {
    const chosen = [...columns.keys()].filter((i) => subset & (1 << i));
    const factor = new CholeskyDecomposition(chosen.map((i) => chosen.map((j) => gram[i][j])));
    if (!factor.isPositiveDefinite()) continue;
    const solution = factor.solve(Matrix.columnVector(chosen.map((i) => rightSide[i]))).to1DArray();
    if (solution.some((value) => value < 0)) continue;
    const coefficients = columns.map((_, i) => solution[chosen.indexOf(i)] ?? 0);
    const gain = coefficients.reduce((total, value, i) => total + value * rightSide[i], 0);
    if (gain > best.gain) best = { coefficients, gain };
    const slope = (i: number): number =>
      coefficients.reduce((rest, value, j) => rest - gram[i][j] * value, rightSide[i]);
    if (coefficients.every((_, i) => chosen.includes(i) || slope(i) <= 0)) break;
  }
  return best.coefficients.map((value, i) => value / norms[i]);
}

const MAX_STEPS = 200;
/** The search has converged when a step lowers the sum of squares by less than this share, */
const NEGLIGIBLE_GAIN = 1e-7;
/** or when that sum is below this, */
const NEGLIGIBLE_ERROR = 1e-24;
/** or when no step lowers it though the damping is this many times as large. */
const MAX_DAMPING = 1e8;

/**
 * Minimizes the sum of squared residuals over the unit cube, by Levenberg-Marquardt. The library's own loop takes uphill
 * steps and has no test of convergence, so it is asked for one step at a time. The search moves angles t, and a position
 * is (1 − cos t)/2, which stays in [0, 1] without bounds.
 */
export function minimizeSquares(
  residuals: (position: number[]) => Float64Array,
  start: readonly number[],
): { position: number[]; converged: boolean } {
  const positionOf = (angles: number[]): number[] => angles.map((angle) => (1 - Math.cos(angle)) / 2);
  let angles = start.map((value) => Math.acos(1 - 2 * value));
  const first = residuals(positionOf(angles));
  const data = { x: [...first.keys()], y: new Array<number>(first.length).fill(0) };
  const cache = new Map<string, Float64Array>();
  const model = (at: number[]): ((i: number) => number) => {
    const values = cache.get(String(at)) ?? residuals(positionOf(at));
    cache.set(String(at), values);
    return (i) => values[i];
  };

  let error = first.reduce((total, value) => total + value * value, 0);
  let damping = error;
  for (let step = 0; step < MAX_STEPS; step++) {
    if (error < NEGLIGIBLE_ERROR || damping > MAX_DAMPING * error)
      return { position: positionOf(angles), converged: true };
    const options = {
      initialValues: angles,
      damping,
      maxIterations: 1,
      errorTolerance: 0,
      gradientDifference: 1e-6,
    };
    const { parameterValues, parameterError } = levenbergMarquardt(data, model, options);
    const gain = (error - parameterError) / error;
    if (gain > 0) {
      angles = parameterValues;
      error = parameterError;
      if (gain < NEGLIGIBLE_GAIN) return { position: positionOf(angles), converged: true };
      damping = Math.max(damping / 5, 1e-6 * error);
    } else {
      damping *= 10;
    }
  }
  return { position: positionOf(angles), converged: false };
}

// Kriging as the textbooks write it (Goovaerts 1997, chapters 5 and 6). With C the covariances among the data, c those
// with the target, and F and f the trend's functions at the data and at the target, the weights λ and the Lagrange
// multipliers μ solve
//   | C   F | | λ |   | c |
//   | Fᵀ  0 | | μ | = | f |
// The prediction is m + λ · (z − m), and its variance is C(target, target) − λ · c − μ · f.
import { LuDecomposition, Matrix } from "ml-matrix";
import { type Equations, KIND, type Solutions, STATUS, WILD_WEIGHTS } from "../kernels/kriging.js";
import { covariancesOf, type Datum, isSamePlace, type Place } from "./covariances.js";
import { innerProduct } from "./inner-product.js";
import { independentData, type Precision, unexplainedShare } from "./redundancy.js";

/** A constraint repeats the earlier ones if they leave no more than this share of it unexplained. */
const REPEATED_CONSTRAINT = 1e-7;
/** A constraint that was left out still holds at a target if the weights reproduce it to within this share. */
const CONSTRAINT_HOLDS = 1e-6;
/** The trend explains the data exactly if it leaves no more than this share of them. */
const EXACT_TREND = 1e-8;

/** A function that the weights must reproduce: Σ λᵢ f(datum i) = f(target). */
type Constraint = (place: Place) => number;

export interface Estimate {
  readonly status: number;
  readonly prediction: number;
  readonly variance: number;
  /** For each datum, with 0 for those that were left out. Empty if no system was solved. */
  readonly weights: readonly number[];
}

export function unsolved(status: number): Estimate {
  return { status, prediction: 0, variance: 0, weights: [] };
}

/** The constraints besides the weights' sum. A trend is the primary variable's, and is measured from the first datum. */
function trendOf({ linearTrend, driftScales, separateMeans }: Equations, first: Place): Constraint[] {
  const functions: Constraint[] = linearTrend ? [({ x }) => x, ({ y }) => y] : [];
  for (const k of driftScales.keys()) functions.push(({ drifts }) => drifts[k]);
  const trend = functions.map(
    (at): Constraint =>
      (place) =>
        place.kind === KIND.primary ? at(place) - at(first) : 0,
  );
  if (separateMeans) trend.push(({ kind }) => Number(kind === KIND.secondary));
  return trend;
}

/** Factors the matrix of C bordered by the columns of F, and returns its solver. */
function borderedSolver(covariances: number[][], border: number[][]): (right: readonly number[]) => number[] {
  const upper = covariances.map((row, i) => [...row, ...border.map((column) => column[i])]);
  const lower = border.map((column) => [...column, ...border.map(() => 0)]);
  const factors = new LuDecomposition([...upper, ...lower]);
  return (right) => factors.solve(Matrix.columnVector(right)).to1DArray();
}

/** The predictor from some data, the first of them primary. Of data or constraints that repeat, the earlier are kept. */
export function krigingFrom(equations: Equations, all: readonly Datum[]): (target: Place) => Estimate {
  const { known, plausible } = equations;
  const covariances = covariancesOf(equations);
  const amongAll = all.map((a) => all.map((b) => covariances.between(a, b) + (a === b ? (a.error ?? 0) : 0)));
  const kept = independentData(amongAll);
  const data = kept.map((i) => all[i]);
  const among = kept.map((i) => kept.map((j) => amongAll[i][j]));
  const columnsOf = (constraints: Constraint[]): number[][] =>
    constraints.map((constraint) => data.map(constraint));

  const unitSum: Constraint[] = known ? [] : [() => 1];
  const solveWithoutTrend = borderedSolver(among, columnsOf(unitSum));
  const precision: Precision = (column) => solveWithoutTrend([...column, ...unitSum.map(() => 0)]);
  const trend: Constraint[] = [];
  const leftOut: Constraint[] = [];
  for (const constraint of trendOf(equations, data[0])) {
    const repeats =
      unexplainedShare(data.map(constraint), columnsOf(trend), precision) <= REPEATED_CONSTRAINT;
    if (repeats) leftOut.push(constraint);
    else trend.push(constraint);
  }
  const constraints = [...unitSum, ...trend];
  const solve = trend.length > 0 ? borderedSolver(among, columnsOf(constraints)) : solveWithoutTrend;
  // Weights that sum to 1 cancel any m, and one amid the data keeps the most digits.
  const mean = known?.mean ?? data[0].value;
  const residuals = data.map(({ value }) => value - mean);

  /** An implausible prediction from huge weights, which magnify whatever the trend does not explain. */
  const isWild = (prediction: number, weights: readonly number[]): boolean => {
    if (prediction >= plausible[0] && prediction <= plausible[1]) return false;
    const weightOfMean = weights.reduce((rest, weight) => rest - weight, 1);
    const size = [...weights, weightOfMean].reduce((total, weight) => total + Math.abs(weight), 0);
    return size > WILD_WEIGHTS && unexplainedShare(residuals, columnsOf(trend), precision) > EXACT_TREND;
  };
  const isReduced = (target: Place, weights: readonly number[]): boolean =>
    data.length < all.length ||
    leftOut.some((constraint) => {
      const residual = constraint(target) - innerProduct(weights, data.map(constraint));
      return Math.abs(residual) > CONSTRAINT_HOLDS * Math.abs(constraint(target));
    });

  return (target) => {
    const onDatum = all.some((datum) => datum.kind === KIND.primary && isSamePlace(equations, datum, target));
    if (onDatum && equations.withinTarget === 0) return unsolved(STATUS.atDatum);
    const right = [
      ...data.map((datum) => covariances.toTarget(datum, target)),
      ...constraints.map((constraint) => constraint(target)),
    ];
    const solution = solve(right);
    const weights = solution.slice(0, data.length);
    const prediction = mean + innerProduct(weights, residuals);
    const variance = covariances.withinTarget - innerProduct(solution, right);
    let status = isReduced(target, weights) ? STATUS.reduced : STATUS.solved;
    if (isWild(prediction, weights)) status = STATUS.wild;
    const weightsOfAll = all.map(() => 0);
    for (const [k, index] of kept.entries()) weightsOfAll[index] = weights[k];
    return { status, prediction, variance, weights: weightsOfAll };
  };
}

/** Σ weight · value. `rows` has the row of each primary datum, and the first is the nearest. */
export function weightedSum(
  { status, weights }: Estimate,
  rows: readonly number[],
  values: Float64Array,
): number {
  if (status === STATUS.atDatum) return values[rows[0]];
  if (status !== STATUS.solved && status !== STATUS.reduced) return 0;
  return rows.reduce((total, row, k) => total + weights[k] * values[row], 0);
}

/** With no weights. */
export function solutionsOf(estimates: readonly Estimate[]): Solutions {
  return {
    predictions: Float64Array.from(estimates, ({ prediction }) => prediction),
    variances: Float64Array.from(estimates, ({ variance }) => variance),
    statuses: Uint8Array.from(estimates, ({ status }) => status),
    width: 0,
    weights: new Float64Array(),
    rows: new Uint32Array(),
    sums: [],
  };
}

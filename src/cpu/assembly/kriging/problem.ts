// What a task asks for besides its model and its data, its targets, and where its answers go.
import { Doubles, Integers, LANES, newDoubles, newIntegers, NO_DOUBLES, NO_INTEGERS } from "./arrays";
import { errorAt, MOST_TARGETS, PRIMARY, primary } from "./source";

/**
 * The borders are the rows of a system that follow its data. They are the constraints, in the order of kernels/kriging.ts,
 * or else the known mean of simple kriging. That is a pseudo-datum whose dissimilarity to everything is the sill.
 */
class Problem {
  minNeighbors: i32 = 0;
  /** Whether a target may not use its own row. */
  leavesOut: bool = false;
  /** 2 with a linear trend, and else 0. */
  trendCount: i32 = 0;
  driftCount: i32 = 0;
  borders: i32 = 0;
  isMeanKnown: bool = false;
  mean: f64 = 0;
  sill: f64 = 0;
  leastPlausible: f64 = 0;
  greatestPlausible: f64 = 0;
  /** One after the other, each in the order of the data's rows. */
  siteDrifts: Doubles = NO_DOUBLES;
}

/** Arrays that the task does not have are null. */
class Targets {
  total: i32 = 0;
  drifts: Doubles = NO_DOUBLES;
  collocated: Doubles = NO_DOUBLES;
  own: Integers = NO_INTEGERS;
  /** For each, the sites of its primary neighbours and then −1. */
  neighbors: Integers = NO_INTEGERS;
  /** The cells in a row of the lattice. */
  width: i32 = 0;

  // The targets at hand, in Z order: their places, their indices in the task, and their keys in that order.
  x: Doubles = NO_DOUBLES;
  y: Doubles = NO_DOUBLES;
  indices: Integers = NO_INTEGERS;
  keys: Integers = NO_INTEGERS;

  /** @inline */
  get hasNeighbors(): bool {
    return changetype<usize>(this.neighbors) !== 0;
  }

  /** @inline */
  get hasCollocated(): bool {
    return changetype<usize>(this.collocated) !== 0;
  }
}

/** As in `Solutions` and `LocalKrigingTask` of kernels/kriging.ts. */
class Outputs {
  predictions: Doubles = NO_DOUBLES;
  variances: Doubles = NO_DOUBLES;
  statuses: usize = 0;
  width: i32 = 0;
  weights: Doubles = NO_DOUBLES;
  rows: Integers = NO_INTEGERS;
  /** For each row of the data, its value in every set. */
  valueSets: Doubles = NO_DOUBLES;
  setCount: i32 = 0;
  /** Set by set, `sumsStride` numbers apart. */
  sums: Doubles = NO_DOUBLES;
  sumsStride: i32 = 0;

  /** @inline */
  get wantsWeights(): bool {
    return this.width > 0 || this.setCount > 0;
  }
}

export const problem = new Problem();
export const targets = new Targets();
export const outputs = new Outputs();

/** `mean` is NaN unless it is known. */
export function setProblem(
  minNeighbors: i32,
  leavesOut: bool,
  trendCount: i32,
  driftCount: i32,
  constraints: i32,
  siteDrifts: Doubles,
  mean: f64,
  sill: f64,
  leastPlausible: f64,
  greatestPlausible: f64,
): void {
  problem.minNeighbors = minNeighbors;
  problem.leavesOut = leavesOut;
  problem.trendCount = trendCount;
  problem.driftCount = driftCount;
  problem.siteDrifts = siteDrifts;
  problem.isMeanKnown = !isNaN(mean);
  problem.borders = constraints + i32(problem.isMeanKnown);
  problem.mean = mean;
  problem.sill = sill;
  problem.leastPlausible = leastPlausible;
  problem.greatestPlausible = greatestPlausible;
}

export function setTargets(
  total: i32,
  drifts: Doubles,
  collocated: Doubles,
  own: Integers,
  neighbors: Integers,
): void {
  targets.neighbors = neighbors;
  targets.total = total;
  targets.drifts = drifts;
  targets.collocated = collocated;
  targets.own = own;
}

export function setOutputs(
  predictions: Doubles,
  variances: Doubles,
  statuses: usize,
  width: i32,
  weights: Doubles,
  rows: Integers,
): void {
  outputs.predictions = predictions;
  outputs.variances = variances;
  outputs.statuses = statuses;
  outputs.width = width;
  outputs.weights = weights;
  outputs.rows = rows;
}

export function setValueSets(valueSets: Doubles, setCount: i32, sums: Doubles, sumsStride: i32): void {
  outputs.valueSets = valueSets;
  outputs.setCount = setCount;
  outputs.sums = sums;
  outputs.sumsStride = sumsStride;
}

export function layOutTargets(): void {
  targets.x = newDoubles(MOST_TARGETS + LANES);
  targets.y = newDoubles(MOST_TARGETS + LANES);
  targets.indices = newIntegers(MOST_TARGETS);
  targets.keys = newIntegers(MOST_TARGETS);
}

/** A function of the trend, which is x, y or a drift, at a primary site. @inline */
function trendAtSite(border: i32, site: i32): f64 {
  if (border < problem.trendCount) return border === 0 ? primary.x[site] : primary.y[site];
  return problem.siteDrifts[(border - problem.trendCount) * primary.size + primary.rows[site]];
}

/** @inline */
function trendAtTarget(border: i32, target: i32): f64 {
  if (border < problem.trendCount) return border === 0 ? targets.x[target] : targets.y[target];
  return targets.drifts[(border - problem.trendCount) * targets.total + targets.indices[target]];
}

/** A border's entry for a datum. `toFirst` is the datum's dissimilarity to the first site of its system. @inline */
export function borderAtSite(border: i32, kind: i32, site: i32, firstSite: i32, toFirst: f64): f64 {
  if (problem.isMeanKnown) return toFirst + errorAt(primary, firstSite) / 2;
  // The last constraint of ordinary cokriging makes the secondary's weights sum to zero.
  if (border === problem.trendCount + problem.driftCount) return f64(kind);
  return kind === PRIMARY ? trendAtSite(border, site) - trendAtSite(border, firstSite) : 0;
}

/** As `borderAtSite`, for one of the targets at hand. @inline */
export function borderAtTarget(border: i32, target: i32, firstSite: i32, toFirst: f64): f64 {
  if (problem.isMeanKnown) return toFirst + errorAt(primary, firstSite) / 2;
  if (border === problem.trendCount + problem.driftCount) return 0;
  return trendAtTarget(border, target) - trendAtSite(border, firstSite);
}

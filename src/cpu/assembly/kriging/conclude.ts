// From a panel of eliminated systems to each target's answer and status.
import { both, DOUBLE, minus, times, VECTOR } from "../vectors";
import { addressOf, LANES, lanesAt, PANEL, panelAt } from "./arrays";
import { batch, entryOf } from "./batch";
import { model } from "./dissimilarity";
import { square } from "./numbers";
import { AT_DATUM, DOUBTFUL, panel, REDUCED, setStatus, SOLVED } from "./panel-of-targets";
import { outputs, problem, targets } from "./problem";
import { primary } from "./source";
import { listNeighbors, neighbors, sizeOfWeights, solveForWeights, writeSums, writeWeights } from "./weights";

/** Just under WILD_WEIGHTS of kernels/kriging.ts. From here on, the plain solver decides whether a prediction is wild. */
const LARGE_WEIGHTS = 9.9;
/**
 * Constraints are eliminated by their normal equations, which squared their condition. So one that keeps less than this
 * share of its squared length, once the earlier ones are taken out of it, is left to the plain solver.
 */
const LEAST_CONSTRAINT = 1e-5;
/** A variance below this many times the least pivot may be that of a target on a datum. */
const TINY_VARIANCE = 100;

/** A bit for each lane in which a datum, or the known mean, all but repeats others. */
function lanesWithSmallPivots(): i32 {
  let lanes = 0;
  for (let j = panel.dataCount + i32(problem.isMeanKnown) - 1; j >= 0; j--) {
    const pivots = entryOf(j, j);
    const present = panelAt(batch.present, j);
    for (let at: usize = 0; at < PANEL; at += VECTOR) {
      const isSound = f64x2.gt(v128.load(pivots + at), v128.load(addressOf(panel.leastPivots, 0) + at));
      const isSmall = v128.andnot(f64x2.ne(v128.load(present + at), both(0)), isSound);
      lanes |= i64x2.bitmask(isSmall) << i32(at >> 3);
    }
  }
  return lanes;
}

/** What a lane's constraints make of its status. Their pivots are minus their squared lengths. */
function statusByConstraints(lane: i32): u8 {
  let status = SOLVED;
  for (let j = panel.dataCount; j < batch.unknowns; j++) {
    const left = -lanesAt(entryOf(j, j), 0)[lane];
    let whole = left;
    for (let k = panel.dataCount; k < j; k++) {
      whole -= square(lanesAt(entryOf(j, k), 0)[lane]) * lanesAt(batch.inversePivots, k)[lane];
    }
    // A constraint that is zero at all the data is left out. It holds by itself if it is zero at the target too.
    if (whole === 0 && left === 0) {
      if (lanesAt(entryOf(batch.unknowns + 1, j), 0)[lane] !== 0) status = REDUCED;
    } else if (!(left > LEAST_CONSTRAINT * Math.abs(whole))) {
      return DOUBTFUL;
    }
  }
  return status;
}

/** Whether a lane's target lies on a primary datum. That is then listed as its only neighbour. */
function isAtDatum(lane: i32): bool {
  listNeighbors(lane);
  for (let k = 0; k < neighbors.count; k++) {
    const site = neighbors.sites[k];
    const squared = square(primary.x[site] - panel.x[lane]) + square(primary.y[site] - panel.y[lane]);
    if (squared > model.tolerance * model.tolerance) continue;
    neighbors.count = 0;
    neighbors.add(site, 1);
    return true;
  }
  return false;
}

/** Whether `solveForWeights` has run for this panel. */
let hasWeights = false;

/** The status of a lane whose target may be on a datum, or whose weights are needed. It writes those where they are wanted. */
function lookCloser(lane: i32, status: u8, mayBeAtDatum: bool, isPlausible: bool): u8 {
  const index = targets.indices[panel.targets[lane]];
  if (mayBeAtDatum && isAtDatum(lane)) {
    writeSums(index);
    return AT_DATUM;
  }
  if (status === DOUBTFUL || (isPlausible && !outputs.wantsWeights)) return status;
  if (!hasWeights) solveForWeights();
  hasWeights = true;
  listNeighbors(lane);
  if (!(sizeOfWeights(lane) < LARGE_WEIGHTS) && !isPlausible) return DOUBTFUL;
  if (outputs.width > 0) writeWeights(index, lane);
  writeSums(index);
  return status;
}

/** Writes every lane's answer as solved. Returns a bit for each that is implausible, and above those for each with a tiny variance. */
function writeAnswers(): i32 {
  const increments = entryOf(batch.unknowns + 1, batch.unknowns);
  const variances = increments + PANEL;
  const firstValues = addressOf(panel.firstValues, 0);
  const leastPivots = addressOf(panel.leastPivots, 0);
  const least = both(problem.leastPlausible);
  const greatest = both(problem.greatestPlausible);
  const tiny = both(TINY_VARIANCE);
  const lanes = panel.targets;
  const indices = targets.indices;
  const predictionsOut = outputs.predictions;
  const variancesOut = outputs.variances;
  const statuses = outputs.statuses;
  let usual = 0;
  // The spare lanes repeat the first, and so write its answer again.
  for (let lane = 0; lane < LANES; lane += 2) {
    const at = usize(lane) * DOUBLE;
    const prediction = minus(v128.load(firstValues + at), v128.load(increments + at));
    const variance = v128.load(variances + at);
    const isPlausible = v128.and(f64x2.ge(prediction, least), f64x2.le(prediction, greatest));
    const isLarge = f64x2.gt(variance, times(tiny, v128.load(leastPivots + at)));
    usual |= (i64x2.bitmask(isPlausible) | (i64x2.bitmask(isLarge) << LANES)) << lane;
    const even = indices[lanes[lane]];
    const odd = indices[lanes[lane + 1]];
    predictionsOut[even] = f64x2.extract_lane(prediction, 0);
    predictionsOut[odd] = f64x2.extract_lane(prediction, 1);
    variancesOut[even] = f64x2.extract_lane(variance, 0);
    variancesOut[odd] = f64x2.extract_lane(variance, 1);
    store<u8>(statuses + usize(even), SOLVED);
    store<u8>(statuses + usize(odd), SOLVED);
  }
  return ~usual & ((1 << (2 * LANES)) - 1);
}

export function conclude(): void {
  const unusual = writeAnswers();
  const irregular = lanesWithSmallPivots();
  const hasConstraints = problem.borders > 0 && !problem.isMeanKnown;
  if (unusual === 0 && irregular === 0 && !hasConstraints && !outputs.wantsWeights) return;
  hasWeights = false;
  for (let lane = 0; lane < panel.count; lane++) {
    let status = hasConstraints ? statusByConstraints(lane) : SOLVED;
    if ((irregular >> lane) & 1) status = DOUBTFUL;
    const isPlausible = ((unusual >> lane) & 1) === 0;
    const mayBeAtDatum = ((unusual >> (LANES + lane)) & 1) !== 0 && model.withinTarget === 0;
    if (mayBeAtDatum || !isPlausible || outputs.wantsWeights)
      status = lookCloser(lane, status, mayBeAtDatum, isPlausible);
    if (status !== SOLVED) setStatus(panel.targets[lane], status);
  }
}

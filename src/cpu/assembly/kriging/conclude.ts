// From a panel of eliminated systems to each target's answer and status.
import { both, VECTOR } from "../vectors";
import { addressOf, lanesAt, PANEL, panelAt } from "./arrays";
import { batch, entryOf } from "./batch";
import { model } from "./dissimilarity";
import { square } from "./numbers";
import { AT_DATUM, DOUBTFUL, panel, REDUCED, SOLVED } from "./panel-of-targets";
import { outputs, problem, targets } from "./problem";
import { primary, valueAt } from "./source";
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

export function conclude(): void {
  const irregular = lanesWithSmallPivots();
  const increments = lanesAt(entryOf(batch.unknowns + 1, batch.unknowns), 0);
  const variances = lanesAt(entryOf(batch.unknowns + 1, batch.unknowns + 1), 0);
  const hasConstraints = problem.borders > 0 && !problem.isMeanKnown;
  const wantsWeights = outputs.width > 0 || outputs.setCount > 0;
  let hasWeights = false;
  for (let lane = 0; lane < panel.count; lane++) {
    const index = targets.indices[panel.targets[lane]];
    const prediction = valueAt(primary, panel.firstSites[lane]) - increments[lane];
    let status = hasConstraints ? statusByConstraints(lane) : SOLVED;
    if ((irregular >> lane) & 1) status = DOUBTFUL;
    const mayBeAtDatum =
      !(variances[lane] > TINY_VARIANCE * panel.leastPivots[lane]) && model.withinTarget === 0;
    const isPlausible = prediction >= problem.leastPlausible && prediction <= problem.greatestPlausible;
    if (mayBeAtDatum && isAtDatum(lane)) {
      status = AT_DATUM;
      writeSums(index);
    } else if (status !== DOUBTFUL && (wantsWeights || !isPlausible)) {
      if (!hasWeights) solveForWeights();
      hasWeights = true;
      listNeighbors(lane);
      if (!(sizeOfWeights(lane) < LARGE_WEIGHTS) && !isPlausible) status = DOUBTFUL;
      else if (outputs.width > 0) writeWeights(index, lane);
      if (status !== DOUBTFUL) writeSums(index);
    }
    outputs.predictions[index] = prediction;
    outputs.variances[index] = variances[lane];
    store<u8>(outputs.statuses + usize(index), status);
  }
}

// Targets that are too far apart to share anything. Each has a search and a whole system of its own, eight at a time.
import { both, plusProduct, VECTOR } from "../vectors";
import {
  addressOf,
  Integers,
  LANES,
  lanesAt,
  newIntegers,
  newPanels,
  NO_INTEGERS,
  PANEL,
  panelAt,
} from "./arrays";
import { batch, eliminate, entryOf } from "./batch";
import { conclude } from "./conclude";
import { betweenData, model, toTargets } from "./dissimilarity";
import { panelLagsToPanels } from "./lags";
import { collocatedAt, DOUBTFUL, OUT_OF_REACH, panel, raiseLeastPivots, setStatus } from "./panel-of-targets";
import { fillPanel } from "./panels";
import { borderAtSite, borderAtTarget, problem, targets } from "./problem";
import { findBySectors, sectors } from "./sector-search";
import { errorAt, PRIMARY, primary, SECONDARY, secondary, Source, valueAt } from "./source";
import { findPixels } from "./stencil-search";
import { findNeighbors } from "./tree-search";

/** The targets that wait for a full panel, and their neighbours: lane by lane, the primary ones and then the secondary. */
let waiting: Integers = NO_INTEGERS;
let waitingCount = 0;
let neighbors: Integers = NO_INTEGERS;
/** For each lane, how many neighbours it has of each variable. */
let neighborCounts: Integers = NO_INTEGERS;
// Panels for the first site and then for each datum: their places and errors, and their D to the first site and to the target.
let dataX: usize = 0;
let dataY: usize = 0;
let errors: usize = 0;
let toFirst: usize = 0;
let toTarget: usize = 0;

export function layOutOwnSystems(slots: i32): void {
  waiting = newIntegers(LANES);
  waitingCount = 0;
  neighbors = newIntegers(LANES * slots);
  neighborCounts = newIntegers(2 * LANES);
  dataX = newPanels(slots + 1);
  dataY = newPanels(slots + 1);
  errors = newPanels(slots + 1);
  toFirst = newPanels(slots + 1);
  toTarget = newPanels(slots + 1);
}

/** @inline */
function neighborsOf(lane: i32, kind: i32): Integers {
  const start = lane * (primary.count + secondary.count) + kind * primary.count;
  return changetype<Integers>(changetype<usize>(neighbors) + usize(4 * start));
}

/** Returns how many they are, or −1 if the search failed. */
function findPrimaries(target: i32, into: Integers): i32 {
  const index = targets.indices[target];
  if (targets.hasNeighbors) {
    let count = 0;
    for (let at = index * primary.count; count < primary.count && targets.neighbors[at] >= 0; at++)
      into[count++] = targets.neighbors[at];
    return count;
  }
  const ownRow = problem.leavesOut ? targets.own[index] : -1;
  if (sectors.count > 1) return findBySectors(targets.x[target], targets.y[target], ownRow, into);
  return findNeighbors(primary, targets.x[target], targets.y[target], ownRow, into);
}

/** Finds a target's neighbours. It is solved with the next full panel, or by `solveWaiting`. */
export function solveAlone(target: i32): void {
  const x = targets.x[target];
  const y = targets.y[target];
  const primaries = findPrimaries(target, neighborsOf(waitingCount, PRIMARY));
  if (primaries < problem.minNeighbors) {
    setStatus(target, primaries < 0 ? DOUBTFUL : OUT_OF_REACH);
    return;
  }
  let secondaries = 0;
  if (secondary.isImage) secondaries = findPixels(target, neighborsOf(waitingCount, SECONDARY));
  else if (secondary.count > 0)
    secondaries = findNeighbors(secondary, x, y, -1, neighborsOf(waitingCount, SECONDARY));
  if (secondaries < 0) {
    setStatus(target, DOUBTFUL);
    return;
  }
  neighborCounts[2 * waitingCount + PRIMARY] = primaries;
  neighborCounts[2 * waitingCount + SECONDARY] = secondaries;
  waiting[waitingCount++] = target;
  if (waitingCount === LANES) solveWaiting();
}

function mostNeighbors(kind: i32): i32 {
  let most = 0;
  for (let lane = 0; lane < waitingCount; lane++) most = max(most, neighborCounts[2 * lane + kind]);
  return most;
}

/** Puts a datum's place and value into a slot. An empty slot repeats the first site. @inline */
function fillSlot(slot: i32, lane: i32, source: Source, site: i32, isPresent: bool, firstValue: f64): void {
  panel.slots[LANES * slot + lane] = isPresent ? site : -1;
  lanesAt(batch.present, slot)[lane] = f64(isPresent);
  lanesAt(dataX, slot + 1)[lane] = source.x[site];
  lanesAt(dataY, slot + 1)[lane] = source.y[site];
  lanesAt(errors, slot + 1)[lane] = errorAt(source, site);
  lanesAt(entryOf(batch.unknowns, 0), slot)[lane] = valueAt(source, site) - firstValue;
}

/** Fills one lane with the data of the waiting target `from`. */
function fillLane(lane: i32, from: i32): void {
  const primaries = neighborsOf(from, PRIMARY);
  const firstSite = primaries[0];
  const firstValue = valueAt(primary, firstSite);
  panel.firstSites[lane] = firstSite;
  panel.firstValues[lane] = firstValue;
  lanesAt(dataX, 0)[lane] = primary.x[firstSite];
  lanesAt(dataY, 0)[lane] = primary.y[firstSite];
  lanesAt(errors, 0)[lane] = errorAt(primary, firstSite);
  for (let k = 1; k <= panel.primarySlots; k++) {
    const isPresent = k < neighborCounts[2 * from + PRIMARY];
    fillSlot(k - 1, lane, primary, isPresent ? primaries[k] : firstSite, isPresent, firstValue);
  }
  for (let k = 0; k < panel.secondarySlots; k++) {
    const slot = panel.primarySlots + k;
    if (k < neighborCounts[2 * from + SECONDARY])
      fillSlot(slot, lane, secondary, neighborsOf(from, SECONDARY)[k], true, firstValue);
    else fillSlot(slot, lane, primary, firstSite, false, firstValue);
  }
  if (!targets.hasCollocated) return;
  const slot = panel.slotCount;
  const value = collocatedAt(lane);
  lanesAt(batch.present, slot)[lane] = f64(!isNaN(value));
  lanesAt(dataX, slot + 1)[lane] = panel.x[lane];
  lanesAt(dataY, slot + 1)[lane] = panel.y[lane];
  lanesAt(errors, slot + 1)[lane] = 0;
  lanesAt(entryOf(batch.unknowns, 0), slot)[lane] = isNaN(value) ? 0 : value - firstValue;
}

/** row[j] = start + toFirst[j + 1] − from[j], which turns D into the covariances of the increments. */
function toIncrements(row: usize, from: usize, start: usize, count: i32): void {
  const ofColumns = toFirst + PANEL;
  for (let at: usize = 0; at < usize(count) * PANEL; at += 16) {
    const sum = f64x2.add(v128.load(start + (at & (PANEL - 1))), v128.load(ofColumns + at));
    v128.store(row + at, f64x2.sub(sum, v128.load(from + at)));
  }
}

/** D from data of one kind to the first `count` of some panels of data, of which the first `primaries` are primary. */
function betweenPanels(into: usize, count: i32, primaries: i32, kind: i32): void {
  betweenData(into, 0, LANES * min(count, primaries), kind);
  betweenData(panelAt(into, primaries), LANES * primaries, LANES * (count - primaries), kind + SECONDARY);
}

/** Adds a share of a datum's errors to a panel. @inline */
function addErrors(into: usize, datum: i32, share: f64): void {
  for (let at: usize = 0; at < PANEL; at += VECTOR)
    v128.store(
      into + at,
      plusProduct(v128.load(into + at), v128.load(panelAt(errors, datum) + at), both(share)),
    );
}

function assembleData(): void {
  const count = panel.dataCount;
  const primaries = panel.primarySlots;
  panelLagsToPanels(dataX, dataY, dataX, dataY, count + 1);
  betweenPanels(toFirst, count + 1, primaries + 1, PRIMARY);
  for (let i = 1; i <= count; i++) addErrors(panelAt(toFirst, i), 0, 0.5);
  fillPanel(addressOf(panel.leastPivots, 0), both(0));
  for (let i = 0; i < count; i++) {
    const row = entryOf(i, 0);
    panelLagsToPanels(panelAt(dataX, i + 1), panelAt(dataY, i + 1), dataX + PANEL, dataY + PANEL, i + 1);
    betweenPanels(row, i + 1, primaries, i32(i >= primaries));
    toIncrements(row, row, panelAt(toFirst, i + 1), i + 1);
    addErrors(panelAt(row, i), i + 1, 1);
    raiseLeastPivots(panelAt(row, i));
  }
}

function assembleTarget(): void {
  const count = panel.dataCount;
  const primaries = panel.primarySlots + 1;
  const row = entryOf(batch.unknowns + 1, 0);
  panelLagsToPanels(addressOf(panel.x, 0), addressOf(panel.y, 0), dataX, dataY, count + 1);
  toTargets(toTarget, 0, LANES * primaries, PRIMARY);
  toTargets(panelAt(toTarget, primaries), LANES * primaries, LANES * (count + 1 - primaries), SECONDARY);
  addErrors(toTarget, 0, 0.5);
  toIncrements(row, toTarget + PANEL, toTarget, count);
  fillPanel(panelAt(row, batch.unknowns), both(0));
  for (let lane = 0; lane < LANES; lane++) {
    lanesAt(row, batch.unknowns + 1)[lane] = 2 * lanesAt(toTarget, 0)[lane] - model.withinTarget;
  }
}

function assembleBorder(border: i32): void {
  const count = panel.dataCount;
  const row = entryOf(count + border, 0);
  fillPanel(panelAt(batch.present, count + border), both(1));
  for (let j = 0; j <= border; j++)
    fillPanel(panelAt(row, count + j), both(problem.isMeanKnown ? problem.sill : 0));
  if (problem.isMeanKnown) addErrors(panelAt(row, count), 0, 1);
  for (let lane = 0; lane < LANES; lane++) {
    const firstSite = panel.firstSites[lane];
    for (let j = 0; j < count; j++) {
      const kind = i32(j >= panel.primarySlots);
      const site = kind === PRIMARY ? max(0, panel.slots[LANES * j + lane]) : 0;
      lanesAt(row, j)[lane] = borderAtSite(border, kind, site, firstSite, lanesAt(toFirst, j + 1)[lane]);
    }
    const value = problem.isMeanKnown ? problem.mean - panel.firstValues[lane] : 0;
    const atTarget = borderAtTarget(border, panel.targets[lane], firstSite, lanesAt(toTarget, 0)[lane]);
    lanesAt(entryOf(batch.unknowns, count + border), 0)[lane] = value;
    lanesAt(entryOf(batch.unknowns + 1, count + border), 0)[lane] = atTarget;
  }
}

export function solveWaiting(): void {
  if (waitingCount === 0) return;
  panel.isInBlock = false;
  panel.primarySlots = mostNeighbors(PRIMARY) - 1;
  panel.secondarySlots = mostNeighbors(SECONDARY);
  panel.pixelSlots = i32(targets.hasCollocated);
  batch.unknowns = panel.dataCount + problem.borders;
  for (let lane = 0; lane < waitingCount; lane++) panel.add(waiting[lane]);
  panel.fillSpareLanes();
  for (let lane = 0; lane < LANES; lane++) fillLane(lane, lane < waitingCount ? lane : 0);
  assembleData();
  assembleTarget();
  for (let border = 0; border < problem.borders; border++) assembleBorder(border);
  eliminate();
  conclude();
  panel.count = 0;
  waitingCount = 0;
}

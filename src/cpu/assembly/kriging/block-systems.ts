// The systems of a block's targets, eight at a time. Each is the table's core and a few rows of its own.
import { both, DOUBLE, loadBoth } from "../vectors";
import {
  addressOf,
  Integers,
  LANES,
  lanesAt,
  newIntegers,
  NO_INTEGERS,
  PANEL,
  panelAt,
  rowStart,
} from "./arrays";
import { batch, eliminate, entryOf } from "./batch";
import { entryAt, substitute } from "./cholesky";
import { conclude } from "./conclude";
import { lagsToSites, model, panelLagsToSites, toTargets } from "./dissimilarity";
import { collocatedAt, DOUBTFUL, OUT_OF_REACH, panel, setStatus } from "./panel-of-targets";
import { copyPanel, fillPanel, storePanel, subtractDot, subtractFromSum } from "./panels";
import { borderAtSite, borderAtTarget, problem, targets } from "./problem";
import { primary, SECONDARY, secondary, Source, valueAt } from "./source";
import { factorTable, isInReach, panelsToSites, table } from "./table";

/** For each slot and lane, the row of the table that is read for it, and where that row starts. */
let readRows: Integers = NO_INTEGERS;
let readStarts: Integers = NO_INTEGERS;

export function layOutBlockSystems(slots: i32): void {
  readRows = newIntegers(LANES * slots);
  readStarts = newIntegers(LANES * slots);
}

/** Fills a variable's slots with each lane's own rows. An empty slot reads the row of the values, which is finite. */
function fillSlots(source: Source, firstSlot: i32, count: i32): void {
  const slots = panel.slots;
  const emptyRow = table.rows - 1;
  for (let lane = 0; lane < LANES && count > 0; lane++) {
    const rows = source.setAt(source.setOf[panel.targets[lane]]);
    for (let k = 0, at = LANES * firstSlot + lane; k < count; k++, at += LANES) {
      const isPresent = rows[k] >= 0;
      const row = select(rows[k], emptyRow, isPresent);
      slots[at] = rows[k];
      readRows[at] = row;
      readStarts[at] = rowStart(row);
      lanesAt(batch.present, 0)[at] = f64(isPresent);
    }
  }
}

/** Turns a panel of D for each site into the covariances Dᵢ₀ + Dₜ₀ − Dᵢₜ of the increments. */
function toIncrements(sides: usize): void {
  for (let site = 1; site < table.siteCount; site++) {
    subtractFromSum(panelAt(sides, site), sides, loadBoth(addressOf(table.toFirst, site)));
  }
}

/** The targets' right-hand sides, less what the core explains. Panel 0 keeps D between the targets and the first site. */
function prepareSides(): void {
  const sides = panel.sides;
  const siteCount = table.siteCount;
  panelLagsToSites(
    addressOf(panel.x, 0),
    addressOf(panel.y, 0),
    addressOf(table.x, 0),
    addressOf(table.y, 0),
    siteCount,
  );
  panelsToSites(sides, false);
  toIncrements(sides);
  for (let border = 0; border < problem.borders; border++) {
    const entries = lanesAt(sides, siteCount + border);
    for (let lane = 0; lane < LANES; lane++) {
      entries[lane] = borderAtTarget(border, panel.targets[lane], table.sites[0], lanesAt(sides, 0)[lane]);
    }
  }
  fillPanel(panelAt(sides, table.rows), both(0));
  substitute(table.factor, sides + PANEL, 0, 0, table.rows, table.coreRows);
}

/** As `prepareSides`, for the collocated data. They lie at the targets, so the same lags serve. */
function prepareCollocatedSides(): void {
  const sides = panel.collocatedSides;
  const firstValue = valueAt(primary, table.sites[0]);
  panelsToSites(sides, true);
  toIncrements(sides);
  for (let lane = 0; lane < LANES; lane++) {
    for (let border = 0; border < problem.borders; border++) {
      const entry = borderAtSite(border, SECONDARY, 0, 0, lanesAt(sides, 0)[lane]);
      lanesAt(sides, table.siteCount + border)[lane] = entry;
    }
    const value = collocatedAt(lane);
    lanesAt(sides, table.rows)[lane] = isNaN(value) ? 0 : value - firstValue;
    lanesAt(batch.present, panel.slotCount)[lane] = f64(!isNaN(value));
  }
  substitute(table.factor, sides + PANEL, 0, 0, table.rows, table.coreRows);
}

/** Two doubles of an array, whose indices are two adjacent lanes of a vector. @inline */
function gatherTwo(array: usize, first: i32, second: i32): v128 {
  return v128.load64_lane(array + usize(second) * DOUBLE, v128.load64_zero(array + usize(first) * DOUBLE), 1);
}

/** A panel of an array's entries, whose indices are in two vectors. @inline */
function gather(into: usize, array: usize, low: v128, high: v128): void {
  const a = gatherTwo(array, i32x4.extract_lane(low, 0), i32x4.extract_lane(low, 1));
  const b = gatherTwo(array, i32x4.extract_lane(low, 2), i32x4.extract_lane(low, 3));
  const c = gatherTwo(array, i32x4.extract_lane(high, 0), i32x4.extract_lane(high, 1));
  const d = gatherTwo(array, i32x4.extract_lane(high, 2), i32x4.extract_lane(high, 3));
  storePanel(into, a, b, c, d);
}

/** Four lanes of a slot. `half` is 0 or 1. @inline */
function lanesOf(array: Integers, slot: i32, half: i32): v128 {
  return v128.load(changetype<usize>(array) + usize(4 * LANES * slot + 16 * half));
}

/** Where the entries between two slots lie. Of the two ways to add a row's start and the other row, the greater is right. @inline */
function indicesBetween(i: i32, j: i32, half: i32): v128 {
  const belowDiagonal = i32x4.add(lanesOf(readStarts, i, half), lanesOf(readRows, j, half));
  return i32x4.max_s(belowDiagonal, i32x4.add(lanesOf(readStarts, j, half), lanesOf(readRows, i, half)));
}

/** Copies each lane's entries for its slots from a panel of right-hand sides, into a row of the batch. */
function gatherSides(row: i32, sides: usize): void {
  const entries = lanesAt(entryOf(row, 0), 0);
  const from = lanesAt(sides, 1);
  for (let at = LANES * panel.slotCount - 1; at >= 0; at--)
    entries[at] = from[LANES * readRows[at] + (at & (LANES - 1))];
}

/** Copies the table's Schur complement into the batch: for the slots, and then for the borders and the values. */
function gatherTable(): void {
  const slots = panel.slotCount;
  const factor = table.factor;
  for (let i = 0; i < slots; i++) {
    const row = entryOf(i, 0);
    for (let j = 0; j <= i; j++)
      gather(panelAt(row, j), factor, indicesBetween(i, j, 0), indicesBetween(i, j, 1));
  }
  const siteRows = table.siteCount - 1;
  const firstBorder = panel.dataCount;
  for (let border = 0; border <= problem.borders; border++) {
    const row = entryOf(firstBorder + border, 0);
    const from = entryAt(factor, siteRows + border, 0);
    for (let j = 0; j < slots; j++)
      gather(panelAt(row, j), from, lanesOf(readRows, j, 0), lanesOf(readRows, j, 1));
    for (let j = 0; j <= border; j++) {
      fillPanel(panelAt(row, firstBorder + j), loadBoth(from + usize(siteRows + j) * DOUBLE));
    }
    if (border < problem.borders) fillPanel(panelAt(batch.present, firstBorder + border), both(1));
  }
}

function fillTargetRow(): void {
  const sides = panel.sides;
  const row = batch.unknowns + 1;
  gatherSides(row, sides);
  for (let border = 0; border <= problem.borders; border++) {
    copyPanel(entryOf(row, panel.dataCount + border), panelAt(sides, table.siteCount + border));
  }
  const variance = entryOf(row, row);
  fillPanel(variance, both(model.withinTarget));
  addTwice(variance, sides);
  subtractDot(variance, sides + PANEL, sides + PANEL, table.coreRows);
}

/** panel = 2 · other − panel. @inline */
function addTwice(into: usize, other: usize): void {
  for (let at: usize = 0; at < PANEL; at += 16) {
    const value = v128.load(other + at);
    v128.store(into + at, f64x2.sub(f64x2.add(value, value), v128.load(into + at)));
  }
}

/** `toOwnTarget` is D between a collocated datum and its target. */
function fillCollocatedRow(toOwnTarget: f64): void {
  const sides = panel.collocatedSides;
  const row = panel.slotCount;
  gatherSides(row, sides);
  fillPanel(entryOf(row, row), both(model.together[2 * SECONDARY]));
  addTwice(entryOf(row, row), sides);
  subtractDot(entryOf(row, row), sides + PANEL, sides + PANEL, table.coreRows);
  for (let border = 0; border <= problem.borders; border++) {
    copyPanel(entryOf(row + 1 + border, row), panelAt(sides, table.siteCount + border));
  }
  const withTarget = entryOf(batch.unknowns + 1, row);
  for (let lane = 0; lane < LANES; lane++) {
    lanesAt(withTarget, 0)[lane] = lanesAt(sides, 0)[lane] + lanesAt(panel.sides, 0)[lane] - toOwnTarget;
  }
  subtractDot(withTarget, sides + PANEL, panel.sides + PANEL, table.coreRows);
}

function dissimilarityToOwnTarget(): f64 {
  lagsToSites(table.x[0], table.y[0], addressOf(table.x, 0), addressOf(table.y, 0), 1);
  toTargets(panel.sides, 0, 1, SECONDARY);
  return load<f64>(panel.sides);
}

function solvePanel(toOwnTarget: f64): void {
  panel.fillSpareLanes();
  fillSlots(primary, 0, panel.primarySlots);
  fillSlots(secondary, panel.primarySlots, panel.secondarySlots);
  prepareSides();
  gatherTable();
  fillTargetRow();
  if (targets.hasCollocated) {
    prepareCollocatedSides();
    fillCollocatedRow(toOwnTarget);
  }
  eliminate();
  conclude();
  panel.count = 0;
}

/** Solves the targets from `first` to `end`, once their sites are listed in the table. */
export function solveBlock(first: i32, end: i32): void {
  const isRegular = factorTable();
  const toOwnTarget = targets.hasCollocated ? dissimilarityToOwnTarget() : 0;
  panel.isInBlock = true;
  panel.primarySlots = table.ownPrimary;
  panel.secondarySlots = table.ownSecondary;
  batch.unknowns = panel.dataCount + problem.borders;
  for (let lane = 0; lane < LANES; lane++) {
    panel.firstSites[lane] = table.sites[0];
    panel.leastPivots[lane] = table.leastPivot;
  }
  for (let target = first; target < end; target++) {
    if (!isInReach(primary, primary.setOf[target])) setStatus(target, OUT_OF_REACH);
    else if (!isRegular) setStatus(target, DOUBTFUL);
    else panel.add(target);
    if (panel.count === LANES) solvePanel(toOwnTarget);
  }
  if (panel.count > 0) solvePanel(toOwnTarget);
}

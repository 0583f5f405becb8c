// The systems of a block's targets, eight at a time. Each is the table's core and a few rows of its own.
import { both, DOUBLE, loadBoth, minus, plus, VECTOR } from "../vectors";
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
import { model } from "./dissimilarity";
import { panelLagsToSites } from "./lags";
import { DOUBTFUL, gatherSlots, lanesOf, OUT_OF_REACH, panel, setStatus } from "./panel-of-targets";
import { copyPanel, fillPanel, gatherPanel, subtractDot } from "./panels";
import { fillPixelRows, whitenPixels } from "./pixel-sides";
import { borderAtTarget, problem, targets } from "./problem";
import { primary, secondary, Source, valueAt } from "./source";
import { factorTable, panelsToSites, table } from "./table";

/** For each slot and lane, where the row of the table that is read for it starts. */
let readStarts: Integers = NO_INTEGERS;
/** For each lane, the set whose rows are in its slots: of the primary, and then of the secondary. */
let heldSets: Integers = NO_INTEGERS;

export function layOutBlockSystems(slots: i32): void {
  readStarts = newIntegers(LANES * slots);
  heldSets = newIntegers(2 * LANES);
}

/** Fills a variable's slots with each lane's own rows. An empty slot reads the row of the values, which is finite. */
function fillSlots(source: Source, firstSlot: i32, count: i32, firstHeld: i32): void {
  const slots = panel.slots;
  const readRows = panel.readRows;
  const starts = readStarts;
  const present = lanesAt(batch.present, 0);
  const emptyRow = table.rows - 1;
  const held = heldSets;
  const setOf = source.setOf;
  const lanes = panel.targets;
  for (let lane = 0; lane < LANES; lane++) {
    const set = setOf[lanes[lane]];
    if (held[firstHeld + lane] === set) continue;
    held[firstHeld + lane] = set;
    const rows = source.setAt(set);
    for (let k = 0, at = LANES * firstSlot + lane; k < count; k++, at += LANES) {
      const row = rows[k];
      const readRow = select(row, emptyRow, row >= 0);
      slots[at] = row;
      readRows[at] = readRow;
      starts[at] = rowStart(readRow);
      present[at] = f64(row >= 0);
    }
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
  for (let border = 0; border < problem.borders; border++) {
    const entries = lanesAt(sides, siteCount + border);
    for (let lane = 0; lane < LANES; lane++) {
      entries[lane] = borderAtTarget(border, panel.targets[lane], table.sites[0], lanesAt(sides, 0)[lane]);
    }
  }
  fillPanel(panelAt(sides, table.rows), both(0));
  substitute(table.factor, sides + PANEL, 0, 0, table.rows, table.coreRows);
}

/** Where the entries between two slots lie. Of the two ways to add a row's start and the other row, the greater is right. @inline */
function indicesBetween(starts: Integers, rows: Integers, i: i32, j: i32, half: i32): v128 {
  const belowDiagonal = i32x4.add(lanesOf(starts, i, half), lanesOf(rows, j, half));
  return i32x4.max_s(belowDiagonal, i32x4.add(lanesOf(starts, j, half), lanesOf(rows, i, half)));
}

/** Copies the table's Schur complement into the batch: for the slots, and then for the borders and the values. */
function gatherTable(): void {
  const slots = panel.slotCount;
  const factor = table.factor;
  const starts = readStarts;
  const rows = panel.readRows;
  for (let i = 0; i < slots; i++) {
    const row = entryOf(i, 0);
    for (let j = 0; j <= i; j++) {
      gatherPanel(
        panelAt(row, j),
        factor,
        indicesBetween(starts, rows, i, j, 0),
        indicesBetween(starts, rows, i, j, 1),
      );
    }
  }
  const siteRows = table.siteCount - 1;
  const firstBorder = panel.dataCount;
  for (let border = 0; border <= problem.borders; border++) {
    const row = entryOf(firstBorder + border, 0);
    const from = entryAt(factor, siteRows + border, 0);
    for (let j = 0; j < slots; j++)
      gatherPanel(panelAt(row, j), from, lanesOf(rows, j, 0), lanesOf(rows, j, 1));
    for (let j = 0; j <= border; j++) {
      fillPanel(panelAt(row, firstBorder + j), loadBoth(from + usize(siteRows + j) * DOUBLE));
    }
    if (border < problem.borders) fillPanel(panelAt(batch.present, firstBorder + border), both(1));
  }
}

function fillTargetRow(): void {
  const sides = panel.sides;
  const row = entryOf(batch.unknowns + 1, 0);
  gatherSlots(row, sides);
  for (let border = 0; border <= problem.borders; border++) {
    copyPanel(panelAt(row, panel.dataCount + border), panelAt(sides, table.siteCount + border));
  }
  const variance = panelAt(row, batch.unknowns + 1);
  const withinTarget = both(model.withinTarget);
  for (let at: usize = 0; at < PANEL; at += VECTOR) {
    const toFirst = v128.load(sides + at);
    v128.store(variance + at, minus(plus(toFirst, toFirst), withinTarget));
  }
  subtractDot(variance, sides + PANEL, sides + PANEL, table.coreRows);
}

function solvePanel(): void {
  panel.fillSpareLanes();
  if (panel.primarySlots > 0) fillSlots(primary, 0, panel.primarySlots, 0);
  if (panel.secondarySlots > 0) fillSlots(secondary, panel.primarySlots, panel.secondarySlots, LANES);
  prepareSides();
  gatherTable();
  fillTargetRow();
  if (panel.pixelSlots > 0) fillPixelRows();
  eliminate();
  conclude();
  panel.count = 0;
}

function startBlock(): void {
  panel.isInBlock = true;
  panel.primarySlots = table.ownPrimary;
  panel.secondarySlots = table.ownSecondary;
  panel.pixelSlots = secondary.isImage ? secondary.count : i32(targets.hasCollocated);
  batch.unknowns = panel.dataCount + problem.borders;
  for (let lane = 0; lane < LANES; lane++) {
    panel.firstSites[lane] = table.sites[0];
    panel.firstValues[lane] = valueAt(primary, table.sites[0]);
    panel.leastPivots[lane] = table.leastPivot;
    heldSets[lane] = -1;
    heldSets[LANES + lane] = -1;
  }
  if (secondary.isImage) whitenPixels();
}

/** Solves the targets from `first` to `end`, once their sites are listed in the table. */
export function solveBlock(first: i32, end: i32): void {
  const isRegular = factorTable();
  startBlock();
  const setSizes = primary.setSizes;
  const setOf = primary.setOf;
  const minNeighbors = problem.minNeighbors;
  for (let target = first; target < end; target++) {
    if (setSizes[setOf[target]] < minNeighbors) setStatus(target, OUT_OF_REACH);
    else if (!isRegular) setStatus(target, DOUBTFUL);
    else panel.add(target);
    if (panel.count === LANES) solvePanel();
  }
  if (panel.count > 0) solvePanel();
}

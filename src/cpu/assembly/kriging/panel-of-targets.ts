// The eight targets whose systems are in the batch, and what those systems are made of.
import { both, times, VECTOR } from "../vectors";
import {
  addressOf,
  Doubles,
  Integers,
  LANES,
  newDoubles,
  newIntegers,
  newPanels,
  NO_DOUBLES,
  NO_INTEGERS,
  PANEL,
  panelAt,
} from "./arrays";
import { gatherPanel } from "./panels";
import { outputs, targets } from "./problem";

// As STATUS in kernels/kriging.ts. A doubtful target is left to the plain solver.
export const SOLVED: u8 = 0;
export const DOUBTFUL: u8 = 1;
export const OUT_OF_REACH: u8 = 2;
export const AT_DATUM: u8 = 3;
export const REDUCED: u8 = 4;

/** A system is irregular if a pivot is below this share of its greatest variance. The plain solver then takes it. */
export const LEAST_PIVOT = 1e-10;

/** The batch's unknowns are the primary slots, the secondary slots, the pixel slots and the borders. */
class Panel {
  /** How many lanes have a target. The others repeat the first. */
  count: i32 = 0;
  /** Each lane's place among the targets at hand. */
  targets: Integers = NO_INTEGERS;
  x: Doubles = NO_DOUBLES;
  y: Doubles = NO_DOUBLES;
  /** Whether the systems rest on the core of the block's table. Otherwise they are whole. */
  isInBlock: bool = false;
  primarySlots: i32 = 0;
  secondarySlots: i32 = 0;
  /** For the collocated datum or, in a block, an image's pixels. See pixel-sides.ts. */
  pixelSlots: i32 = 0;
  /** For each slot and lane, a row of the table or else a site. It is −1 where the slot is empty. */
  slots: Integers = NO_INTEGERS;
  /** In a block, the same with a row that can be read in place of −1. */
  readRows: Integers = NO_INTEGERS;
  /** The site that each lane's increments are taken from. */
  firstSites: Integers = NO_INTEGERS;
  firstValues: Doubles = NO_DOUBLES;
  leastPivots: Doubles = NO_DOUBLES;
  /** The right-hand sides of the targets for the table's sites, from site 0 on, and then for its borders and values. */
  sides: usize = 0;

  /** @inline */
  get slotCount(): i32 {
    return this.primarySlots + this.secondarySlots;
  }

  /** The unknowns that are weights of data. @inline */
  get dataCount(): i32 {
    return this.slotCount + this.pixelSlots;
  }

  /** Gives the next lane to a target. @inline */
  add(target: i32): void {
    const lane = this.count++;
    this.targets[lane] = target;
    this.x[lane] = targets.x[target];
    this.y[lane] = targets.y[target];
  }

  fillSpareLanes(): void {
    for (let lane = this.count; lane < LANES; lane++) {
      this.targets[lane] = this.targets[0];
      this.x[lane] = this.x[0];
      this.y[lane] = this.y[0];
    }
  }
}

export const panel = new Panel();

export function layOutPanel(slots: i32, tableRows: i32): void {
  panel.count = 0;
  panel.targets = newIntegers(LANES);
  panel.x = newDoubles(LANES);
  panel.y = newDoubles(LANES);
  panel.slots = newIntegers(LANES * slots);
  panel.firstSites = newIntegers(LANES);
  panel.readRows = newIntegers(LANES * slots);
  panel.firstValues = newDoubles(LANES);
  panel.leastPivots = newDoubles(LANES);
  panel.sides = newPanels(tableRows + 1);
}

/** @inline */
export function setStatus(target: i32, status: u8): void {
  store<u8>(outputs.statuses + usize(targets.indices[target]), status);
}

/** A lane's collocated value, which may be NaN. @inline */
export function collocatedAt(lane: i32): f64 {
  return targets.collocated[targets.indices[panel.targets[lane]]];
}

/** Four lanes of a slot. `half` is 0 or 1. @inline */
export function lanesOf(array: Integers, slot: i32, half: i32): v128 {
  return v128.load(changetype<usize>(array) + usize(4 * LANES * slot + 16 * half));
}

/** Copies each lane's entries for its slots from a panel of right-hand sides, into a row of the batch. */
export function gatherSlots(row: usize, sides: usize): void {
  const readRows = panel.readRows;
  for (let slot = panel.slotCount - 1; slot >= 0; slot--) {
    const low = i32x4.add(i32x4.shl(lanesOf(readRows, slot, 0), 3), i32x4(0, 1, 2, 3));
    const high = i32x4.add(i32x4.shl(lanesOf(readRows, slot, 1), 3), i32x4(4, 5, 6, 7));
    gatherPanel(panelAt(row, slot), sides + PANEL, low, high);
  }
}

/** Takes a panel of entries on the diagonal into account. @inline */
export function raiseLeastPivots(variances: usize): void {
  const leastPivots = addressOf(panel.leastPivots, 0);
  for (let at: usize = 0; at < PANEL; at += VECTOR) {
    const least = times(v128.load(variances + at), both(LEAST_PIVOT));
    v128.store(leastPivots + at, f64x2.pmax(v128.load(leastPivots + at), least));
  }
}

// The eight targets whose systems are in the batch, and what those systems are made of.
import {
  Doubles,
  Integers,
  LANES,
  newDoubles,
  newIntegers,
  newPanels,
  NO_DOUBLES,
  NO_INTEGERS,
} from "./arrays";
import { outputs, targets } from "./problem";

// As STATUS in kernels/kriging.ts. A doubtful target is left to the plain solver.
export const SOLVED: u8 = 0;
export const DOUBTFUL: u8 = 1;
export const OUT_OF_REACH: u8 = 2;
export const AT_DATUM: u8 = 3;
export const REDUCED: u8 = 4;

/** The batch's unknowns are the primary slots, the secondary slots, the collocated datum and the borders. */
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
  /** For each slot and lane, a row of the table or else a site. It is −1 where the slot is empty. */
  slots: Integers = NO_INTEGERS;
  /** The site that each lane's increments are taken from. */
  firstSites: Integers = NO_INTEGERS;
  leastPivots: Doubles = NO_DOUBLES;
  /** The right-hand sides for the table's sites, from site 0 on: of the targets, and of their collocated data. */
  sides: usize = 0;
  collocatedSides: usize = 0;

  /** @inline */
  get slotCount(): i32 {
    return this.primarySlots + this.secondarySlots;
  }

  /** The unknowns that are weights of data. @inline */
  get dataCount(): i32 {
    return this.slotCount + i32(targets.hasCollocated);
  }

  /** Gives the next lane to a target. @inline */
  add(target: i32): void {
    this.targets[this.count] = target;
    this.x[this.count] = targets.x[target];
    this.y[this.count++] = targets.y[target];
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
  panel.leastPivots = newDoubles(LANES);
  panel.sides = newPanels(tableRows + 1);
  panel.collocatedSides = newPanels(tableRows + 1);
}

/** @inline */
export function setStatus(target: i32, status: u8): void {
  store<u8>(outputs.statuses + usize(targets.indices[target]), status);
}

/** A lane's collocated value, which may be NaN. @inline */
export function collocatedAt(lane: i32): f64 {
  return targets.collocated[targets.indices[panel.targets[lane]]];
}

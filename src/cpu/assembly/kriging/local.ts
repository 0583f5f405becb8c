// The entry points of kriging in a moving neighbourhood.
import { allocateFrom, Doubles, endOfArrays, Integers, NO_DOUBLES } from "./arrays";
import { layOutBatch } from "./batch";
import { layOutCandidates } from "./block-search";
import { layOutBlockSystems } from "./block-systems";
import { solveTargets } from "./blocks";
import { layOutLags } from "./lags";
import { layOutOwnSystems } from "./own-systems";
import { layOutPanel } from "./panel-of-targets";
import { layOutPixelSides } from "./pixel-sides";
import { layOutTargets, problem, targets } from "./problem";
import { layOutSectors } from "./sector-search";
import { primary, secondary } from "./source";
import { forgetLastTarget } from "./stencil-search";
import { layOutTable } from "./table";
import { layOutShortlist } from "./tree-search";
import { layOutWeights } from "./weights";

/** A square of this side has MOST_TARGETS cells. */
const SQUARE_SIDE = 32;

/** The origin, and the steps to the next column and to the next row, each as x and y. */
let lattice: Doubles = NO_DOUBLES;
let latticeHeight = 0;
/** A byte for each cell, or 0 if all are wanted. */
let wanted: usize = 0;

/** Lays out the working arrays from an address on, once the task is set, and returns where they end. It writes to none. */
export function layOutLocal(address: usize): usize {
  const neighbors = primary.count + secondary.count;
  const sites = 3 * neighbors + 128;
  const rows = sites + problem.borders;
  allocateFrom(address);
  primary.layOut();
  secondary.layOut();
  layOutTargets();
  layOutLags(sites + 1);
  layOutShortlist(4 * max(primary.count, secondary.count) + 64);
  layOutCandidates();
  layOutSectors();
  layOutTable(sites, rows);
  layOutPanel(neighbors, rows);
  layOutPixelSides(rows);
  layOutBatch(neighbors + problem.borders);
  layOutBlockSystems(neighbors);
  layOutOwnSystems(neighbors + 1);
  layOutWeights(primary.count);
  return endOfArrays();
}

/** Call it after `layOutLocal`, and after `setLattice` if the targets are cells. */
export function prepareLocal(): void {
  memory.fill(changetype<usize>(primary.marks), 0, 4 * primary.size);
  memory.fill(changetype<usize>(secondary.marks), 0, 4 * secondary.size);
  if (!secondary.isImage) return;
  forgetLastTarget();
  const width = secondary.imageWidth;
  const firstRow = secondary.firstPixel / width;
  const firstColumn = secondary.firstPixel % width;
  for (let row = 0; row < secondary.size / width; row++) {
    for (let column = 0; column < width; column++) {
      secondary.x[row * width + column] = cellX(column - firstColumn, row - firstRow);
      secondary.y[row * width + column] = cellY(column - firstColumn, row - firstRow);
    }
  }
}

export function setLattice(steps: Doubles, width: i32, height: i32, wantedCells: usize): void {
  lattice = steps;
  targets.width = width;
  latticeHeight = height;
  wanted = wantedCells;
}

/** @inline */
function cellX(column: f64, row: f64): f64 {
  return lattice[0] + (column * lattice[2] + row * lattice[4]);
}

/** @inline */
function cellY(column: f64, row: f64): f64 {
  return lattice[1] + (column * lattice[3] + row * lattice[5]);
}

/** In Z order, the even bits of a key give the column, and the odd bits the row. @inline */
function evenBits(key: i32): i32 {
  let bits = key & 0x155;
  bits = (bits | (bits >> 1)) & 0x133;
  bits = (bits | (bits >> 2)) & 0x10f;
  return (bits | (bits >> 4)) & 0x1f;
}

/** Solves the wanted cells of the square of 32 × 32 that starts at this cell. */
export function krigeSquare(left: i32, top: i32): void {
  const width = targets.width;
  let count = 0;
  for (let key = 0; key < SQUARE_SIDE * SQUARE_SIDE; key++) {
    const column = left + evenBits(key);
    const row = top + evenBits(key >> 1);
    const index = row * width + column;
    if (column >= width || row >= latticeHeight || (wanted !== 0 && load<u8>(wanted + usize(index)) === 0))
      continue;
    targets.x[count] = cellX(column, row);
    targets.y[count] = cellY(column, row);
    targets.indices[count] = index;
    targets.keys[count++] = key;
  }
  solveTargets(count);
}

/** Solves up to MOST_TARGETS points. `order` has each one's index and then its key, by rising keys. */
export function krigePoints(x: Doubles, y: Doubles, order: Integers, count: i32): void {
  for (let target = 0; target < count; target++) {
    const index = order[2 * target];
    targets.x[target] = x[index];
    targets.y[target] = y[index];
    targets.indices[target] = index;
    targets.keys[target] = order[2 * target + 1];
  }
  solveTargets(count);
}

// The weights of a panel of systems. Most maps never need them.
import { both, DOUBLE, loadBoth, plusProduct } from "../vectors";
import {
  addressOf,
  Doubles,
  Integers,
  LANES,
  lanesAt,
  newDoubles,
  newIntegers,
  NO_DOUBLES,
  NO_INTEGERS,
  PANEL,
  panelAt,
} from "./arrays";
import { batch, solveForTarget } from "./batch";
import { substituteBack } from "./cholesky";
import { panel } from "./panel-of-targets";
import { copyPanel, fillPanel, subtractDot } from "./panels";
import { sidesOfSlot } from "./pixel-sides";
import { outputs, problem, targets } from "./problem";
import { primary } from "./source";
import { table } from "./table";

/** One lane's primary neighbours, and their weights. */
class Neighbors {
  sites: Integers = NO_INTEGERS;
  weights: Doubles = NO_DOUBLES;
  count: i32 = 0;

  /** @inline */
  add(site: i32, weight: f64): void {
    this.sites[this.count] = site;
    this.weights[this.count++] = weight;
  }
}

export const neighbors = new Neighbors();

export function layOutWeights(count: i32): void {
  neighbors.sites = newIntegers(count);
  neighbors.weights = newDoubles(count);
}

/** Back substitution: through the batch, and then through the table's core, whose weights replace the right-hand sides. */
export function solveForWeights(): void {
  solveForTarget();
  if (!panel.isInBlock) return;
  const sides = panel.sides + PANEL;
  for (let row = table.coreRows; row < table.rows; row++) fillPanel(panelAt(sides, row), both(0));
  for (let at = 0; at < LANES * panel.slotCount; at++) {
    const row = panel.slots[at];
    if (row >= 0) lanesAt(sides, row)[at & (LANES - 1)] = lanesAt(batch.solution, 0)[at];
  }
  for (let border = 0; border < problem.borders; border++) {
    copyPanel(
      panelAt(sides, table.siteCount - 1 + border),
      panelAt(batch.solution, panel.dataCount + border),
    );
  }
  for (let slot = 0; slot < panel.pixelSlots; slot++) {
    const weights = panelAt(batch.solution, panel.slotCount + slot);
    for (let row = 0; row < table.coreRows; row++) {
      subtractDot(panelAt(sides, row), panelAt(sidesOfSlot(slot), row + 1), weights, 1);
    }
  }
  substituteBack(table.factor, sides, table.rows - 1, table.coreRows);
}

/** Lists a lane's primary neighbours. Their weights mean nothing before `solveForWeights`, and the first's before `sizeOfWeights`. */
export function listNeighbors(lane: i32): void {
  neighbors.count = 0;
  neighbors.add(panel.firstSites[lane], 0);
  for (let site = 1; panel.isInBlock && site < table.runStarts[1]; site++) {
    neighbors.add(table.sites[site], lanesAt(panel.sides, site)[lane]);
  }
  for (let slot = 0; slot < panel.primarySlots; slot++) {
    const held = panel.slots[LANES * slot + lane];
    if (held >= 0)
      neighbors.add(panel.isInBlock ? table.sites[held + 1] : held, lanesAt(batch.solution, slot)[lane]);
  }
}

/** Gives the first site what is left of a total weight of 1, and returns Σ |weight| over all the data and a known mean. */
export function sizeOfWeights(lane: i32): f64 {
  let rest: f64 = 1;
  let size: f64 = 0;
  for (let site = 1; panel.isInBlock && site <= table.coreRows; site++) {
    rest -= lanesAt(panel.sides, site)[lane];
    size += Math.abs(lanesAt(panel.sides, site)[lane]);
  }
  for (let j = panel.dataCount + i32(problem.isMeanKnown) - 1; j >= 0; j--) {
    rest -= lanesAt(batch.solution, j)[lane];
    size += Math.abs(lanesAt(batch.solution, j)[lane]);
  }
  neighbors.weights[0] = rest;
  return size + Math.abs(rest);
}

/** Writes the listed weights, and the collocated datum's, for the target with this index. */
export function writeWeights(index: i32, lane: i32): void {
  const start = index * outputs.width;
  for (let k = 0; k < neighbors.count; k++) {
    outputs.weights[start + k] = neighbors.weights[k];
    outputs.rows[start + k] = primary.rows[neighbors.sites[k]];
  }
  if (targets.hasCollocated)
    outputs.weights[start + outputs.width - 1] = lanesAt(batch.solution, panel.slotCount)[lane];
}

/** Writes the weighted sum of each set of values, for the target with this index. It takes four sets at a time. */
export function writeSums(index: i32): void {
  const setCount = outputs.setCount;
  const stride = outputs.sumsStride;
  for (let set = 0; set < setCount; set += 4) {
    let low = both(0);
    let high = both(0);
    for (let k = 0; k < neighbors.count; k++) {
      const values = addressOf(outputs.valueSets, primary.rows[neighbors.sites[k]] * setCount + set);
      const weight = loadBoth(addressOf(neighbors.weights, k));
      low = plusProduct(low, weight, v128.load(values));
      high = plusProduct(high, weight, v128.load(values, 2 * DOUBLE));
    }
    const at = set * stride + index;
    outputs.sums[at] = f64x2.extract_lane(low, 0);
    if (set + 1 < setCount) outputs.sums[at + stride] = f64x2.extract_lane(low, 1);
    if (set + 2 < setCount) outputs.sums[at + 2 * stride] = f64x2.extract_lane(high, 0);
    if (set + 3 < setCount) outputs.sums[at + 3 * stride] = f64x2.extract_lane(high, 1);
  }
}

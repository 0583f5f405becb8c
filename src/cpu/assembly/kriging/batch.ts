// Eight symmetric systems at a time, one in each lane, by Gaussian elimination: A = M D⁻¹ Mᵀ, with the pivots D on M's
// diagonal. That needs no square root, and takes the negative pivots of constraints too.
//
// A system's last two rows are the data's values and the target. They are never pivots, so that what is left in their
// corner is the kriging variance, and minus the prediction's increment.
import { both, VECTOR } from "../vectors";
import { newPanels, PANEL, panelAt, rowStart } from "./arrays";
import { copyPanel, multiplyPanels, subtractDot, subtractTwoDots } from "./panels";

class Batch {
  /** The rows before the values and the target. */
  unknowns: i32 = 0;
  /** The lower triangle, row by row. */
  matrix: usize = 0;
  /** For each unknown, 1 in the lanes whose system has it and 0 in the others. Their entries must still be finite. */
  present: usize = 0;
  inversePivots: usize = 0;
  /** A row over its pivots during elimination, and afterwards the solution. */
  solution: usize = 0;
}

export const batch = new Batch();

export function layOutBatch(unknowns: i32): void {
  batch.matrix = newPanels(rowStart(unknowns + 2));
  batch.present = newPanels(unknowns);
  batch.inversePivots = newPanels(unknowns);
  batch.solution = newPanels(unknowns + 2);
}

/** @inline */
export function entryOf(i: i32, j: i32): usize {
  return panelAt(batch.matrix, rowStart(i) + j);
}

/** An unknown that is absent, or whose pivot is zero, gets 0. That takes it out of everything that follows. @inline */
function invertPivot(j: i32): void {
  const pivots = entryOf(j, j);
  const present = panelAt(batch.present, j);
  const inverses = panelAt(batch.inversePivots, j);
  for (let at: usize = 0; at < PANEL; at += VECTOR) {
    const pivot = v128.load(pivots + at);
    v128.store(inverses + at, v128.and(f64x2.ne(pivot, both(0)), f64x2.div(v128.load(present + at), pivot)));
  }
}

export function eliminate(): void {
  const unknowns = batch.unknowns;
  const scaled = batch.solution;
  const inversePivots = batch.inversePivots;
  for (let j = 0; j < unknowns; j++) {
    const row = entryOf(j, 0);
    for (let k = 0; k < j; k++)
      multiplyPanels(panelAt(scaled, k), panelAt(row, k), panelAt(inversePivots, k));
    const column = usize(j) * PANEL;
    let upper = row;
    let i = j;
    for (; j > 0 && i <= unknowns; i += 2) {
      const lower = panelAt(upper, i + 1);
      subtractTwoDots(upper + column, lower + column, upper, lower, scaled, j);
      upper = panelAt(lower, i + 2);
    }
    if (i === unknowns + 1) subtractDot(upper + column, upper, scaled, j);
    invertPivot(j);
  }
  if (unknowns === 0) return;
  const target = entryOf(unknowns + 1, 0);
  for (let k = 0; k < unknowns; k++)
    multiplyPanels(panelAt(scaled, k), panelAt(target, k), panelAt(inversePivots, k));
  subtractDot(panelAt(target, unknowns), entryOf(unknowns, 0), scaled, unknowns);
  subtractDot(panelAt(target, unknowns + 1), target, scaled, unknowns);
}

/** Back substitution of the target's row, after `eliminate`. It gives the weights and the Lagrange multipliers. */
export function solveForTarget(): void {
  const unknowns = batch.unknowns;
  const solution = batch.solution;
  for (let j = 0; j < unknowns; j++) copyPanel(panelAt(solution, j), entryOf(unknowns + 1, j));
  for (let i = unknowns - 1; i >= 0; i--) {
    const solved = panelAt(solution, i);
    multiplyPanels(solved, solved, panelAt(batch.inversePivots, i));
    for (let j = 0; j < i; j++) subtractDot(panelAt(solution, j), entryOf(i, j), solved, 1);
  }
}

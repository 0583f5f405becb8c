// One Cholesky factor L that serves all lanes, stored as in numerics/cholesky.ts: row by row, with 1 / Lᵢᵢ on the diagonal.
//
// It may be partial. If only the first `columns` rows are factored, a later row holds L's entries in those columns, and
// the Schur complement in the others.
import { both, DOUBLE, loadBoth } from "../vectors";
import { Doubles, LANES, lanesAt, PANEL, panelAt, rowStart } from "./arrays";
import { scalePanel, subtractRow, subtractTwoRows } from "./panels";

/** As in numerics/cholesky.ts. */
const NEGLIGIBLE_PIVOT = 1e-11;

/** @inline */
export function entryAt(factor: usize, i: i32, j: i32): usize {
  return factor + usize(rowStart(i) + j) * DOUBLE;
}

/**
 * Forward substitution of rows `first` to `end`, for a panel of right-hand sides whose entries before `from` are zero.
 * Rows beyond `columns` only lose what the factored rows explain of them.
 */
export function substitute(factor: usize, sides: usize, from: i32, first: i32, end: i32, columns: i32): void {
  const known = panelAt(sides, from);
  let i = first;
  for (; i + 1 < end; i += 2) {
    const side = panelAt(sides, i);
    subtractTwoRows(
      side,
      entryAt(factor, i, from),
      entryAt(factor, i + 1, from),
      known,
      min(i, columns) - from,
    );
    if (i >= columns) continue;
    scalePanel(side, loadBoth(entryAt(factor, i, i)));
    subtractRow(side + PANEL, entryAt(factor, i + 1, i), DOUBLE, side, 1);
    if (i + 1 < columns) scalePanel(side + PANEL, loadBoth(entryAt(factor, i + 1, i + 1)));
  }
  if (i >= end) return;
  subtractRow(panelAt(sides, i), entryAt(factor, i, from), DOUBLE, known, min(i, columns) - from);
  if (i < columns) scalePanel(panelAt(sides, i), loadBoth(entryAt(factor, i, i)));
}

/** Back substitution. The sides of the rows beyond `columns` must hold their solutions already. */
export function substituteBack(factor: usize, sides: usize, rows: i32, columns: i32): void {
  for (let i = rows - 1; i >= 0; i--) {
    const side = panelAt(sides, i);
    if (i < columns) scalePanel(side, loadBoth(entryAt(factor, i, i)));
    for (let j = min(i, columns) - 1; j >= 0; j--)
      subtractRow(panelAt(sides, j), entryAt(factor, i, j), DOUBLE, side, 1);
  }
}

/**
 * Factors up to eight rows from `first` on, in place, once all before them are done. They are turned into a panel of
 * right-hand sides in `work`, so that most of the work is a forward substitution. A row that repeats others gets 0 on the diagonal.
 */
export function factorRows(factor: usize, work: usize, first: i32, rows: i32, columns: i32): void {
  const count = min(LANES, rows - first);
  const lanes = changetype<Doubles>(work);
  if (count < LANES) memory.fill(work, 0, usize(first + count) * PANEL);
  else memory.fill(panelAt(work, first), 0, LANES * PANEL);
  for (let lane = 0; lane < count; lane++) {
    const row = changetype<Doubles>(entryAt(factor, first + lane, 0));
    for (let j = 0; j <= first + lane; j++) lanes[LANES * j + lane] = row[j];
  }

  substitute(factor, work, 0, 0, first, columns);
  // The triangle among these rows. Row j of L is one lane of the panels.
  for (let lane = 0; lane < count; lane++) {
    const j = first + lane;
    const diagonal = load<f64>(entryAt(factor, j, j));
    subtractRow(panelAt(work, j), work + usize(lane) * DOUBLE, PANEL, work, min(j, columns));
    if (j >= columns) continue;
    const pivot = lanesAt(work, j)[lane];
    const inverse = pivot > NEGLIGIBLE_PIVOT * diagonal ? 1 / Math.sqrt(pivot) : 0;
    scalePanel(panelAt(work, j), both(inverse));
    lanesAt(work, j)[lane] = inverse;
  }

  for (let lane = 0; lane < count; lane++) {
    const row = changetype<Doubles>(entryAt(factor, first + lane, 0));
    for (let j = 0; j <= first + lane; j++) row[j] = lanes[LANES * j + lane];
  }
}

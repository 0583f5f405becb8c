// The entry points of kriging from all the data, which are one table that is all core.
import { both, DOUBLE } from "../vectors";
import {
  addressOf,
  allocateFrom,
  Doubles,
  endOfArrays,
  LANES,
  lanesAt,
  PANEL,
  panelAt,
  rowStart,
} from "./arrays";
import { factorRows, substitute } from "./cholesky";
import { model } from "./dissimilarity";
import { lags, layOutLags, panelLagsToSites } from "./lags";
import { square } from "./numbers";
import { fillPanel, subtractDot, subtractRow } from "./panels";
import { assembleRow, layOutTable, measureFromFirst, panelsToSites, table } from "./table";

/** Lays out the working arrays from an address on, and returns where they end. It writes to none. */
export function layOutGlobal(address: usize, sites: i32, withFactor: bool): usize {
  allocateFrom(address);
  layOutLags(sites);
  layOutTable(sites, withFactor ? sites : 0);
  return endOfArrays();
}

/** The primary sites come first. Returns the address of each site's D to the first. */
export function setAllSites(x: Doubles, y: Doubles, errors: Doubles, primaries: i32, count: i32): usize {
  table.x = x;
  table.y = y;
  table.errors = errors;
  table.runStarts[0] = 0;
  table.runStarts[1] = primaries;
  for (let run = 2; run <= 4; run++) table.runStarts[run] = count;
  measureFromFirst();
  return addressOf(table.toFirst, 0);
}

/** Assembles and factors the eight rows from `first` on. Returns the address of the factor. */
export function factorAllSites(first: i32): usize {
  const rows = table.siteCount - 1;
  for (let row = first; row < min(rows, first + LANES); row++) assembleRow(row + 1);
  factorRows(table.factor, table.work, first, rows, rows);
  return table.factor;
}

/**
 * The right-hand sides of eight targets. Panel 0 is their D to the first site, and a panel for each other site follows,
 * and then one for a known mean. Returns a bit for each target that lies on a primary site.
 */
export function assembleSides(x: usize, y: usize, sides: usize): i32 {
  const sites = table.siteCount;
  panelLagsToSites(x, y, addressOf(table.x, 0), addressOf(table.y, 0), sites);
  panelsToSites(sides, false);
  const squares = lanesAt(lags.squares, 0);
  const tolerance = square(model.tolerance);
  let onSites = 0;
  for (let at = LANES * table.runStarts[1] - 1; at >= 0; at--)
    if (squares[at] <= tolerance) onSites |= 1 << (at & (LANES - 1));
  for (let lane = 0; lane < LANES; lane++)
    lanesAt(sides, sites)[lane] = lanesAt(sides, 0)[lane] + table.errors[0] / 2;
  return onSites;
}

/**
 * Forward substitution of rows `first` to `end`, which lie at `rows`, for several panels of right-hand sides `stride` bytes
 * apart. Their entries before `from` are zero.
 */
export function substituteRows(
  rows: usize,
  first: i32,
  end: i32,
  from: i32,
  sides: usize,
  stride: usize,
  panels: i32,
): void {
  const factor = rows - usize(rowStart(first)) * DOUBLE;
  for (let k = 0; k < panels; k++) substitute(factor, sides + usize(k) * stride, from, first, end, end);
}

/** For a panel of whitened sides u: minus u · u, and then minus u · v for each of `count` vectors v, which lie end to end. */
export function takeProducts(sides: usize, length: i32, vectors: usize, count: i32, into: usize): void {
  for (let k = 0; k <= count; k++) fillPanel(panelAt(into, k), both(0));
  subtractDot(into, sides, sides, length);
  for (let k = 0; k < count; k++) {
    subtractRow(into + usize(k + 1) * PANEL, vectors + usize(k * length) * DOUBLE, DOUBLE, sides, length);
  }
}

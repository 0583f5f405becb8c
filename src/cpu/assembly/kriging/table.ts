// The table of a block: the covariances of the increments among all the neighbours that any of its targets has.
//
// The sites that every target has are the core, and are factored once. What is left of the other rows is their Schur
// complement, from which each target picks the few rows of its own. After the sites come the borders and the values.
import { DOUBLE, loadBoth } from "../vectors";
import {
  addressOf,
  Doubles,
  Integers,
  LANES,
  lanesAt,
  newDoubles,
  newIntegers,
  newPanels,
  NO_DOUBLES,
  NO_INTEGERS,
  panelAt,
  rowStart,
} from "./arrays";
import { entryAt, factorRows } from "./cholesky";
import { betweenData, model, toTargets } from "./dissimilarity";
import { lagsToSites } from "./lags";
import { LEAST_PIVOT } from "./panel-of-targets";
import { subtractFromSum } from "./panels";
import { borderAtSite, problem } from "./problem";
import { errorAt, PRIMARY, primary, SECONDARY, secondary, Source, sourceOf, valueAt } from "./source";

/** The sites lie in four runs: the primary and the secondary ones of the core, and then the others of each. */
const RUNS = 4;

/** Increments are taken from site 0, so row i belongs to site i + 1. */
class Table {
  capacity: i32 = 0;
  sites: Integers = NO_INTEGERS;
  x: Doubles = NO_DOUBLES;
  y: Doubles = NO_DOUBLES;
  errors: Doubles = NO_DOUBLES;
  toFirst: Doubles = NO_DOUBLES;
  /** Where each run starts, and where the last ends. */
  runStarts: Integers = NO_INTEGERS;
  /** The rows that are factored, and all the rows. */
  coreRows: i32 = 0;
  rows: i32 = 0;
  factor: usize = 0;
  work: usize = 0;
  /** The most rows of each variable that a target has beside the core. */
  ownPrimary: i32 = 0;
  ownSecondary: i32 = 0;
  leastPivot: f64 = 0;

  /** @inline */
  get siteCount(): i32 {
    return this.runStarts[RUNS];
  }
}

export const table = new Table();

/** `factorRows` is how many rows the factor must have room for. */
export function layOutTable(capacity: i32, factorRows: i32): void {
  table.capacity = capacity;
  table.sites = newIntegers(capacity);
  table.x = newDoubles(capacity);
  table.y = newDoubles(capacity);
  table.errors = newDoubles(capacity);
  table.toFirst = newDoubles(capacity);
  table.runStarts = newIntegers(RUNS + 1);
  table.factor = addressOf(newDoubles(rowStart(factorRows)), 0);
  table.work = newPanels(factorRows + LANES);
}

/** A set with too few primary neighbours has no system, and takes no part in the table. @inline */
export function isInReach(source: Source, set: i32): bool {
  return source !== primary || source.setSizes[set] >= problem.minNeighbors;
}

/** Marks each site with the number of sets that have it. Returns how many sets there are. */
function countUses(source: Source): i32 {
  let sets = 0;
  const marks = source.marks;
  for (let set = 0; set < source.setCount; set++) {
    if (!isInReach(source, set)) continue;
    const sites = source.setAt(set);
    for (let k = source.setSizes[set] - 1; k >= 0; k--) marks[sites[k]]++;
    sets++;
  }
  return sets;
}

/** Lists a site, and marks it with minus its place in the table. @inline */
function appendSite(source: Source, site: i32, at: i32): void {
  table.sites[at] = site;
  table.x[at] = source.x[site];
  table.y[at] = source.y[site];
  table.errors[at] = errorAt(source, site);
  source.marks[site] = -at;
}

/** Lists the sites that all `sets` have, from `at` on, and returns where they end. */
function listCore(source: Source, sets: i32, at: i32): i32 {
  if (sets === 0) return at;
  let set = 0;
  while (!isInReach(source, set)) set++;
  const sites = source.setAt(set);
  for (let k = 0; k < source.setSizes[set]; k++) {
    if (source.marks[sites[k]] === sets) appendSite(source, sites[k], at++);
  }
  return at;
}

/** How many rows the largest set has beside the core. */
let mostOwn = 0;

/**
 * Lists the other sites from `at` on, and returns where they end, or −1 if there is no room. Each set is replaced by the rows
 * of its sites beyond the core, which ends at `coreEnd`, and is filled up with −1 to the size of the largest.
 */
function listOthers(source: Source, coreEnd: i32, at: i32): i32 {
  const marks = source.marks;
  mostOwn = 0;
  for (let set = 0; set < source.setCount; set++) {
    if (!isInReach(source, set)) continue;
    const sites = source.setAt(set);
    const size = source.setSizes[set];
    let own = 0;
    for (let k = 0; k < size; k++) {
      const site = sites[k];
      if (marks[site] > 0) {
        if (at === table.capacity) return -1;
        appendSite(source, site, at++);
      }
      sites[own] = -marks[site] - 1;
      own += i32(-marks[site] >= coreEnd);
    }
    mostOwn = max(mostOwn, own);
    source.ownCounts[set] = own;
  }
  for (let set = 0; set < source.setCount; set++) {
    const sites = source.setAt(set);
    for (let k = isInReach(source, set) ? source.ownCounts[set] : mostOwn; k < mostOwn; k++) sites[k] = -1;
  }
  return at;
}

/** Lists the block's sites. Returns false if they are too many, or if no primary site serves every target. */
export function listSites(): bool {
  const starts = table.runStarts;
  const primarySets = countUses(primary);
  const secondarySets = countUses(secondary);
  starts[0] = 0;
  starts[1] = listCore(primary, primarySets, 0);
  starts[2] = listCore(secondary, secondarySets, starts[1]);
  starts[3] = starts[1] === 0 ? -1 : listOthers(primary, starts[2], starts[2]);
  table.ownPrimary = mostOwn;
  starts[4] = starts[3] < 0 ? -1 : listOthers(secondary, starts[2], starts[3]);
  table.ownSecondary = mostOwn;
  if (starts[4] < 0) {
    clearMarks(primary);
    clearMarks(secondary);
    return false;
  }
  for (let run = 0; run < RUNS; run++) {
    const marks = sourceOf(run & 1).marks;
    for (let k = starts[run]; k < starts[run + 1]; k++) marks[table.sites[k]] = 0;
  }
  return true;
}

/** After a failure, each marked site is still in a set or else in the table. Clearing a site too many does no harm. */
function clearMarks(source: Source): void {
  for (let set = 0; set < source.setCount; set++) {
    const sites = source.setAt(set);
    for (let k = 0; k < source.setSizes[set]; k++) {
      if (u32(sites[k]) < u32(source.size)) source.marks[sites[k]] = 0;
    }
  }
  for (let k = 0; k < table.capacity; k++) {
    if (u32(table.sites[k]) < u32(source.size)) source.marks[table.sites[k]] = 0;
  }
}

/** D from a datum of one kind to the sites from `first` to `end`, whose lags start at lag 0. */
function betweenSites(into: usize, first: i32, end: i32, kind: i32): void {
  for (let run = 0; run < RUNS; run++) {
    const start = max(first, table.runStarts[run]);
    const count = min(end, table.runStarts[run + 1]) - start;
    betweenData(into + usize(start - first) * DOUBLE, start - first, count, kind + (run & 1));
  }
}

/**
 * For each site after the first, a panel of the covariances Dᵢ₀ + Dₜ₀ − Dᵢₜ of its increment with those of eight targets or
 * secondary data t. The panel before them gets Dₜ₀. The lags must be in place.
 */
export function panelsToSites(into: usize, isSecondary: bool): void {
  const starts = table.runStarts;
  const siteCount = table.siteCount;
  const isOneVariable = starts[1] === starts[2] && starts[3] === starts[4];
  const runs = isOneVariable ? 1 : RUNS;
  for (let run = 0; run < runs; run++) {
    const first = LANES * starts[run];
    const count = LANES * (isOneVariable ? siteCount : starts[run + 1]) - first;
    if (isSecondary) betweenData(panelAt(into, starts[run]), first, count, SECONDARY + (run & 1));
    else toTargets(panelAt(into, starts[run]), first, count, run & 1);
  }
  for (let lane = 0; lane < LANES; lane++) lanesAt(into, 0)[lane] += table.errors[0] / 2;
  const toFirst = table.toFirst;
  for (let site = 1; site < siteCount; site++)
    subtractFromSum(panelAt(into, site), into, loadBoth(addressOf(toFirst, site)));
}

/** @inline */
function kindOf(site: i32): i32 {
  const starts = table.runStarts;
  return i32(site >= starts[3] || (site >= starts[1] && site < starts[2]));
}

export function measureFromFirst(): void {
  lagsToSites(table.x[0], table.y[0], addressOf(table.x, 0), addressOf(table.y, 0), table.siteCount);
  betweenSites(addressOf(table.toFirst, 0), 0, table.siteCount, PRIMARY);
  for (let site = 1; site < table.siteCount; site++) table.toFirst[site] += table.errors[0] / 2;
}

/** Writes Gᵢⱼ = Dᵢ₀ + Dⱼ₀ − Dᵢⱼ into a site's row. It may overwrite the first entry of the next row. */
export function assembleRow(site: i32): void {
  const row = changetype<Doubles>(entryAt(table.factor, site - 1, 0));
  const toFirst = table.toFirst;
  lagsToSites(table.x[site], table.y[site], addressOf(table.x, 1), addressOf(table.y, 1), site);
  betweenSites(addressOf(row, 0), 1, site + 1, kindOf(site));
  for (let j = 0; j < site; j++) row[j] = toFirst[site] + toFirst[j + 1] - row[j];
  row[site - 1] += table.errors[site];
}

function assembleBordersAndValues(): void {
  const siteRows = table.siteCount - 1;
  const firstSite = table.sites[0];
  const firstValue = valueAt(primary, firstSite);
  for (let border = 0; border <= problem.borders; border++) {
    const row = changetype<Doubles>(entryAt(table.factor, siteRows + border, 0));
    for (let j = 0; j < siteRows; j++) {
      const kind = kindOf(j + 1);
      const site = table.sites[j + 1];
      if (border < problem.borders)
        row[j] = borderAtSite(border, kind, site, firstSite, table.toFirst[j + 1]);
      else row[j] = valueAt(sourceOf(kind), site) - firstValue;
    }
    for (let j = 0; j <= border; j++) row[siteRows + j] = 0;
  }
  if (!problem.isMeanKnown) return;
  store<f64>(entryAt(table.factor, siteRows, siteRows), problem.sill + table.errors[0]);
  store<f64>(entryAt(table.factor, siteRows + 1, siteRows), problem.mean - firstValue);
}

/** Assembles the table and factors its core. Returns whether the core is regular. */
export function factorTable(): bool {
  table.coreRows = table.runStarts[2] - 1;
  table.rows = table.siteCount + problem.borders;
  measureFromFirst();
  let greatest: f64 = 0;
  for (let site = 1; site < table.siteCount; site++) {
    assembleRow(site);
    greatest = max(greatest, 2 * table.toFirst[site] - model.together[2 * kindOf(site)]);
  }
  assembleBordersAndValues();
  for (let first = 0; first < table.rows; first += LANES) {
    factorRows(table.factor, table.work, first, table.rows, table.coreRows);
  }
  table.leastPivot = LEAST_PIVOT * greatest;
  for (let i = 0; i < table.coreRows; i++) {
    const inverse = load<f64>(entryAt(table.factor, i, i));
    if (!(inverse > 0 && inverse * inverse * table.leastPivot < 1)) return false;
  }
  return true;
}

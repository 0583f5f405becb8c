// Neighbours by sectors, by the rule of numerics/sectors.ts.
//
// Two walks of the tree serve all the targets within ρ of a centre. The first counts only the sites that lie in one sector
// for every target, and so bounds how far each sector must look. The second lists all that any target may take.
import { Doubles, Integers, newDoubles, newIntegers, NO_DOUBLES, NO_INTEGERS } from "./arrays";
import { circle, searchAtCentre } from "./block-search";
import { model } from "./dissimilarity";
import { square } from "./numbers";
import { targets } from "./problem";
import { primary } from "./source";
import { squaredGap } from "./tree-search";

/** In place of a candidate's sector: it depends on the target. */
const UNSURE = -1;

class Sectors {
  /** 1 for the plain nearest neighbours, which are searched elsewhere. */
  count: i32 = 1;
  quota: i32 = 0;
  normals: Doubles = NO_DOUBLES;
  siteReaches: Doubles = NO_DOUBLES;
  nodeReaches: Doubles = NO_DOUBLES;
  /** For each sector, how far from the centre its neighbours may be. */
  limits: Doubles = NO_DOUBLES;
  /** Lists of the nearest so far, one for each sector and a last for the places that are left. */
  sizes: Integers = NO_INTEGERS;
  members: Integers = NO_INTEGERS;
  squares: Doubles = NO_DOUBLES;
}

class Candidates {
  count: i32 = 0;
  capacity: i32 = 0;
  sites: Integers = NO_INTEGERS;
  sectors: Integers = NO_INTEGERS;
  /** The number of the last choice that took each. */
  takenIn: Integers = NO_INTEGERS;
  choices: i32 = 0;
}

export const sectors = new Sectors();
const candidates = new Candidates();

export function setSectors(count: i32, normals: Doubles, siteReaches: Doubles, nodeReaches: Doubles): void {
  sectors.count = count;
  sectors.quota = primary.count / count;
  sectors.normals = normals;
  sectors.siteReaches = siteReaches;
  sectors.nodeReaches = nodeReaches;
}

export function layOutSectors(): void {
  sectors.limits = newDoubles(sectors.count);
  sectors.sizes = newIntegers(sectors.count + 1);
  sectors.members = newIntegers(2 * primary.count);
  sectors.squares = newDoubles(2 * primary.count);
  candidates.capacity = 4 * primary.count + 64;
  candidates.sites = newIntegers(candidates.capacity);
  candidates.sectors = newIntegers(candidates.capacity);
  candidates.takenIn = newIntegers(candidates.capacity);
}

/** How far a lag lies clockwise of an edge. @inline */
function sideOf(edge: i32, east: f64, north: f64): f64 {
  return sectors.normals[2 * edge] * east + sectors.normals[2 * edge + 1] * north;
}

/** The sector that holds a lag with this much room to its edges, or UNSURE. @inline */
function sectorOf(east: f64, north: f64, room: f64): i32 {
  let found = UNSURE;
  let side = sideOf(0, east, north);
  for (let sector = 0; sector < sectors.count; sector++) {
    const next = sideOf(sector + 1, east, north);
    found = select(sector, found, (i32(side >= room) & i32(next < -room)) !== 0);
    side = next;
  }
  return found;
}

/** Whether a box of these half sides around a lag comes within `slack` of a sector whose limit is not below `gap`. */
function meetsOpenSector(east: f64, north: f64, halfX: f64, halfY: f64, gap: f64, slack: f64): bool {
  const normals = sectors.normals;
  for (let sector = 0, at = 0; sector < sectors.count; sector++, at += 2) {
    if (gap > sectors.limits[sector]) continue;
    const greatest = sideOf(sector, east, north) + abs(normals[at]) * halfX + abs(normals[at + 1]) * halfY;
    const least =
      sideOf(sector + 1, east, north) - abs(normals[at + 2]) * halfX - abs(normals[at + 3]) * halfY;
    if (greatest >= -slack && least <= slack) return true;
  }
  return false;
}

/** Puts a member into the sorted list that starts at `start`, if it is among its `quota` nearest. @inline */
function offer(list: i32, start: i32, quota: i32, member: i32, squared: f64, breaksTies: bool): void {
  const members = sectors.members;
  const squares = sectors.squares;
  const size = sectors.sizes[list];
  let at = start + size;
  for (; at > start; at--) {
    const other = squares[at - 1];
    // Two distances differ by at most t if (b² − a²)² ≤ 2t²(a² + b²), to first order.
    const isTied = breaksTies && square(other - squared) <= 2 * square(model.tolerance) * (other + squared);
    if (isTied ? rowOf(members[at - 1]) < rowOf(member) : other < squared) break;
    if (at < start + quota) {
      members[at] = members[at - 1];
      squares[at] = other;
    }
  }
  if (at === start + quota) return;
  members[at] = member;
  squares[at] = squared;
  sectors.sizes[list] = min(size + 1, quota);
}

/** @inline */
function rowOf(candidate: i32): i32 {
  return primary.rows[candidates.sites[candidate]];
}

/** Tightens a sector's limit with a site, if every target may take it there. @inline */
function bound(site: i32, east: f64, north: f64, distance: f64, slack: f64): void {
  if (distance + slack > min(sectors.siteReaches[site], primary.radius)) return;
  const sector = sectorOf(east, north, slack);
  if (sector === UNSURE) return;
  const quota = sectors.quota;
  offer(sector, sector * quota, quota, site, distance, false);
  if (sectors.sizes[sector] === quota) sectors.limits[sector] = sectors.squares[(sector + 1) * quota - 1];
}

/** With `lists` it is the second walk, which also takes all within `plain`. It returns false if those are too many. */
function walk(lists: bool, plain: f64, ownRow: i32): bool {
  const x = circle.x;
  const y = circle.y;
  const slack = circle.radius + 4 * model.tolerance;
  const boxes = primary.boxes;
  let node = 1;
  // As in `listNearest`.
  let unvisited = 0;
  while (true) {
    const gap = Math.sqrt(squaredGap(boxes, node, f64x2(x, y)));
    const halfX = (boxes[4 * node + 2] - boxes[4 * node]) / 2;
    const halfY = (boxes[4 * node + 3] - boxes[4 * node + 1]) / 2;
    const isInReach = gap - slack <= min(sectors.nodeReaches[node], primary.radius);
    const east = boxes[4 * node] + halfX - x;
    const north = boxes[4 * node + 1] + halfY - y;
    const enters =
      gap < Infinity &&
      (gap <= plain || (isInReach && meetsOpenSector(east, north, halfX, halfY, gap, slack)));
    if (enters && node < primary.firstLeaf) {
      node = 2 * node + (i32(x >= primary.splits[2 * node]) & i32(y >= primary.splits[2 * node + 1]));
      unvisited = 2 * unvisited + 1;
      continue;
    }
    if (enters && !visitLeaf(node, lists, plain, ownRow, slack)) return false;
    if (unvisited === 0) return true;
    const levelsUp = ctz(unvisited);
    node = (node >> levelsUp) ^ 1;
    unvisited = (unvisited >> levelsUp) ^ 1;
  }
}

function visitLeaf(leaf: i32, lists: bool, plain: f64, ownRow: i32, slack: f64): bool {
  const start = (leaf - primary.firstLeaf) * primary.leafSize;
  for (let site = start; site < min(primary.size, start + primary.leafSize); site++) {
    if (primary.rows[site] === ownRow) continue;
    const east = primary.x[site] - circle.x;
    const north = primary.y[site] - circle.y;
    const distance = Math.sqrt(east * east + north * north);
    if (!lists) {
      bound(site, east, north, distance, slack);
      continue;
    }
    const isInReach = distance - slack <= min(sectors.siteReaches[site], primary.radius);
    if (distance > plain && !(isInReach && meetsOpenSector(east, north, 0, 0, distance, slack))) continue;
    if (candidates.count === candidates.capacity) return false;
    candidates.sites[candidates.count] = site;
    candidates.takenIn[candidates.count] = 0;
    candidates.sectors[candidates.count++] = sectorOf(east, north, slack);
  }
  return true;
}

/** Lists the candidates of the circle's targets, straight after `searchAtCentre`. Returns false if they are too many. */
function gatherCandidates(ownRow: i32): bool {
  const spread = 2 * circle.radius + 8 * model.tolerance;
  for (let sector = 0; sector < sectors.count; sector++) {
    sectors.sizes[sector] = 0;
    sectors.limits[sector] = Infinity;
  }
  walk(false, -1, ownRow);
  let sure = 0;
  for (let sector = 0; sector < sectors.count; sector++) {
    sectors.limits[sector] += spread;
    sure += sectors.sizes[sector];
  }
  candidates.count = 0;
  candidates.choices = 0;
  // The centre's search went one site past the last neighbour, which makes up for an own row.
  return walk(true, sure < primary.count ? primary.reach + spread : -1, ownRow);
}

/** Takes a list's members from `start` on into a set of this size, and returns its new size. @inline */
function take(list: i32, start: i32, into: Integers, size: i32): i32 {
  for (let at = start; at < start + sectors.sizes[list]; at++) {
    candidates.takenIn[sectors.members[at]] = candidates.choices;
    into[size++] = candidates.sites[sectors.members[at]];
  }
  return size;
}

/** Chooses a target's neighbours among the candidates, and returns how many they are. */
function choose(x: f64, y: f64, into: Integers): i32 {
  const count = sectors.count;
  const quota = sectors.quota;
  const inRadius = square(primary.radius + model.tolerance);
  candidates.choices++;
  for (let list = 0; list <= count; list++) sectors.sizes[list] = 0;
  for (let k = 0; k < candidates.count; k++) {
    const site = candidates.sites[k];
    const east = primary.x[site] - x;
    const north = primary.y[site] - y;
    const squared = east * east + north * north;
    if (squared > inRadius || squared > square(sectors.siteReaches[site])) continue;
    let sector = candidates.sectors[k];
    if (sector === UNSURE) sector = squared <= square(model.tolerance) ? 0 : max(0, sectorOf(east, north, 0));
    offer(sector, sector * quota, quota, k, squared, true);
  }
  let size = 0;
  for (let sector = 0; sector < count; sector++) size = take(sector, sector * quota, into, size);
  if (size === primary.count) return size;
  for (let k = 0; k < candidates.count; k++) {
    const site = candidates.sites[k];
    const squared = square(primary.x[site] - x) + square(primary.y[site] - y);
    if (squared <= inRadius && candidates.takenIn[k] !== candidates.choices)
      offer(count, primary.count, primary.count - size, k, squared, true);
  }
  return take(count, primary.count, into, size);
}

/** One target's neighbours, and how many they are. It returns −1 if there are too many candidates. */
export function findBySectors(x: f64, y: f64, ownRow: i32, into: Integers): i32 {
  circle.x = x;
  circle.y = y;
  circle.radius = 0;
  searchAtCentre(primary);
  return gatherCandidates(ownRow) ? choose(x, y, into) : -1;
}

function repeatsLastSet(size: i32): bool {
  const number = primary.setCount;
  if (number === 0 || primary.setSizes[number - 1] !== size) return false;
  const last = primary.setAt(number - 1);
  const set = primary.setAt(number);
  for (let k = 0; k < size; k++) if (set[k] !== last[k]) return false;
  return true;
}

/** As `searchBlock`, for the primary variable. */
export function searchBlockBySectors(first: i32, end: i32): bool {
  if (!gatherCandidates(-1)) return false;
  primary.setCount = 0;
  for (let target = first; target < end; target++) {
    const size = choose(targets.x[target], targets.y[target], primary.setAt(primary.setCount));
    if (!repeatsLastSet(size)) primary.setSizes[primary.setCount++] = size;
    primary.setOf[target] = primary.setCount - 1;
  }
  return true;
}

// The neighbours of a block of targets, from one search of the tree.
//
// If the block lies within ρ of its centre, and the centre's last neighbour is d away, then sites nearer to the centre than
// about d − 2ρ are neighbours of every target, and those beyond d + 2ρ of none. Only the undecided sites between are compared
// for each target, starting from the last target's choice.
import { both, DOUBLE, minus, plusProduct, times, VECTOR } from "../vectors";
import { addressOf, Doubles, Integers, newDoubles, newIntegers, NO_DOUBLES, NO_INTEGERS } from "./arrays";
import { model } from "./dissimilarity";
import { greater, lengthOf, square } from "./numbers";
import { targets } from "./problem";
import { Source } from "./source";
import { listNearest, shortlist, squaredGap, takeWithTies } from "./tree-search";

/** The circle around a block's targets. */
class Circle {
  x: f64 = 0;
  y: f64 = 0;
  radius: f64 = 0;
}

class Candidates {
  sure: Integers = NO_INTEGERS;
  sureCount: i32 = 0;
  /** The first `chosen` of the undecided sites are the current target's neighbours. */
  undecided: Integers = NO_INTEGERS;
  x: Doubles = NO_DOUBLES;
  y: Doubles = NO_DOUBLES;
  undecidedCount: i32 = 0;
  chosen: i32 = 0;
  /** No target of the block is farther than this from any of them. */
  reach: f64 = 0;
}

export const circle = new Circle();
const candidates = new Candidates();

export function layOutCandidates(): void {
  candidates.sure = newIntegers(shortlist.capacity);
  candidates.undecided = newIntegers(shortlist.capacity);
  candidates.x = newDoubles(shortlist.capacity);
  candidates.y = newDoubles(shortlist.capacity);
}

/** Sets the circle around the targets from `first` to `end`. */
export function encircle(first: i32, end: i32): void {
  let low = f64x2(targets.x[first], targets.y[first]);
  let high = low;
  for (let target = first + 1; target < end; target++) {
    const place = f64x2(targets.x[target], targets.y[target]);
    low = f64x2.pmin(low, place);
    high = f64x2.pmax(high, place);
  }
  const half = times(minus(high, low), both(0.5));
  circle.x = f64x2.extract_lane(low, 0) + f64x2.extract_lane(half, 0);
  circle.y = f64x2.extract_lane(low, 1) + f64x2.extract_lane(half, 1);
  circle.radius = lengthOf(half);
}

/** It covers the ties, and the rounding of the distances. @inline */
function margin(): f64 {
  return 4 * model.tolerance;
}

/** Lists the neighbours of the circle's centre and one site more, and returns how many that is. */
export function searchAtCentre(source: Source): i32 {
  const farthest = source.radius + circle.radius + margin();
  const found = listNearest(source, circle.x, circle.y, source.count + 1, farthest * farthest, -1);
  source.found = min(found, source.count);
  source.reach =
    found > source.count ? min(source.radius, Math.sqrt(shortlist.squares[source.count])) : source.radius;
  return found;
}

/** Sorts the sites near the circle into sure and undecided ones. Returns false if there are too many. */
function gatherCandidates(source: Source, found: i32): bool {
  const count = source.count;
  const spread = circle.radius;
  const last = found >= count ? Math.sqrt(shortlist.squares[count - 1]) : Infinity;
  const next = found > count ? Math.sqrt(shortlist.squares[count]) : Infinity;
  const inner = square(greater(0, min(next - 2 * spread, source.radius - spread) - margin()));
  const outer = min(last + 2 * spread, source.radius + spread) + margin();

  // Far from the data a second bound is much tighter. Within the circle, the squared distances to two sites change against
  // each other by at most 2ρ times the sites' own distance. The centre's neighbours lie within `extent` of their middle.
  let low = both(Infinity);
  let high = both(-Infinity);
  for (let k = 0; k < source.found; k++) {
    const site = f64x2(source.x[shortlist.sites[k]], source.y[shortlist.sites[k]]);
    low = f64x2.pmin(low, site);
    high = f64x2.pmax(high, site);
  }
  const middle = times(f64x2.add(low, high), both(0.5));
  const extent = lengthOf(minus(high, middle));
  const isFar = found >= count && extent < 0.5 * last;
  const threshold = last * last + 2 * spread * extent + 2 * margin() * (outer + spread);

  const centre = f64x2(circle.x, circle.y);
  let sureCount = 0;
  let undecidedCount = 0;
  let node = 1;
  while (node > 0) {
    const gap = squaredGap(source.boxes, node, centre);
    const isNear =
      gap <= outer * outer && !(isFar && gap - 2 * spread * farthestCorner(source, node, middle) > threshold);
    if (isNear && node < source.firstLeaf) {
      node *= 2;
      continue;
    }
    const start = (node - source.firstLeaf) * source.leafSize;
    for (let site = start; isNear && site < min(source.size, start + source.leafSize); site++) {
      const x = source.x[site];
      const y = source.y[site];
      const squared = (x - circle.x) * (x - circle.x) + (y - circle.y) * (y - circle.y);
      if (squared > outer * outer) continue;
      if (squared < inner) {
        candidates.sure[sureCount++] = site;
        continue;
      }
      if (isFar && squared - 2 * spread * lengthOf(minus(f64x2(x, y), middle)) > threshold) continue;
      if (undecidedCount === shortlist.capacity) return false;
      candidates.undecided[undecidedCount] = site;
      candidates.x[undecidedCount] = x;
      candidates.y[undecidedCount++] = y;
    }
    // The next node in depth-first order is the sibling of the nearest ancestor that is a first child.
    node >>= ctz(~node);
    if (node > 0) node++;
  }
  candidates.reach = outer + spread;
  candidates.sureCount = sureCount;
  candidates.undecidedCount = undecidedCount;
  candidates.chosen = min(count - sureCount, undecidedCount);
  return true;
}

/** @inline */
function farthestCorner(source: Source, node: i32, place: v128): f64 {
  const box = addressOf(source.boxes, 4 * node);
  return lengthOf(f64x2.pmax(minus(place, v128.load(box)), minus(v128.load(box, VECTOR), place)));
}

/** @inline */
function squareOf(k: i32, x: f64, y: f64): f64 {
  return (candidates.x[k] - x) * (candidates.x[k] - x) + (candidates.y[k] - y) * (candidates.y[k] - y);
}

/** The greatest or the least squared distance from a place to the undecided sites from `first` to `end`. @inline */
function extremeSquare(isGreatest: bool, first: i32, end: i32, x: f64, y: f64): f64 {
  if (first === end) return isGreatest ? 0 : Infinity;
  const xs = addressOf(candidates.x, first);
  const ys = addressOf(candidates.y, first);
  let extreme = both(squareOf(end - 1, x, y));
  for (let at: usize = 0; at + DOUBLE < usize(end - first) * DOUBLE; at += VECTOR) {
    const east = minus(v128.load(xs + at), both(x));
    const north = minus(v128.load(ys + at), both(y));
    const squares = plusProduct(times(east, east), north, north);
    extreme = isGreatest ? f64x2.pmax(extreme, squares) : f64x2.pmin(extreme, squares);
  }
  const other = f64x2.shuffle(extreme, extreme, 1, 0);
  return f64x2.extract_lane(isGreatest ? f64x2.pmax(extreme, other) : f64x2.pmin(extreme, other), 0);
}

/** Exchanges the chosen site at one squared distance from a place with the other site at another. */
function exchange(x: f64, y: f64, leavingSquare: f64, enteringSquare: f64): void {
  let leaving = 0;
  while (squareOf(leaving, x, y) !== leavingSquare) leaving++;
  let entering = candidates.chosen;
  while (squareOf(entering, x, y) !== enteringSquare) entering++;
  const site = candidates.undecided[leaving];
  const siteX = candidates.x[leaving];
  const siteY = candidates.y[leaving];
  candidates.undecided[leaving] = candidates.undecided[entering];
  candidates.x[leaving] = candidates.x[entering];
  candidates.y[leaving] = candidates.y[entering];
  candidates.undecided[entering] = site;
  candidates.x[entering] = siteX;
  candidates.y[entering] = siteY;
}

/** Adds the current choice as a new set. Unless it `isClear`, ties and the radius decide it. */
function addSet(source: Source, x: f64, y: f64, farthestSquare: f64, isClear: bool): void {
  const set = source.setAt(source.setCount);
  let size = candidates.sureCount;
  for (let k = 0; k < size; k++) set[k] = candidates.sure[k];
  if (isClear) {
    for (let k = 0; k < candidates.chosen; k++) set[size++] = candidates.undecided[k];
  } else {
    for (let k = 0; k < candidates.undecidedCount; k++) {
      shortlist.sites[k] = candidates.undecided[k];
      shortlist.squares[k] = squareOf(k, x, y);
    }
    const rest = changetype<Integers>(changetype<usize>(set) + usize(4 * size));
    size += takeWithTies(
      source,
      candidates.undecidedCount,
      Math.sqrt(farthestSquare),
      candidates.chosen,
      rest,
    );
  }
  source.setSizes[source.setCount++] = size;
}

/**
 * Finds the set of neighbours of each target from `first` to `end`, straight after `searchAtCentre` has `found` its sites.
 * Returns false if the block has too many candidates.
 */
export function searchBlock(source: Source, found: i32, first: i32, end: i32): bool {
  if (!gatherCandidates(source, found)) return false;
  const chosen = candidates.chosen;
  const undecidedCount = candidates.undecidedCount;
  const inReach = source.radius * source.radius;
  const tolerance = model.tolerance;
  const xs = targets.x;
  const ys = targets.y;
  const setOf = source.setOf;
  // No distance changes by more than the way that the target has moved. So near the last place that was looked at, within
  // half the gap after its last neighbour, the set stays the same. Two distances differ by at least (b² − a²) / 2b.
  const safeShare = 1 / (4 * candidates.reach);
  let safeSquare: f64 = 0;
  let lastX: f64 = 0;
  let lastY: f64 = 0;
  let set = -1;
  source.setCount = 0;
  let isLastSetCurrent = false;
  for (let target = first; target < end; target++) {
    const x = xs[target];
    const y = ys[target];
    setOf[target] = set;
    if (square(x - lastX) + square(y - lastY) < safeSquare) continue;
    let farthestChosen: f64;
    let nearestOther: f64;
    while (true) {
      farthestChosen = extremeSquare(true, 0, chosen, x, y);
      nearestOther = extremeSquare(false, chosen, undecidedCount, x, y);
      if (farthestChosen <= nearestOther) break;
      exchange(x, y, farthestChosen, nearestOther);
      isLastSetCurrent = false;
    }
    const gap = nearestOther - farthestChosen;
    // The distances differ by over the tolerance t if (b² − a²)² > 4t²b², which needs no square root.
    const isUntied =
      chosen === 0 || chosen === undecidedCount || square(gap) > 4 * square(tolerance) * nearestOther;
    const isClear = isUntied && farthestChosen <= inReach;
    if (!isClear || !isLastSetCurrent) {
      addSet(source, x, y, farthestChosen, isClear);
      setOf[target] = ++set;
    }
    isLastSetCurrent = isClear;
    const room = gap < inReach - farthestChosen ? gap : inReach - farthestChosen;
    safeSquare = isClear ? square(greater(0, room * safeShare - tolerance)) : 0;
    lastX = x;
    lastY = y;
  }
  return true;
}

// The nearest sites of a k-d tree, by the rules of numerics/neighbors.ts.
import { Doubles, Integers, newDoubles, newIntegers, NO_DOUBLES, NO_INTEGERS } from "./arrays";
import { model } from "./dissimilarity";
import { greater, square } from "./numbers";
import { Source } from "./source";

/** Sites with their squared distances from a place. */
class Shortlist {
  sites: Integers = NO_INTEGERS;
  squares: Doubles = NO_DOUBLES;
  capacity: i32 = 0;
}

export const shortlist = new Shortlist();

export function layOutShortlist(capacity: i32): void {
  shortlist.sites = newIntegers(capacity);
  shortlist.squares = newDoubles(capacity);
  shortlist.capacity = capacity;
}

/** The squared distance from a place to a node's box. @inline */
export function squaredGap(boxes: Doubles, node: i32, place: v128): f64 {
  const box = changetype<usize>(boxes) + usize(32 * node);
  const outside = f64x2.pmax(f64x2.sub(v128.load(box), place), f64x2.sub(place, v128.load(box, 16)));
  const gap = f64x2.pmax(outside, f64x2.splat(0));
  const squares = f64x2.mul(gap, gap);
  return f64x2.extract_lane(squares, 0) + f64x2.extract_lane(squares, 1);
}

/**
 * Lists up to `wanted` sites within a squared distance of `limit`, the nearest first, and returns how many there are.
 * `ownRow` is left out, and may be −1.
 */
export function listNearest(source: Source, x: f64, y: f64, wanted: i32, limit: f64, ownRow: i32): i32 {
  const sites = shortlist.sites;
  const squares = shortlist.squares;
  const xs = source.x;
  const ys = source.y;
  const rows = source.rows;
  const splits = source.splits;
  const firstLeaf = source.firstLeaf;
  const place = f64x2(x, y);
  let found = 0;
  let node = 1;
  // In place of a stack: bit k says whether the sibling of the node k levels up is still to be visited.
  let unvisited = 0;
  while (true) {
    if (squaredGap(source.boxes, node, place) <= limit) {
      while (node < firstLeaf) {
        node = 2 * node + (i32(x >= splits[2 * node]) & i32(y >= splits[2 * node + 1]));
        unvisited = 2 * unvisited + 1;
      }
      const start = (node - firstLeaf) * source.leafSize;
      const end = min(source.size, start + source.leafSize);
      for (let site = start; site < end; site++) {
        const squared = (xs[site] - x) * (xs[site] - x) + (ys[site] - y) * (ys[site] - y);
        if (squared > limit || rows[site] === ownRow) continue;
        // Insertion sort. When the list is full, its farthest site drops out.
        if (found < wanted) found++;
        let at = found - 1;
        for (; at > 0 && squares[at - 1] > squared; at--) {
          squares[at] = squares[at - 1];
          sites[at] = sites[at - 1];
        }
        squares[at] = squared;
        sites[at] = site;
        if (found === wanted) limit = squares[wanted - 1];
      }
    }
    if (unvisited === 0) return found;
    const levelsUp = ctz(unvisited);
    node = (node >> levelsUp) ^ 1;
    unvisited = (unvisited >> levelsUp) ^ 1;
  }
}

/**
 * Takes up to `wanted` of the shortlist's first `size` sites that lie within the radius, and returns how many it took.
 * `last` is the distance of the last one wanted. Those at that distance are tied, and the earlier rows win.
 */
export function takeWithTies(source: Source, size: i32, last: f64, wanted: i32, into: Integers): i32 {
  const sites = shortlist.sites;
  const squares = shortlist.squares;
  const rows = source.rows;
  const nearer = square(greater(0, last - model.tolerance));
  const tied = square(last + model.tolerance) * (1 + 1e-15);
  const inReach = square(source.radius + model.tolerance);
  let taken = 0;
  for (let k = 0; k < size && taken < wanted; k++) {
    if (squares[k] < nearer && squares[k] <= inReach) into[taken++] = sites[k];
  }
  const firstTied = taken;
  for (let k = 0; k < size && firstTied < wanted; k++) {
    if (squares[k] < nearer || squares[k] > tied || squares[k] > inReach) continue;
    // Insertion sort by row. When the list is full, its latest row drops out.
    const row = rows[sites[k]];
    if (taken === wanted && rows[into[taken - 1]] < row) continue;
    if (taken < wanted) taken++;
    let at = taken - 1;
    for (; at > firstTied && rows[into[at - 1]] > row; at--) into[at] = into[at - 1];
    into[at] = sites[k];
  }
  return taken;
}

/** Finds one target's neighbours, and returns how many there are. It returns −1 if too many are tied for the last place. */
export function findNeighbors(source: Source, x: f64, y: f64, ownRow: i32, into: Integers): i32 {
  const count = source.count;
  const inReach = square(source.radius + model.tolerance);
  // One site more than is wanted shows whether the last place is tied.
  let found = listNearest(source, x, y, count + 1, inReach, ownRow);
  source.found = min(found, count);
  source.reach = found > count ? Math.sqrt(shortlist.squares[count]) : source.radius;
  const last = found > count ? Math.sqrt(shortlist.squares[count - 1]) : -Infinity;
  if (source.reach - last > model.tolerance) {
    for (let k = 0; k < source.found; k++) into[k] = shortlist.sites[k];
    return source.found;
  }
  const tied = square(last + model.tolerance) * (1 + 1e-15);
  found = listNearest(source, x, y, shortlist.capacity, min(tied, inReach), ownRow);
  return found < shortlist.capacity ? takeWithTies(source, found, last, count, into) : -1;
}

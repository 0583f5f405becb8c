// Cuts the targets at hand into the blocks that cost least, by halving them along their Z order.
import { circle, encircle, searchAtCentre, searchBlock } from "./block-search";
import { solveBlock } from "./block-systems";
import { LANES } from "./arrays";
import { cube, square } from "./numbers";
import { solveAlone, solveWaiting } from "./own-systems";
import { OUT_OF_REACH, setStatus } from "./panel-of-targets";
import { searchImage } from "./pixel-sides";
import { problem, targets } from "./problem";
import { searchBlockBySectors, sectors } from "./sector-search";
import { primary, secondary, Source } from "./source";
import { isInReach, listSites } from "./table";

// Rough costs in processor cycles: of one dissimilarity, of one multiply-add, and of a search for each neighbour.
const VARIOGRAM_COST = 7.0;
const PRODUCT_COST = 0.4;
const SEARCH_COST = 300.0;
/** Of finding and gathering one of a target's own rows. */
const OWN_ROW_COST = 60.0;
/** Of a variable's neighbours, a target in a block has about this many times ρ / d beside the core. */
const OWN_SHARE = 1.3;
/** Sites also cross the edges of sectors. */
const OWN_SHARE_OF_SECTORS = 3.0;
/** Beyond this share, a block would seldom have a core at all. */
const MOST_OWN_SHARE = 0.75;

/** The share of a variable's neighbours that are not in the core. Above 1, it still tells how many sites the block has. */
function ownShareOf(source: Source, spread: f64): f64 {
  const share = source === primary && sectors.count > 1 ? OWN_SHARE_OF_SECTORS : OWN_SHARE;
  return source.found === 0 ? 0 : (share * spread) / source.reach;
}

/** The cost for each of `count` targets, in one block of this radius. */
function costInBlock(count: f64, spread: f64): f64 {
  const secondaries: f64 = secondary.isImage ? 0 : secondary.found;
  const pixelsEach: f64 = secondary.isImage ? secondary.count : 0;
  const ownPrimary = primary.found * ownShareOf(primary, spread);
  const secondaryShare = secondary.isImage ? 0 : ownShareOf(secondary, spread);
  const own = ownPrimary + secondaries * min(1, secondaryShare);
  const neighbors = primary.found + secondaries;
  const core = neighbors - own;
  const others = 2 * ownPrimary + secondaries * secondaryShare * (2 + secondaryShare / 2);
  const rows = core + others;
  const factoring = cube(core) / 6 + (others * core * rows) / 2;
  const shared =
    2 * SEARCH_COST * neighbors + ((VARIOGRAM_COST + 3) * rows * rows) / 2 + PRODUCT_COST * factoring;
  const side = VARIOGRAM_COST * rows + PRODUCT_COST * core * (core / 2 + others);
  // Around an image's cells lies a rim of pixels, about half as wide as their stencil.
  const pixels = secondary.isImage ? square(Math.sqrt(count) + Math.sqrt(pixelsEach)) : 0;
  const eliminating = PRODUCT_COST * (cube(own + pixelsEach) / 6 + (core * square(pixelsEach)) / 2);
  return (
    (shared + pixels * side) / count + side + eliminating + own * (OWN_ROW_COST + 2 * own + 6 * pixelsEach)
  );
}

function costAlone(): f64 {
  const neighbors: f64 = primary.found + secondary.found;
  return (
    SEARCH_COST * neighbors +
    (VARIOGRAM_COST * neighbors * neighbors) / 2 +
    (PRODUCT_COST * cube(neighbors)) / 6
  );
}

/** Whether these targets cost less as one block than as two, or each by itself. Halving a block takes about √2 off its radius. */
function isWorthABlock(count: i32): bool {
  if (ownShareOf(primary, circle.radius) > MOST_OWN_SHARE) return false;
  const cost = costInBlock(count, circle.radius);
  if (cost > costAlone() && primary.found > 0) return false;
  return count <= LANES || cost <= costInBlock(count / 2.0, circle.radius * Math.SQRT1_2);
}

function isAnyInReach(): bool {
  for (let set = 0; set < primary.setCount; set++) if (isInReach(primary, set)) return true;
  return false;
}

/** Solves the targets as one block, unless that is not worth it or cannot be done. Returns whether it did. */
function trySolvingBlock(first: i32, end: i32): bool {
  encircle(first, end);
  if (!isWorthABlock(end - first)) return false;
  const found = searchAtCentre(primary);
  if (!isWorthABlock(end - first)) return false;
  const isSearched =
    sectors.count > 1 ? searchBlockBySectors(first, end) : searchBlock(primary, found, first, end);
  if (!isSearched) return false;
  if (!isAnyInReach()) {
    for (let target = first; target < end; target++) setStatus(target, OUT_OF_REACH);
    return true;
  }
  if (secondary.isImage) {
    if (!searchImage(first, end)) return false;
  } else if (secondary.count > 0) {
    const secondaries = searchAtCentre(secondary);
    if (!isWorthABlock(end - first) || !searchBlock(secondary, secondaries, first, end)) return false;
  }
  if (!listSites()) return false;
  solveBlock(first, end);
  return true;
}

/** Where the highest bit in which the targets' keys differ is first set. That halves the square that they lie in. */
function middleOf(first: i32, end: i32): i32 {
  const keys = targets.keys;
  if (keys[first] === keys[end - 1]) return (first + end) >> 1;
  const bit = 1 << (31 - clz(keys[first] ^ keys[end - 1]));
  let low = first;
  let high = end - 1;
  while (low < high) {
    const middle = (low + high) >> 1;
    if (keys[middle] & bit) high = middle;
    else low = middle + 1;
  }
  return low;
}

function solveRun(first: i32, end: i32): void {
  const count = end - first;
  if (count >= LANES / 2 && trySolvingBlock(first, end)) return;
  if (count <= LANES) {
    for (let target = first; target < end; target++) solveAlone(target);
    return;
  }
  const middle = middleOf(first, end);
  solveRun(first, middle);
  solveRun(middle, end);
}

/** Solves the first `count` of the targets at hand. */
export function solveTargets(count: i32): void {
  secondary.setCount = 0;
  if (!problem.leavesOut && !targets.hasNeighbors) solveRun(0, count);
  else for (let target = 0; target < count; target++) solveAlone(target);
  solveWaiting();
}

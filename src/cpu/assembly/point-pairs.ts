// Bins the pairs of scattered points. It is a module of its own, which only their variograms load.
//
// A head point meets the tail one run of points at a time. The run's bounding box tells which bins its lags can fall
// in. With none, the run is skipped. With up to three, it is summed in registers. With more, each pair is binned alone.
// Rounding keeps the order of numbers, and the box goes through the same operations as a pair, so its bounds are exact.
import { addTo, both, DOUBLE, firsts, loadBoth, minus, plus, seconds, times, VECTOR } from "./vectors";

// In the order of PAIR_TERMS.
const DIFFERENCE = 0;
const ROOT = 1;
const PRODUCT = 2;

/** As in kernels/binning.ts. */
const RUN_POINTS = 32;
// A run is its x, its y, its two variables, and then its least and greatest x and y.
const Y: usize = RUN_POINTS * DOUBLE;
const A: usize = 2 * Y;
const B: usize = 3 * Y;
const X_RANGE: usize = 4 * Y;
const Y_RANGE: usize = X_RANGE + VECTOR;
const RUN_BYTES: usize = Y_RANGE + VECTOR;

// Bin k has slot k + 1 of the totals, and slot 0 takes the pairs that have no bin. A slot has a half for each lane, so
// that two pairs need not wait for each other. A half is Σ distance, Σ term, and the count as an integer.
const COUNT: usize = VECTOR;
const HALF_BYTES: usize = 2 * VECTOR;
const SLOT_BYTES: usize = 2 * HALF_BYTES;
/** 2⁵². Added to a whole number, it leaves that number in the low 32 bits. */
const TO_INTEGER: f64 = 4503599627370496;

let totals: usize = 0;
/** For each ring's slot, the greatest distance that it takes. */
let edges: usize = 0;
let bins: f64 = 0;
let step: f64 = 0;
let limit: f64 = 0;
let isMap = false;
let reach: f64 = 0;
let isDirected = false;
let east: f64 = 0;
let north: f64 = 0;
let maxSine: f64 = 0;

/** The double that lies so many places after a positive one. @inline */
function neighborOf(value: f64, places: i64): f64 {
  return reinterpret<f64>(reinterpret<i64>(value) + places);
}

/** The greatest distance for which distance / step is still at most `steps`, after rounding. */
function edgeAt(steps: f64): f64 {
  let edge = steps * step;
  while (edge / step > steps) edge = neighborOf(edge, -1);
  while (neighborOf(edge, 1) / step <= steps) edge = neighborOf(edge, 1);
  return edge;
}

/** The totals must be zeros, and there must be room for an edge for each slot. */
export function useRings(totalsAt: usize, edgesAt: usize, count: i32, width: f64, longest: f64): void {
  totals = totalsAt;
  edges = edgesAt;
  bins = count;
  step = width;
  limit = longest;
  isMap = false;
  isDirected = false;
  for (let slot = 1; slot < count; slot++) store<f64>(edges + slot * DOUBLE, edgeAt(slot));
  store<f64>(edges, 0);
  store<f64>(edges + count * DOUBLE, limit);
}

/** Confines the rings to a direction. */
export function useDirection(headingEast: f64, headingNorth: f64, sine: f64): void {
  isDirected = true;
  east = headingEast;
  north = headingNorth;
  maxSine = sine;
}

/** The totals must be zeros. */
export function useCells(totalsAt: usize, cellsEachSide: i32, width: f64, longest: f64): void {
  totals = totalsAt;
  reach = cellsEachSide;
  step = width;
  limit = longest;
  isMap = true;
  isDirected = false;
}

/** @inline */
function squaredLengths(x: v128, y: v128): v128 {
  return plus(times(x, x), times(y, y));
}

/** @inline */
function termsAt(term: i32, at: usize, a: v128, b: v128): v128 {
  const otherA = v128.load(at, A);
  if (term === ROOT) return f64x2.sqrt(f64x2.abs(minus(otherA, a)));
  const otherB = v128.load(at, B);
  if (term === DIFFERENCE) return times(minus(otherA, a), minus(otherB, b));
  return times(plus(times(a, otherB), times(otherA, b)), both(0.5));
}

/** The slot of each distance's ring, whatever the limit. @inline */
function ringSlots(distances: v128): v128 {
  return f64x2.pmin(f64x2.ceil(f64x2.div(distances, both(step))), both(bins));
}

/** How many cells each offset lies from the centre, with its sign. Halves round towards zero. @inline */
function cellsFromCentre(offsets: v128): v128 {
  const sizes = f64x2.abs(offsets);
  const cells = f64x2.pmin(f64x2.ceil(minus(f64x2.div(sizes, both(step)), both(0.5))), both(reach));
  const signs = v128.xor(offsets, sizes);
  return v128.xor(cells, signs);
}

/** The slots of two lags, by the formulas of `classifierOf`. @inline */
function slotsOf(x: v128, y: v128, distances: v128): v128 {
  let hasBin = v128.and(f64x2.gt(distances, both(0)), f64x2.le(distances, both(limit)));
  if (isMap) {
    const rows = minus(both(reach), cellsFromCentre(y));
    const columns = plus(both(reach + 1), cellsFromCentre(x));
    return v128.and(plus(times(rows, both(2 * reach + 1)), columns), hasBin);
  }
  if (isDirected) {
    const across = f64x2.abs(minus(times(x, both(north)), times(y, both(east))));
    hasBin = v128.and(hasBin, f64x2.le(across, times(both(maxSine), distances)));
  }
  return v128.and(ringSlots(distances), hasBin);
}

/** @inline */
function addToHalf(half: usize, distanceAndTerm: v128, count: i64): void {
  addTo(half, distanceAndTerm);
  store<i64>(half, load<i64>(half, COUNT) + count, COUNT);
}

/** @inline */
function addToSlot(slot: i32, distances: v128, terms: v128, count: i64): void {
  addToHalf(totals + slot * SLOT_BYTES, plus(firsts(distances, terms), seconds(distances, terms)), count);
}

/** Bins the pairs with a run's points from `first` to before `end`, each by itself. @inline */
function binEachPair(term: i32, run: usize, first: i32, end: i32, x: v128, y: v128, a: v128, b: v128): void {
  const slotZero = totals;
  for (let point = first; point < end; point += 2) {
    const at = run + point * DOUBLE;
    const lagX = minus(v128.load(at), x);
    const lagY = minus(v128.load(at, Y), y);
    const distances = f64x2.sqrt(squaredLengths(lagX, lagY));
    const terms = termsAt(term, at, a, b);
    const slots = plus(slotsOf(lagX, lagY, distances), both(TO_INTEGER));
    addToHalf(slotZero + i32x4.extract_lane(slots, 0) * SLOT_BYTES, firsts(distances, terms), 1);
    if (point + 1 === end) break;
    const secondHalf = slotZero + i32x4.extract_lane(slots, 2) * SLOT_BYTES + HALF_BYTES;
    addToHalf(secondHalf, seconds(distances, terms), 1);
  }
}

/** How often a mask was set, given the sum of the masks. Each is −1 where it is set. @inline */
function timesSet(masks: v128): i64 {
  return -(i64x2.extract_lane(masks, 0) + i64x2.extract_lane(masks, 1));
}

/** Sums a whole run whose lags all fall in one slot, or in that and the next `crossed` ones. @inline */
function sumRun(term: i32, crossed: i32, run: usize, slot: i32, x: v128, y: v128, a: v128, b: v128): void {
  const innerEdge = crossed > 0 ? loadBoth(edges + slot * DOUBLE) : both(0);
  const outerEdge = crossed > 1 ? loadBoth(edges + (slot + 1) * DOUBLE) : both(0);
  let innerDistances = both(0);
  let innerTerms = both(0);
  let middleDistances = both(0);
  let middleTerms = both(0);
  let outerDistances = both(0);
  let outerTerms = both(0);
  let pastInner = i64x2.splat(0);
  let pastOuter = i64x2.splat(0);
  for (let at = run; at < run + Y; at += VECTOR) {
    const distances = f64x2.sqrt(squaredLengths(minus(v128.load(at), x), minus(v128.load(at, Y), y)));
    const terms = termsAt(term, at, a, b);
    if (crossed === 0) {
      innerDistances = plus(innerDistances, distances);
      innerTerms = plus(innerTerms, terms);
      continue;
    }
    let isMiddle = f64x2.gt(distances, innerEdge);
    pastInner = i64x2.add(pastInner, isMiddle);
    innerDistances = plus(innerDistances, v128.andnot(distances, isMiddle));
    innerTerms = plus(innerTerms, v128.andnot(terms, isMiddle));
    if (crossed === 2) {
      const isOuter = f64x2.gt(distances, outerEdge);
      pastOuter = i64x2.add(pastOuter, isOuter);
      outerDistances = plus(outerDistances, v128.and(distances, isOuter));
      outerTerms = plus(outerTerms, v128.and(terms, isOuter));
      isMiddle = v128.xor(isMiddle, isOuter);
    }
    middleDistances = plus(middleDistances, v128.and(distances, isMiddle));
    middleTerms = plus(middleTerms, v128.and(terms, isMiddle));
  }
  addToSlot(slot, innerDistances, innerTerms, RUN_POINTS - timesSet(pastInner));
  if (crossed > 0)
    addToSlot(slot + 1, middleDistances, middleTerms, timesSet(pastInner) - timesSet(pastOuter));
  if (crossed > 1) addToSlot(slot + 2, outerDistances, outerTerms, timesSet(pastOuter));
}

/** @inline */
function swapped(pair: v128): v128 {
  return f64x2.shuffle(pair, pair, 1, 0);
}

/** The least and the greatest size of the numbers in an interval, given as its two ends in rising order. @inline */
function sizesWithin(ends: v128): v128 {
  return f64x2.pmax(f64x2.pmax(ends, f64x2.neg(swapped(ends))), both(0));
}

/** An interval times a number, again in rising order. @inline */
function scaled(ends: v128, factor: f64): v128 {
  return times(factor < 0 ? swapped(ends) : ends, both(factor));
}

/** `run` has `end` points, of which those from `first` on are paired with the head point. @inline */
function addRun(term: i32, run: usize, first: i32, end: i32, x: v128, y: v128, a: v128, b: v128): void {
  // Each of these holds the least and the greatest over the run's box.
  const lagX = minus(v128.load(run, X_RANGE), x);
  const lagY = minus(v128.load(run, Y_RANGE), y);
  const distances = f64x2.sqrt(squaredLengths(sizesWithin(lagX), sizesWithin(lagY)));
  const nearest = f64x2.extract_lane(distances, 0);
  const farthest = f64x2.extract_lane(distances, 1);
  if (nearest > limit) return;

  let isWhole = first === 0 && end === RUN_POINTS;
  if (isDirected) {
    const across = sizesWithin(minus(scaled(lagX, north), swapped(scaled(lagY, east))));
    if (f64x2.extract_lane(across, 0) > maxSine * farthest) return;
    if (f64x2.extract_lane(across, 1) > maxSine * nearest) isWhole = false;
  }

  const slots = plus(isMap ? slotsOf(lagX, lagY, distances) : ringSlots(distances), both(TO_INTEGER));
  const slot = i32x4.extract_lane(slots, 0);
  let crossed = i32x4.extract_lane(slots, 2) - slot;
  if (isMap && (crossed !== 0 || slot === 0)) isWhole = false;
  // The slot after the last ring's takes what lies beyond the limit.
  if (farthest > limit) crossed++;

  if (!isWhole || crossed > 2) binEachPair(term, run, first, end, x, y, a, b);
  else if (crossed === 0) sumRun(term, 0, run, slot, x, y, a, b);
  else if (crossed === 1) sumRun(term, 1, run, slot, x, y, a, b);
  else sumRun(term, 2, run, slot, x, y, a, b);
}

/** @inline */
function addRuns(term: i32, runs: usize, first: i32, count: i32, x: v128, y: v128, a: v128, b: v128): void {
  for (let number = first / RUN_POINTS; number * RUN_POINTS < count; number++) {
    const start = number * RUN_POINTS;
    const end = min(count - start, RUN_POINTS);
    addRun(term, runs + number * RUN_BYTES, max(first - start, 0), end, x, y, a, b);
  }
}

/** Adds the pairs of one head point with the tail's points from `first` to before `count`. */
export function addPairsOfPoint(
  term: i32,
  runs: usize,
  first: i32,
  count: i32,
  x: f64,
  y: f64,
  a: f64,
  b: f64,
): void {
  if (term === DIFFERENCE) addRuns(DIFFERENCE, runs, first, count, both(x), both(y), both(a), both(b));
  else if (term === ROOT) addRuns(ROOT, runs, first, count, both(x), both(y), both(a), both(b));
  else addRuns(PRODUCT, runs, first, count, both(x), both(y), both(a), both(b));
}

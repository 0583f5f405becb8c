// Draws the steps of a sequence from their solved systems. The lanes run across the two realizations of a pair, and a
// node's pairs lie together in the state, since they share every weight.
import { ELEMENT, imaginaryAt, realAt } from "./fft";
import { drawNoise, UNIFORM_DRAWS } from "./noise";
import { neighborCount, PLACE, rowOf, systemBytes, WORD } from "./path-systems";
import { both, DOUBLE, firsts, loadBoth, minus, plus, plusProduct, seconds, times, VECTOR } from "./vectors";

/** Each neighbour's address in the state, and its values in the pair in hand. */
const SOURCES = memory.data(128 * 4, 4);
const VALUES = memory.data(128 * 16, 16);
/** For each cut and the end: the kriged probability, and the least from there on. */
const KRIGED = memory.data(20 * 16, 16);
const DOWNWARD = memory.data(20 * 16, 16);

/** Draws for each pair an element, with a step in each lane. `sectors` is as in `drawNoise`. */
export function drawPathNoise(
  steps: usize,
  stepCount: usize,
  places: usize,
  gridWidth: i32,
  seed: i32,
  stream: i32,
  firstPair: i32,
  pairs: i32,
  isNormal: bool,
  sectors: usize,
  noise: usize,
): void {
  for (let step: usize = 0; step < stepCount; step += 2) {
    const own = places + load<u32>(steps + step * WORD) * PLACE;
    const next = places + load<u32>(steps + min(step + 1, stepCount - 1) * WORD) * PLACE;
    const cell = load<i32>(own, 4) * gridWidth + load<i32>(own);
    const gap = load<i32>(next, 4) * gridWidth + load<i32>(next) - cell;
    drawNoise(seed, stream, cell, 0, gap, firstPair, 1, isNormal ? sectors : UNIFORM_DRAWS, noise, pairs);
    noise += pairs * ELEMENT;
  }
}

/** One step's draws for a pair of realizations. @inline */
function drawsAt(element: usize, step: usize): v128 {
  const re = realAt(element);
  const im = imaginaryAt(element);
  return step & 1 ? seconds(re, im) : firsts(re, im);
}

/** Lists where a node's neighbours lie in the state, and returns how many it has. @inline */
function listSources(node: u32, neighbors: usize, width: usize, state: usize, stride: usize): usize {
  const list = neighbors + node * width * WORD;
  const count = neighborCount(list, width, node);
  for (let k: usize = 0; k < count * WORD; k += WORD)
    store<u32>(k, u32(state + load<u32>(list + k) * stride), SOURCES);
  return count;
}

/** The address of a step's first weight. The others, and then the variance, follow a vector apart. @inline */
function weightsOf(systems: usize, width: usize, step: usize): usize {
  return rowOf(systems + (step >> 1) * systemBytes(width), width) + (step & 1) * DOUBLE;
}

/** Stores Σ weight · neighbour for each pair. Four pairs share each load of a weight. @inline */
function krigePairs(weights: usize, count: usize, stride: usize, to: usize): void {
  let offset: usize = 0;
  for (; offset + 4 * VECTOR <= stride; offset += 4 * VECTOR) {
    let a = both(0);
    let b = a;
    let c = a;
    let d = a;
    for (let k: usize = 0; k < count; k++) {
      const weight = loadBoth(weights + k * VECTOR);
      const from = load<u32>(k * WORD, SOURCES) + offset;
      a = plusProduct(a, weight, v128.load(from));
      b = plusProduct(b, weight, v128.load(from, VECTOR));
      c = plusProduct(c, weight, v128.load(from, 2 * VECTOR));
      d = plusProduct(d, weight, v128.load(from, 3 * VECTOR));
    }
    v128.store(to + offset, a);
    v128.store(to + offset, b, VECTOR);
    v128.store(to + offset, c, 2 * VECTOR);
    v128.store(to + offset, d, 3 * VECTOR);
  }
  for (; offset < stride; offset += VECTOR) {
    let total = both(0);
    for (let k: usize = 0; k < count; k++)
      total = plusProduct(
        total,
        loadBoth(weights + k * VECTOR),
        v128.load(load<u32>(k * WORD, SOURCES) + offset),
      );
    v128.store(to + offset, total);
  }
}

/**
 * Sequential Gaussian simulation. With a correlation ρ above 0, a node's secondary s updates its kriging mean m and
 * variance σ² to m + g (s − ρ m) and σ² (1 − g ρ), where g = ρ σ² / (ρ² σ² + sill (1 − ρ²)).
 */
export function drawGaussianSteps(
  steps: usize,
  stepCount: usize,
  neighbors: usize,
  width: usize,
  systems: usize,
  noise: usize,
  state: usize,
  pairs: usize,
  secondaries: usize,
  correlation: f64,
  sill: f64,
): void {
  const stride = pairs * VECTOR;
  for (let step: usize = 0; step < stepCount; step++) {
    const node = load<u32>(steps + step * WORD);
    const weights = weightsOf(systems, width, step);
    const to = state + node * stride;
    krigePairs(weights, listSources(node, neighbors, width, state, stride), stride, to);

    const variance = max(0, load<f64>(weights + width * VECTOR));
    const secondary = correlation > 0 ? load<f64>(secondaries + node * DOUBLE) : NaN;
    let kept = 1.0;
    let shift = 0.0;
    if (!isNaN(secondary)) {
      const squared = correlation * correlation;
      const gain = (correlation * variance) / (squared * variance + sill * (1 - squared));
      kept = 1 - gain * correlation;
      shift = gain * secondary;
    }
    const deviation = both(sqrt(variance * kept));
    const draws = noise + (step >> 1) * pairs * ELEMENT;
    for (let pair: usize = 0; pair < pairs; pair++) {
      const mean = plusProduct(both(shift), both(kept), v128.load(to + pair * VECTOR));
      v128.store(to + pair * VECTOR, plusProduct(mean, deviation, drawsAt(draws + pair * ELEMENT, step)));
    }
  }
}

/** @inline */
function withinUnit(probabilities: v128): v128 {
  return f64x2.pmin(both(1), f64x2.pmax(both(0), probabilities));
}

/** Kriges each cut's indicator about the cut, from the pair in VALUES. `rest` is 1 − Σ weight. @inline */
function krigeIndicators(weights: usize, count: usize, rest: f64, cuts: usize, cutCount: usize): void {
  let least = both(1);
  v128.store(cutCount * VECTOR, least, KRIGED);
  v128.store(cutCount * VECTOR, least, DOWNWARD);
  for (let c = cutCount; c > 0; c--) {
    const cut = loadBoth(cuts + c * DOUBLE);
    let total = times(cut, both(rest));
    for (let k: usize = 0; k < count * VECTOR; k += VECTOR)
      total = plus(total, v128.and(loadBoth(weights + k), f64x2.le(v128.load(k, VALUES), cut)));
    least = f64x2.pmin(least, withinUnit(total));
    v128.store((c - 1) * VECTOR, total, KRIGED);
    v128.store((c - 1) * VECTOR, least, DOWNWARD);
  }
}

/**
 * Corrects order relations as GSLIB does: within [0, 1], each probability becomes the mean of the running maximum from
 * below and the running minimum from above. Stores that distribution's quantiles, and returns its largest change. @inline
 */
function drawFromIndicators(uniforms: v128, cuts: usize, cutCount: usize, to: usize): v128 {
  let upward = both(0);
  let previous = upward;
  let change = upward;
  // The probabilities and the cuts at the two ends of the class that each draw falls into.
  let from = upward;
  let until = upward;
  let low = upward;
  let high = upward;
  for (let c: usize = 0; c <= cutCount; c++) {
    const kriged = v128.load(c * VECTOR, KRIGED);
    upward = f64x2.pmax(upward, withinUnit(kriged));
    const ordered = times(both(0.5), plus(upward, v128.load(c * VECTOR, DOWNWARD)));
    change = f64x2.pmax(change, f64x2.abs(minus(ordered, kriged)));
    const isAbove = f64x2.gt(uniforms, previous);
    from = v128.bitselect(previous, from, isAbove);
    until = v128.bitselect(ordered, until, isAbove);
    low = v128.bitselect(loadBoth(cuts + c * DOUBLE), low, isAbove);
    high = v128.bitselect(loadBoth(cuts + (c + 1) * DOUBLE), high, isAbove);
    previous = ordered;
  }
  v128.store(to, plusProduct(low, f64x2.div(minus(uniforms, from), minus(until, from)), minus(high, low)));
  return change;
}

/**
 * Sequential indicator simulation. `cuts` has 0, the cuts, and 1. For the nodes below `cellCount`, each realization's
 * entry of `corrected` counts the changes above `counted`.
 */
export function drawIndicatorSteps(
  steps: usize,
  stepCount: usize,
  neighbors: usize,
  width: usize,
  systems: usize,
  noise: usize,
  state: usize,
  pairs: usize,
  cuts: usize,
  cutCount: usize,
  cellCount: u32,
  counted: f64,
  corrected: usize,
): void {
  const stride = pairs * VECTOR;
  for (let step: usize = 0; step < stepCount; step++) {
    const node = load<u32>(steps + step * WORD);
    const weights = weightsOf(systems, width, step);
    const count = listSources(node, neighbors, width, state, stride);
    let rest = 1.0;
    for (let k: usize = 0; k < count; k++) rest -= load<f64>(weights + k * VECTOR);
    const increment = both(node < cellCount ? 1 : 0);
    for (let offset: usize = 0; offset < stride; offset += VECTOR) {
      for (let k: usize = 0; k < count; k++)
        v128.store(k * VECTOR, v128.load(load<u32>(k * WORD, SOURCES) + offset), VALUES);
      krigeIndicators(weights, count, rest, cuts, cutCount);
      const uniforms = drawsAt(noise + (step >> 1) * pairs * ELEMENT + 2 * offset, step);
      const change = drawFromIndicators(uniforms, cuts, cutCount, state + node * stride + offset);
      const added = v128.and(increment, f64x2.gt(change, both(counted)));
      v128.store(corrected + offset, plus(v128.load(corrected + offset), added));
    }
  }
}

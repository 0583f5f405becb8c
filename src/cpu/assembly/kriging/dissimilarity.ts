// The equations' dissimilarities, D = sill − covariance, for a list of lags at a time.
import { both, DOUBLE, firsts, minus, pairOf, plus, plusProduct, seconds, times, VECTOR } from "../vectors";
import { addressOf, Doubles, LANES, newDoubles, NO_DOUBLES, PANEL } from "./arrays";
import { square } from "./numbers";

// The forms of a structure. See cpu/kriging-model.ts, which also lays out the records below.
const SPHERICAL = 0;
const TABULATED = 1;
const HOLE = 2;

// A structure's record has these doubles. The metric takes a lag to its parts along and across the major axis.
const FORM = 0;
const TABLE = 1;
const IS_ISOTROPIC = 2;
const METRIC = 3;
const SILLS = 7;
const STRUCTURE_LENGTH = 10;
/** A node of a block has its x, y and weight. */
const NODE_LENGTH = 3;

// As in numerics/profile-table.ts.
const PIECE_BITS = 4;
const FIRST_OCTAVE = -80;
const END_OCTAVE = 16;
const PIECE_BYTES: usize = 8 * DOUBLE;
const MANTISSA_BITS = 52;
const EXPONENT_BIAS = 1023;

class Model {
  structures: Doubles = NO_DOUBLES;
  structureCount: i32 = 0;
  nodes: Doubles = NO_DOUBLES;
  nodeCount: i32 = 0;
  // Each of the next three has a number for each pair of variables.
  /** D between distinct places, less the structures. */
  apart: Doubles = NO_DOUBLES;
  /** D between data at one place. */
  together: Doubles = NO_DOUBLES;
  /** D between a datum and a target at its place. */
  atTarget: Doubles = NO_DOUBLES;
  tolerance: f64 = 0;
  /** D between the target and itself. */
  withinTarget: f64 = 0;
  /** The lags that the next call takes. */
  lagX: Doubles = NO_DOUBLES;
  lagY: Doubles = NO_DOUBLES;
}

export const model = new Model();

export function setModel(
  structures: Doubles,
  structureCount: i32,
  nodes: Doubles,
  nodeCount: i32,
  apart: Doubles,
  together: Doubles,
  atTarget: Doubles,
  tolerance: f64,
  withinTarget: f64,
): void {
  model.structures = structures;
  model.structureCount = structureCount;
  model.nodes = nodes;
  model.nodeCount = nodeCount;
  model.apart = apart;
  model.together = together;
  model.atTarget = atTarget;
  model.tolerance = tolerance;
  model.withinTarget = withinTarget;
}

export function layOutLags(panels: i32): void {
  model.lagX = newDoubles(LANES * panels);
  model.lagY = newDoubles(LANES * panels);
}

/** The lags from one place to each of a list of sites. */
export function lagsToSites(x: f64, y: f64, sitesX: usize, sitesY: usize, count: i32): void {
  const lagX = addressOf(model.lagX, 0);
  const lagY = addressOf(model.lagY, 0);
  for (let at: usize = 0; at < usize(count) * DOUBLE; at += VECTOR) {
    v128.store(lagX + at, minus(v128.load(sitesX + at), both(x)));
    v128.store(lagY + at, minus(v128.load(sitesY + at), both(y)));
  }
}

/** `step` is the bytes from one site to the next: a double if a site serves all lanes, and a panel if not. @inline */
function lagsOnAxis(lags: usize, places: usize, sites: usize, step: usize, count: i32): void {
  const a = v128.load(places);
  const b = v128.load(places, VECTOR);
  const c = v128.load(places, 2 * VECTOR);
  const d = v128.load(places, 3 * VECTOR);
  for (const end = lags + usize(count) * PANEL; lags < end; lags += PANEL) {
    const site = step === PANEL ? v128.load(sites) : v128.load64_splat(sites);
    v128.store(lags, minus(site, a));
    v128.store(lags, minus(step === PANEL ? v128.load(sites, VECTOR) : site, b), VECTOR);
    v128.store(lags, minus(step === PANEL ? v128.load(sites, 2 * VECTOR) : site, c), 2 * VECTOR);
    v128.store(lags, minus(step === PANEL ? v128.load(sites, 3 * VECTOR) : site, d), 3 * VECTOR);
    sites += step;
  }
}

/** For each of a list of sites, a panel of the lags to it from a panel of places. */
export function panelLagsToSites(x: usize, y: usize, sitesX: usize, sitesY: usize, count: i32): void {
  lagsOnAxis(addressOf(model.lagX, 0), x, sitesX, DOUBLE, count);
  lagsOnAxis(addressOf(model.lagY, 0), y, sitesY, DOUBLE, count);
}

/** For each of a list of panels of sites, the lags to it from a panel of places, lane by lane. */
export function panelLagsToPanels(x: usize, y: usize, sitesX: usize, sitesY: usize, count: i32): void {
  lagsOnAxis(addressOf(model.lagX, 0), x, sitesX, PANEL, count);
  lagsOnAxis(addressOf(model.lagY, 0), y, sitesY, PANEL, count);
}

/** The even and the odd part of a piece's polynomial, given t² in both lanes. @inline */
function halvesOf(piece: usize, squared: v128): v128 {
  let sum = plusProduct(v128.load(piece, 2 * VECTOR), v128.load(piece, 3 * VECTOR), squared);
  sum = plusProduct(v128.load(piece, VECTOR), sum, squared);
  return plusProduct(v128.load(piece), sum, squared);
}

/** 1 − sin(x) / x. It oscillates, so no table holds it. */
function holeEffect(squared: f64): f64 {
  const x = Math.sqrt(squared);
  return 1 - Math.sin(x) / x;
}

/** Adds weight · structure at each lag less the shift. With `start`, it first sets the part that has no structure. @inline */
function addForm(
  form: i32,
  into: usize,
  first: i32,
  count: i32,
  structure: Doubles,
  sill: v128,
  shift: v128,
  toleranceSquared: v128,
  start: bool,
  apart: v128,
  together: v128,
): void {
  const lagX = addressOf(model.lagX, first);
  const lagY = addressOf(model.lagY, first);
  const metric = addressOf(structure, METRIC);
  const isIsotropic = structure[IS_ISOTROPIC] !== 0;
  const squaredScale = both(square(structure[METRIC]) + square(structure[METRIC + 1]));
  // The exponent of x² and the top bits of its mantissa number its piece. The other bits give the place t in it.
  const firstPiece: usize = (EXPONENT_BIAS + FIRST_OCTAVE) << PIECE_BITS;
  const table = usize(structure[TABLE]) - firstPiece * PIECE_BYTES;
  const least = i64x2.splat(i64(EXPONENT_BIAS + FIRST_OCTAVE) << MANTISSA_BITS);
  const greatest = i64x2.splat((i64(EXPONENT_BIAS + END_OCTAVE) << MANTISSA_BITS) - 1);
  const one = both(opaque(1));
  const threeHalves = both(opaque(1.5));
  const half = both(opaque(0.5));
  const shiftX = firsts(shift, shift);
  const shiftY = seconds(shift, shift);
  for (let at: usize = 0; at < usize(count) * DOUBLE; at += VECTOR) {
    const east = minus(v128.load(lagX + at), shiftX);
    const north = minus(v128.load(lagY + at), shiftY);
    let squared = plusProduct(times(east, east), north, north);
    const isApart = f64x2.gt(squared, toleranceSquared);
    if (isIsotropic) {
      squared = times(squared, squaredScale);
    } else {
      const along = plusProduct(times(east, v128.load64_splat(metric)), north, v128.load64_splat(metric, 8));
      const across = plusProduct(
        times(east, v128.load64_splat(metric, 16)),
        north,
        v128.load64_splat(metric, 24),
      );
      squared = plusProduct(times(along, along), across, across);
    }
    let profile: v128;
    if (form === SPHERICAL) {
      squared = f64x2.pmin(squared, one);
      profile = times(f64x2.sqrt(squared), minus(threeHalves, times(half, squared)));
    } else if (form === TABULATED) {
      squared = f64x2.pmin(f64x2.pmax(squared, least), greatest);
      const pieces = i64x2.shr_u(squared, MANTISSA_BITS - PIECE_BITS);
      const rest = i64x2.shr_u(i64x2.shl(squared, 64 - MANTISSA_BITS + PIECE_BITS), 64 - MANTISSA_BITS);
      const t = minus(v128.or(rest, one), one);
      const tSquared = times(t, t);
      const a = halvesOf(
        table + usize(i32x4.extract_lane(pieces, 0)) * PIECE_BYTES,
        firsts(tSquared, tSquared),
      );
      const b = halvesOf(
        table + usize(i32x4.extract_lane(pieces, 2)) * PIECE_BYTES,
        seconds(tSquared, tSquared),
      );
      profile = plusProduct(firsts(a, b), t, seconds(a, b));
    } else {
      profile = pairOf(
        holeEffect(f64x2.extract_lane(squared, 0)),
        holeEffect(f64x2.extract_lane(squared, 1)),
      );
    }
    const before = start ? v128.bitselect(apart, together, isApart) : v128.load(into + at);
    v128.store(into + at, plus(before, v128.and(isApart, times(sill, profile))));
  }
}

const opaqueSlot = memory.data(8, 8);

/** The same number, by way of memory. V8 would otherwise build a constant vector anew in each turn of a loop. @inline */
function opaque(value: f64): f64 {
  store<f64>(opaqueSlot, value);
  return load<f64>(opaqueSlot);
}

/** Adds weight · Σ structures, at each lag less the shift. With `start`, it overwrites, and adds the nugget too. */
function addStructures(
  into: usize,
  first: i32,
  count: i32,
  pair: i32,
  weight: f64,
  shift: v128,
  tolerance: f64,
  start: bool,
  together: f64,
): void {
  const limit = both(tolerance * tolerance);
  const apart = both(model.apart[pair]);
  for (let k = 0; k < model.structureCount; k++) {
    const structure = changetype<Doubles>(addressOf(model.structures, k * STRUCTURE_LENGTH));
    const form = i32(structure[FORM]);
    const sill = both(weight * structure[SILLS + pair]);
    const isFirst = start && k === 0;
    if (form === SPHERICAL)
      addForm(SPHERICAL, into, first, count, structure, sill, shift, limit, isFirst, apart, both(together));
    else if (form === TABULATED)
      addForm(TABULATED, into, first, count, structure, sill, shift, limit, isFirst, apart, both(together));
    else addForm(HOLE, into, first, count, structure, sill, shift, limit, isFirst, apart, both(together));
  }
}

/** D between data of a pair of variables, for `count` lags from the `first`. It may write one number more. */
export function betweenData(into: usize, first: i32, count: i32, pair: i32): void {
  if (count > 0)
    addStructures(into, first, count, pair, 1, both(0), model.tolerance, true, model.together[pair]);
}

/** As `betweenData`, for the lags from targets to data of one kind. */
export function toTargets(into: usize, first: i32, count: i32, kind: i32): void {
  if (count <= 0) return;
  if (model.nodeCount === 0) {
    addStructures(into, first, count, kind, 1, both(0), model.tolerance, true, model.atTarget[kind]);
    return;
  }
  // A block shares none of the nugget with a datum, even one that lies on a node.
  for (let k = 0; k < model.nodeCount; k++) {
    const node = v128.load(addressOf(model.nodes, k * NODE_LENGTH));
    addStructures(
      into,
      first,
      count,
      kind,
      model.nodes[k * NODE_LENGTH + 2],
      node,
      0,
      k === 0,
      model.apart[kind],
    );
  }
}

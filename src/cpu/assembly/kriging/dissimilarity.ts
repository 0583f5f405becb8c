// The equations' dissimilarities, D = sill − covariance, for a list of lags at a time.
import { both, DOUBLE, loadBoth, minus, plus, plusProduct, times, VECTOR } from "../vectors";
import { addressOf, Doubles, NO_DOUBLES } from "./arrays";
import { lags } from "./lags";
import { square } from "./numbers";
import { clampToTable, HOLE, profileOf, SPHERICAL, TABULATED } from "./profiles";

// A structure's record, which cpu/kriging-model.ts writes, has these doubles.
// The metric takes a lag to its parts along and across the major axis.
const FORM = 0;
const TABLE = 1;
const IS_ISOTROPIC = 2;
const METRIC = 3;
const SILLS = 7;
const STRUCTURE_LENGTH = 10;
/** A node of a block has its x, y and weight. */
const NODE_LENGTH = 3;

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
  lags.withParts = nodeCount > 0;
  for (let k = 0; k < structureCount; k++)
    if (structures[k * STRUCTURE_LENGTH + IS_ISOTROPIC] === 0) lags.withParts = true;
}

/** What one pass over the lags adds. Its loop reads them from memory, so that V8 has no cause to compute them inside it. */
const pass = memory.data(5 * 16, 16);
const LEAST_SQUARE = 0;
const SCALE = 16;
const SILL = 32;
const APART = 48;
const TOGETHER = 64;

/** Adds sill · profile for each of the squared lags. With `starts`, it overwrites, and adds the part that has no structure. @inline */
function addForm(form: i32, starts: bool, into: usize, squares: usize, count: i32, table: usize): void {
  const leastSquare = v128.load(pass, LEAST_SQUARE);
  const scale = v128.load(pass, SCALE);
  const sill = v128.load(pass, SILL);
  const apart = v128.load(pass, APART);
  const together = v128.load(pass, TOGETHER);
  let clamped = lags.clamped;
  if (form === TABULATED) clampToTable(clamped, squares, count, scale);
  for (const end = squares + usize(count) * DOUBLE; squares < end; squares += VECTOR) {
    const squared = v128.load(squares);
    const isApart = f64x2.gt(squared, leastSquare);
    const value = times(sill, profileOf(form, times(squared, scale), clamped, table));
    if (starts) v128.store(into, v128.bitselect(plus(apart, value), together, isApart));
    else v128.store(into, plus(v128.load(into), v128.and(isApart, value)));
    into += VECTOR;
    clamped += VECTOR;
  }
}

function addProfile(structure: Doubles, starts: bool, into: usize, squares: usize, count: i32): void {
  const form = i32(structure[FORM]);
  const table = usize(structure[TABLE]);
  if (form === SPHERICAL && starts) addForm(SPHERICAL, true, into, squares, count, table);
  else if (form === SPHERICAL) addForm(SPHERICAL, false, into, squares, count, table);
  else if (form === TABULATED && starts) addForm(TABULATED, true, into, squares, count, table);
  else if (form === TABULATED) addForm(TABULATED, false, into, squares, count, table);
  else addForm(HOLE, starts, into, squares, count, table);
}

/** Writes the squared length of each lag less a node, in a structure's metric. It is 0 for those within the tolerance. */
function scaleLags(structure: Doubles, first: i32, count: i32, nodeX: f64, nodeY: f64, tolerance: f64): void {
  const lagX = lags.x + usize(first) * DOUBLE;
  const lagY = lags.y + usize(first) * DOUBLE;
  const scaled = lags.scaled;
  const metric = addressOf(structure, METRIC);
  for (let at: usize = 0; at < usize(count) * DOUBLE; at += VECTOR) {
    const east = minus(v128.load(lagX + at), both(nodeX));
    const north = minus(v128.load(lagY + at), both(nodeY));
    const isApart = f64x2.gt(plusProduct(times(east, east), north, north), both(square(tolerance)));
    const along = plusProduct(times(east, loadBoth(metric)), north, loadBoth(metric + DOUBLE));
    const across = plusProduct(
      times(east, loadBoth(metric + 2 * DOUBLE)),
      north,
      loadBoth(metric + 3 * DOUBLE),
    );
    v128.store(scaled + at, v128.and(isApart, plusProduct(times(along, along), across, across)));
  }
}

/** The sum of the structures, at a node of a block or, with node −1, at the lags themselves. */
function addStructures(into: usize, first: i32, count: i32, pair: i32, node: i32, together: f64): void {
  const isNode = node >= 0;
  const nodes = model.nodes;
  const at = node * NODE_LENGTH;
  v128.store(pass, both(model.apart[pair]), APART);
  v128.store(pass, both(together), TOGETHER);
  for (let k = 0; k < model.structureCount; k++) {
    const structure = changetype<Doubles>(addressOf(model.structures, k * STRUCTURE_LENGTH));
    const isPlain = !isNode && structure[IS_ISOTROPIC] !== 0;
    if (isNode) scaleLags(structure, first, count, nodes[at], nodes[at + 1], 0);
    else if (!isPlain) scaleLags(structure, first, count, 0, 0, model.tolerance);
    v128.store(pass, both(isPlain ? square(model.tolerance) : 0), LEAST_SQUARE);
    v128.store(pass, both(isPlain ? square(structure[METRIC]) + square(structure[METRIC + 1]) : 1), SCALE);
    v128.store(pass, both(structure[SILLS + pair] * (isNode ? nodes[at + 2] : 1)), SILL);
    const squares = isPlain ? lags.squares + usize(first) * DOUBLE : lags.scaled;
    addProfile(structure, k === 0 && node <= 0, into, squares, count);
  }
}

/** D between data of a pair of variables, for `count` lags from the `first`. It may write one number more. */
export function betweenData(into: usize, first: i32, count: i32, pair: i32): void {
  if (count > 0) addStructures(into, first, count, pair, -1, model.together[pair]);
}

/** As `betweenData`, for the lags from targets to data of one kind. */
export function toTargets(into: usize, first: i32, count: i32, kind: i32): void {
  if (count <= 0) return;
  if (model.nodeCount === 0) addStructures(into, first, count, kind, -1, model.atTarget[kind]);
  // A block shares none of the nugget with a datum, even one that lies on a node.
  for (let node = 0; node < model.nodeCount; node++)
    addStructures(into, first, count, kind, node, model.apart[kind]);
}

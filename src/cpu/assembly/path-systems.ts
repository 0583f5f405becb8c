// The simple kriging systems of a sequence's steps, two at a time with one in each lane. A system is the lower triangle of
// the covariances among a step's neighbours, row by row, with the step's own cell as a last row.
import { both, DOUBLE, minus, times, VECTOR } from "./vectors";

export const WORD: usize = 4;
/** A node's place is its column and its row. */
export const PLACE: usize = 8;
/** A covariance that no table holds is asked for by its lag's columns and rows, and the address that it belongs at. */
const REQUEST: usize = 12;
/** A pivot below this share of the sill is rounding error: its neighbour repeats the ones before it. */
const NEGLIGIBLE_PIVOT = 1e-11;
/** For each row of the system in hand: its place, and where that lies in a table. There are at most 129 rows. */
const LAGS = memory.data(129 * 8, 8);
const TABLE_OFFSETS = memory.data(129 * 4, 4);

/** @inline */
export function rowOf(system: usize, row: usize): usize {
  return system + ((row * (row + 1)) >> 1) * VECTOR;
}

/** The rows that are factored together may end three beyond the system. Those hold zeros. */
export function systemBytes(width: usize): usize {
  return rowOf(0, width + 4);
}

/** How many of a node's neighbours are used. @inline */
export function neighborCount(list: usize, width: usize, node: u32): usize {
  while (width > 0 && load<u32>(list + (width - 1) * WORD) === node) width--;
  return width;
}

/** Every lag is in the table, whose middle is at `origin`. @inline */
function copyCovariances(width: usize, origin: usize, to: usize): void {
  for (let row: usize = 0; row <= width; row++) {
    const from = origin + load<i32>(row * WORD, TABLE_OFFSETS);
    for (let k: usize = 0; k <= row * WORD; k += WORD) {
      store<f64>(to, load<f64>(from - load<i32>(k, TABLE_OFFSETS)));
      to += VECTOR;
    }
  }
}

/** For any neighbours. The rows and columns of unused ones are zero. Returns the end of the requests. */
function gatherCovariances(
  width: usize,
  count: usize,
  level: i32,
  origin: usize,
  reach: i32,
  to: usize,
  requests: usize,
): usize {
  for (let row: usize = 0; row <= width; row++) {
    for (let k: usize = 0; k <= row; k++) {
      const dx = load<i32>(row * PLACE, LAGS) - load<i32>(k * PLACE, LAGS);
      const dy = load<i32>(row * PLACE, LAGS + 4) - load<i32>(k * PLACE, LAGS + 4);
      const isUnused = (row >= count && row < width) || (k >= count && k < width);
      if (isUnused) {
        store<f64>(to, 0);
      } else if (((dx | dy) & ((1 << level) - 1)) === 0 && max(abs(dx), abs(dy)) >> level <= reach) {
        store<f64>(to, load<f64>(origin + ((dy >> level) * (2 * reach + 1) + (dx >> level)) * i32(DOUBLE)));
      } else {
        store<i32>(requests, dx);
        store<i32>(requests, dy, 4);
        store<u32>(requests, u32(to), 8);
        requests += REQUEST;
      }
      to += VECTOR;
    }
  }
  return requests;
}

/**
 * Fills the systems of some steps, and returns how many covariances it has asked for. Each level of the path has a table
 * of the covariances on its lattice, up to `reach` places away.
 */
export function assemblePathSystems(
  steps: usize,
  stepCount: usize,
  places: usize,
  neighbors: usize,
  width: usize,
  tables: usize,
  lastLevel: i32,
  reach: i32,
  systems: usize,
  requests: usize,
): usize {
  const side = 2 * reach + 1;
  let end = requests;
  for (let step: usize = 0; step < stepCount; step++) {
    const node = load<u32>(steps + step * WORD);
    const column = load<i32>(places + node * PLACE);
    const row = load<i32>(places + node * PLACE, 4);
    const level = min(ctz(column | row), lastLevel);
    const list = neighbors + node * width * WORD;
    let bits = 0;
    let farthest = 0;
    for (let k: usize = 0; k <= width; k++) {
      const place = places + (k < width ? load<u32>(list + k * WORD) : node) * PLACE;
      const dx = load<i32>(place) - column;
      const dy = load<i32>(place, 4) - row;
      store<i32>(k * PLACE, dx, LAGS);
      store<i32>(k * PLACE, dy, LAGS + 4);
      store<i32>(k * WORD, ((dy >> level) * side + (dx >> level)) * i32(DOUBLE), TABLE_OFFSETS);
      bits |= dx | dy;
      farthest = max(farthest, max(abs(dx), abs(dy)));
    }
    const count = neighborCount(list, width, node);
    const origin = tables + usize(level * side * side + reach * side + reach) * DOUBLE;
    const to = systems + (step >> 1) * systemBytes(width) + (step & 1) * DOUBLE;
    const isOnLattice = (bits & ((1 << level) - 1)) === 0;
    if (count === width && isOnLattice && 2 * (farthest >> level) <= reach)
      copyCovariances(width, origin, to);
    else end = gatherCovariances(width, count, level, origin, reach, to, end);
  }
  return (end - requests) / REQUEST;
}

/**
 * Cholesky's method, a column at a time and four rows at once. The diagonal is left with 1 / Lⱼⱼ, which is 0 for a neighbour
 * that is left out. The last row becomes L⁻¹ c, and its last entry the kriging variance.
 */
function factor(system: usize, width: usize, leastPivot: v128): void {
  for (let j: usize = 0; j <= width; j++) {
    const own = rowOf(system, j);
    const column = j * VECTOR;
    let inverse = both(0);
    for (let i = j; i <= width; i += 4) {
      const rowA = rowOf(system, i);
      const rowB = rowA + (i + 1) * VECTOR;
      const rowC = rowB + (i + 2) * VECTOR;
      const rowD = rowC + (i + 3) * VECTOR;
      let a = v128.load(rowA + column);
      let b = v128.load(rowB + column);
      let c = v128.load(rowC + column);
      let d = v128.load(rowD + column);
      for (let k: usize = 0; k < column; k += VECTOR) {
        const entry = v128.load(own + k);
        a = minus(a, times(entry, v128.load(rowA + k)));
        b = minus(b, times(entry, v128.load(rowB + k)));
        c = minus(c, times(entry, v128.load(rowC + k)));
        d = minus(d, times(entry, v128.load(rowD + k)));
      }
      if (j === width) {
        v128.store(rowA + column, a);
        return;
      }
      if (i === j) inverse = v128.and(f64x2.div(both(1), f64x2.sqrt(a)), f64x2.gt(a, leastPivot));
      v128.store(rowA + column, i === j ? inverse : times(a, inverse));
      v128.store(rowB + column, times(b, inverse));
      v128.store(rowC + column, times(c, inverse));
      v128.store(rowD + column, times(d, inverse));
    }
  }
}

/** Back substitution turns the last row into the weights. @inline */
function substitute(system: usize, width: usize): void {
  const last = rowOf(system, width);
  for (let i = width; i > 0; i--) {
    const row = rowOf(system, i - 1);
    const column = (i - 1) * VECTOR;
    const weight = times(v128.load(last + column), v128.load(row + column));
    v128.store(last + column, weight);
    for (let k: usize = 0; k < column; k += VECTOR)
      v128.store(last + k, minus(v128.load(last + k), times(weight, v128.load(row + k))));
  }
}

/** Solves the systems of some steps, and returns how many of those below `cellCount` had to leave out a neighbour. */
export function solvePathSystems(
  steps: usize,
  stepCount: usize,
  neighbors: usize,
  width: usize,
  sill: f64,
  cellCount: u32,
  systems: usize,
): i32 {
  let reduced = 0;
  for (let step: usize = 0; step < stepCount; step++) {
    const system = systems + (step >> 1) * systemBytes(width);
    if ((step & 1) === 0) {
      factor(system, width, both(NEGLIGIBLE_PIVOT * sill));
      substitute(system, width);
    }
    const node = load<u32>(steps + step * WORD);
    const count = node < cellCount ? neighborCount(neighbors + node * width * WORD, width, node) : 0;
    let dropped = 0;
    for (let i: usize = 0; i < count; i++)
      dropped |= i32(load<u64>(rowOf(system, i) + i * VECTOR + (step & 1) * DOUBLE) === 0);
    reduced += dropped;
  }
  return reduced;
}

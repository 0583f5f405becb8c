// Sequential simulation of a window of a grid: first the cells that it depends on, and then their values.
import type { Window } from "../data/grid.js";
import type { PixelAxes } from "../numerics/geometry.js";
import type { KdTree } from "../numerics/kd-tree.js";
import type { Size } from "./fft-size.js";
import type { Equations } from "./kriging.js";

/** A cell's turn within its level of a path has this many bits, so a grid has at most 2²⁸ cells. */
export const TURN_BITS = 28;
/** The most thresholds of an indicator simulation. */
export const MAX_CUTS = 19;

/**
 * A multigrid random path. A cell's level is the number of zero bits that both its column and its row end in. Higher
 * levels come first, so that long lags are drawn while neighbourhoods still span them.
 */
export interface Path {
  readonly seed: number;
  readonly number: number;
  /** Whether a level's order comes from a shuffle of the whole grid. If not, it comes from a hash of each cell. */
  readonly shuffled: boolean;
}

/**
 * A cell's neighbours are the nearest among the data and the cells before it on the path. Distances within the tolerance
 * are tied, and then data win by their rows, and cells by their turns.
 */
export interface TraceTask {
  readonly grid: Size;
  readonly axes: PixelAxes;
  readonly window: Window;
  readonly path: Path;
  readonly neighbors: number;
  readonly distanceTolerance: number;
  /** The data's cells, which may lie outside the grid, and a tree of their places. Null without data. */
  readonly sites: {
    readonly columns: Float64Array;
    readonly rows: Float64Array;
    readonly tree: KdTree;
  } | null;
}

/**
 * All that a window's values depend on. Its nodes are the window's cells, row by row, and then other cells and data.
 * Each node is either a datum or a step.
 */
export interface Sequence {
  /** How many nodes are the window's. */
  readonly cellCount: number;
  /** How many neighbours a node has room for. */
  readonly width: number;
  /** Each node's column, and then its row. */
  readonly places: Int32Array;
  /** The nodes to draw, each after all its neighbours. */
  readonly steps: Uint32Array;
  /** `width` nodes for each node, about the nearest first. The node itself fills the room that is left over. */
  readonly neighbors: Uint32Array;
  /** The nodes that are data, and the row of each among the data. */
  readonly dataNodes: Uint32Array;
  readonly dataRows: Uint32Array;
}

/**
 * Draws each step from its simple kriging distribution, given its neighbours. The draw depends on the seed, the cell's
 * number in the grid and the realization.
 */
export interface PropagationTask {
  readonly traced: Sequence;
  readonly grid: Size;
  readonly axes: PixelAxes;
  /** Of simple kriging with a mean of 0. */
  readonly equations: Equations;
  /** The data's values, by their rows. */
  readonly values: Float64Array;
  /**
   * For collocated cokriging under the Markov model: each node's secondary, or NaN. It has the primary's sill, and its
   * covariance with the primary is the primary's own times the correlation.
   */
  readonly secondary: { readonly values: Float64Array; readonly correlation: number } | null;
  /**
   * Without them, draws are normal. With them, values are uniform scores: the indicator of each cut is kriged about the
   * cut itself, and the step draws from that distribution.
   */
  readonly cuts: readonly number[] | null;
  readonly seed: number;
  /** The realizations, counted from 0. */
  readonly first: number;
  readonly count: number;
}

export interface Propagation {
  /** The window's cells in each realization. */
  readonly fields: Float64Array[];
  /** Local distributions of the window's cells whose order relations were corrected. */
  readonly corrected: number;
  /** The window's cells whose systems were solved without a neighbour that repeats the others. */
  readonly reduced: number;
  /** Whether single precision was not enough for some system. The fields then mean nothing. */
  readonly doubtful: boolean;
}

/** A strip of this many cells stays in the processor's cache for all realizations. */
const STRIP_CELLS = 256;

/** The window's cells in `count` realizations, from a state that has `stride` values for each node. */
export function takeFields(
  state: Float32Array | Float64Array,
  stride: number,
  cellCount: number,
  count: number,
): Float64Array[] {
  const fields = Array.from({ length: count }, () => new Float64Array(cellCount));
  for (let start = 0; start < cellCount; start += STRIP_CELLS) {
    const end = Math.min(cellCount, start + STRIP_CELLS);
    for (let r = 0; r < count; r++) {
      const field = fields[r];
      for (let cell = start, at = start * stride + r; cell < end; cell++, at += stride)
        field[cell] = state[at];
    }
  }
  return fields;
}

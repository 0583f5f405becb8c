// What the filling of gaps asks of the workers. Both tasks only look pixels up, so they have no WGSL form.
import type { Window } from "../data/grid.js";
import type { Pixels } from "../data/pixels.js";
import type { Positions } from "../data/points.js";
import type { PixelAxes } from "../numerics/geometry.js";
import { buildTree } from "../numerics/kd-tree.js";
import type { Sites } from "./kriging.js";
import type { Level } from "./levels.js";

/** A gap's pixel takes up to four neighbours from each of eight sectors. */
export const GAP_SECTORS = 8;
export const GAP_NEIGHBORS = 32;
/** A search looks at most this many blocks to each side, on any level. */
export const SEARCH_BLOCKS = 7;
/** Deep in a gap, only the corners of squares of up to 2³ pixels are kriged. */
export const DEEPEST_LEVEL = 3;
export const CORNER_MARGIN = 2 ** DEEPEST_LEVEL;

/** The scene less each drift times its slope. It is missing where the scene or any drift with a slope is. */
export interface GapVariable {
  readonly slopes: readonly number[];
  /** From the base level up, each cut to what the task's window can see. */
  readonly levels: readonly Level[];
  /** A pixel's sides where the variable is isotropic. Sectors are equal there. */
  readonly searchAxes: PixelAxes;
}

export interface SurveyTask {
  /** It starts on a block of the base level. */
  readonly window: Window;
  /** The scene's, and then the drifts'. */
  readonly pixels: readonly Pixels[];
  readonly slopes: readonly number[];
  readonly baseLevel: number;
}

/** The first and the last valid pixel of each row, or of each column. An empty one has its first after its last. */
export interface Extents {
  readonly firsts: Int32Array;
  readonly lasts: Int32Array;
}

export interface Survey {
  readonly base: Level;
  /** For each block, the pairs of adjacent pixels in it, and the sum of their squared differences. */
  readonly pairs: Float64Array;
  readonly squares: Float64Array;
  readonly rows: Extents;
  readonly columns: Extents;
}

export interface LayoutTask extends Omit<SurveyTask, "slopes"> {
  /** A gap's pixel goes to the first of these whose drifts it has. */
  readonly variables: readonly GapVariable[];
  readonly axes: PixelAxes;
  /** The pixels that have a 0 here are not filled. */
  readonly allowed?: Uint8Array;
  /** From the nearest valid pixel. `pixels` must reach so far around the window, and at least `searchMargin`. */
  readonly maxDistance?: number;
  /** Whether pixels deep in a gap may be interpolated. */
  readonly interpolates: boolean;
}

/** Some of a scene's pixels. */
export interface PixelList {
  readonly columns: Int32Array;
  readonly rows: Int32Array;
}

/** The pixels that are kriged, with their neighbours. */
export interface Arrangements extends PixelList {
  /** Each target's GAP_NEIGHBORS rows among the sites, with −1 for those that it lacks. */
  readonly neighbors: Int32Array;
  /** Targets whose neighbours lie at the same offsets, in the same order, have one pattern. */
  readonly patterns: Uint32Array;
  /** The first target of each pattern. */
  readonly examples: Uint32Array;
  readonly sites: Sites & PixelList;
}

/** One variable's part of a window's gaps. */
export interface Gaps extends Arrangements {
  /** Indices into the window. */
  readonly pixels: Uint32Array;
  /** Each one lies in an aligned square of 2^level pixels, whose corners are targets. At level 0 it is a target itself. */
  readonly levels: Uint8Array;
  /** Σ slope · drift at each. */
  readonly means: Float64Array;
  /** The target at each pixel of the window, with CORNER_MARGIN more columns and rows, or −1. */
  readonly targetAt: Int32Array;
}

export interface Layout {
  /** The scene's window, with NaN in the gaps. */
  readonly values: Float64Array;
  /** Missing pixels that are not allowed, and those that are allowed but too far. */
  readonly outside: number;
  readonly tooFar: number;
  /** For each variable, or null if it has nothing to fill. */
  readonly gaps: readonly (Gaps | null)[];
}

/** The pixels around a window that the levels below the base need. */
export function searchMargin(baseLevel: number): number {
  return ((SEARCH_BLOCKS + 3) / 2) * 2 ** baseLevel;
}

/** The pixels' places in distance units, from the scene's first. */
export function placesOf({ columns, rows }: PixelList, { column, row }: PixelAxes): Positions {
  const x = new Float64Array(columns.length);
  const y = new Float64Array(columns.length);
  for (let i = 0; i < x.length; i++) {
    x[i] = columns[i] * column[0] + rows[i] * row[0];
    y[i] = columns[i] * column[1] + rows[i] * row[1];
  }
  return { x, y };
}

export function sitesAt(pixels: PixelList, values: Float64Array, axes: PixelAxes): Arrangements["sites"] {
  const { x, y } = placesOf(pixels, axes);
  return { columns: pixels.columns, rows: pixels.rows, x, y, values, drifts: [], tree: buildTree(x, y) };
}

export function noExtents(count: number): Extents {
  return { firsts: new Int32Array(count).fill(2 ** 31 - 1), lasts: new Int32Array(count).fill(-1) };
}

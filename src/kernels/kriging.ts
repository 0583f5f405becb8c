import type { Structure } from "../model/model.js";
import type { Vector } from "../numerics/geometry.js";
import type { KdTree } from "../numerics/kd-tree.js";
import type { Neighborhood } from "../numerics/neighbors.js";
import type { Reaches } from "../numerics/sectors.js";
import { zeros } from "../numerics/spare-arrays.js";

/** A number for each pair of variables: primary with primary, primary with secondary, secondary with secondary. */
export type PerPair = readonly [number, number, number];

/**
 * Every kind of kriging as one set of equations. They are written in dissimilarities, D = sill − covariance, which
 * for the primary variable is its variogram. The secondary variable comes in the primary's units.
 */
export interface Equations {
  /** Without the nugget. Each shape has a sill of 1. */
  readonly structures: readonly { readonly shape: Structure; readonly sills: PerPair }[];
  /** The nugget of each pair of variables. */
  readonly nuggets: PerPair;
  /** D at distance zero: the primary's sill less the pair's. */
  readonly offsets: PerPair;
  /** For simple kriging. The mean enters as one more datum, whose covariance with everything is zero. */
  readonly known: { readonly mean: number; readonly sill: number } | null;
  // The next three are the constraints besides the weights' sum of 1: at most MAX_CONSTRAINTS in all, and in this order.
  /** The weights must reproduce x and y, as in universal kriging. */
  readonly linearTrend: boolean;
  /** For each external drift, a central value and a measure of its spread, which scale it for single precision. */
  readonly driftScales: readonly { readonly origin: number; readonly unit: number }[];
  /** Ordinary cokriging: the secondary's weights sum to zero. */
  readonly separateMeans: boolean;
  /** The target is a weighted mean over these offsets; a point has none. */
  readonly block: readonly { readonly x: number; readonly y: number; readonly weight: number }[];
  /** Measurement error: the part of the nuggets that a target does not share with a datum at its own place. */
  readonly filtered: PerPair;
  /** Whether the primary sites have `errors`. There is then at most one drift, and `withinTarget` is above 0 if a target may lie on one. */
  readonly hasErrors: boolean;
  /** D between the target and itself. At zero, kriging is exact at the data. */
  readonly withinTarget: number;
  /** Points no farther apart than this coincide, and distances that differ by no more than this are equal. */
  readonly distanceTolerance: number;
  /** xmin, ymin, xmax and ymax of all data and targets. */
  readonly bounds: readonly number[];
  /** A central value of the primary variable, which is taken off its values for single precision. */
  readonly centre: number;
  /** The spread of the primary's values. Rounding errors are judged against it. */
  readonly deviation: number;
  /** A prediction outside this interval is an artefact if its Σ |weight| is also above WILD_WEIGHTS. */
  readonly plausible: readonly [number, number];
}

export const MAX_CONSTRAINTS = 4;
export const MAX_DRIFTS = 2;
/** The Σ |weight| above which a prediction may be an artefact. Well-posed systems stay below 2. */
export const WILD_WEIGHTS = 10;

/** What a row of a system stands for. The sum of two data's kinds is their pair's index into `PerPair`. */
export const KIND = { primary: 0, secondary: 1, mean: 2 };

export function constraintCount({ linearTrend, driftScales, separateMeans }: Equations): number {
  return 2 * Number(linearTrend) + driftScales.length + Number(separateMeans);
}

export interface Places {
  readonly x: Float64Array;
  readonly y: Float64Array;
  readonly drifts: readonly Float64Array[];
  /** What each datum's variance has beyond the model's, which no target shares. A negative one takes some of the nugget off. */
  readonly errors?: Float64Array;
}

/** Data at distinct places, in their rows' order, with nothing missing. */
export interface Sites extends Places {
  readonly values: Float64Array;
  readonly tree: KdTree;
  /** For a search by sectors, which only the primary variable may have. */
  readonly reaches?: Reaches;
}

/** Each array of a task's targets and of its solutions has them in one order. For cells, that is row by row. */
interface TargetInputs {
  readonly drifts: readonly Float64Array[];
  /** The secondary's value at each target, for collocated cokriging. NaN leaves it out. */
  readonly collocated?: Float64Array;
}

/** Targets that follow each other should be near each other. */
export interface PointTargets extends TargetInputs, Places {
  /** Each target's own row among the primary sites, where there is an exclusion. */
  readonly own?: Uint32Array;
  /** In place of a search: the rows of each target's `count` primary neighbours, the nearest first, and then −1. */
  readonly neighbors?: Int32Array;
}

/** Cell (column, row) lies at origin + column · across + row · down. */
export interface Lattice {
  readonly origin: Vector;
  readonly across: Vector;
  readonly down: Vector;
  readonly width: number;
  readonly height: number;
}

export interface CellTargets extends TargetInputs {
  readonly cells: Lattice;
  /** The cells that have a 0 here are skipped, and their other inputs may be NaN. */
  readonly wanted?: Uint8Array;
}

export type Targets = PointTargets | CellTargets;

export interface SiteSource extends Neighborhood {
  readonly sites: Sites;
}

/**
 * A secondary variable whose pixels lie on the lattice of the targets, which must be cells. The image has a margin of
 * columns and rows on every side of them, which covers the radius. NaN is nodata, and ties go to the earlier pixel.
 */
export interface ImageSource extends Neighborhood {
  readonly pixels: Float64Array;
  readonly margins: readonly [columns: number, rows: number];
}

/** A system for each target, from its own neighbours. */
export interface LocalKrigingTask {
  readonly equations: Equations;
  /** The primary variable, and perhaps the secondary. */
  readonly sources: readonly SiteSource[] | readonly [SiteSource, SiteSource | ImageSource];
  readonly minNeighbors: number;
  /** With "same", a target may not use its own row. */
  readonly exclusion: "none" | "same";
  readonly targets: Targets;
  /** How many systems the whole job has, which decides whether a specialized solver is worth compiling. */
  readonly jobSize: number;
  /** Whether the solutions carry their weights. There must then be no secondary source. */
  readonly withWeights?: boolean;
  /**
   * Other values at the primary sites, centred near zero, which the same weights are applied to. There must then be no
   * secondary source. A device keeps them for as long as the list is the same object.
   */
  readonly valueSets?: readonly Float64Array[];
}

/** What became of a target. */
export const STATUS = {
  solved: 0,
  /** Single precision was not enough, or the search could not be finished. The outputs mean nothing. */
  doubtful: 1,
  /** Fewer than `minNeighbors` data lie within the search radius. */
  outOfReach: 2,
  /** The target lies on a primary datum, which is the answer. The outputs mean nothing. */
  atDatum: 3,
  /** Solved after leaving out data or constraints that made the system singular. */
  reduced: 4,
  /** The prediction is an artefact of huge weights. See `Equations.plausible`. */
  wild: 5,
  /** A cell that was not wanted. */
  skipped: 6,
};

export interface Solutions {
  readonly predictions: Float64Array;
  readonly variances: Float64Array;
  readonly statuses: Uint8Array;
  /** How many weights each target has. It is 0 unless the task is `withWeights`. */
  readonly width: number;
  /** Target by target. The last of a target's is the collocated datum's, and unused ones are 0. */
  readonly weights: Float64Array;
  /** The row that each weight belongs to. */
  readonly rows: Uint32Array;
  /** For each of the `valueSets`, Σ weight · value. On a datum it is that datum's value, and without an answer it is 0. */
  readonly sums: readonly Float64Array[];
}

export function isCells(targets: Targets): targets is CellTargets {
  return "cells" in targets;
}

export function targetCount(targets: Targets): number {
  return isCells(targets) ? targets.cells.width * targets.cells.height : targets.x.length;
}

export function placeOfCell({ origin, across, down }: Lattice, column: number, row: number): Vector {
  return [origin[0] + (column * across[0] + row * down[0]), origin[1] + (column * across[1] + row * down[1])];
}

export function placeOfTarget(targets: Targets, index: number): Vector {
  if (!isCells(targets)) return [targets.x[index], targets.y[index]];
  const { width } = targets.cells;
  return placeOfCell(targets.cells, index % width, Math.floor(index / width));
}

export function weightsWidth({ withWeights, sources }: LocalKrigingTask): number {
  return withWeights ? sources[0].count + 1 : 0;
}

export function emptySolutions(count: number, width = 0, sets = 0): Solutions {
  return {
    predictions: zeros(count),
    variances: zeros(count),
    statuses: new Uint8Array(count),
    width,
    weights: new Float64Array(count * width),
    rows: new Uint32Array(count * width),
    sums: Array.from({ length: sets }, () => new Float64Array(count)),
  };
}

export function emptySolutionsFor(task: LocalKrigingTask): Solutions {
  return emptySolutions(targetCount(task.targets), weightsWidth(task), task.valueSets?.length);
}

export function pick(values: Float64Array, indices: ArrayLike<number>): Float64Array {
  const picked = new Float64Array(indices.length);
  for (let i = 0; i < picked.length; i++) picked[i] = values[indices[i]];
  return picked;
}

export function givenNeighbors(targets: Targets): Int32Array | undefined {
  return isCells(targets) ? undefined : targets.neighbors;
}

function pickLists(lists: Int32Array, length: number, indices: ArrayLike<number>): Int32Array {
  const picked = new Int32Array(length * indices.length);
  for (let i = 0; i < indices.length; i++)
    picked.set(lists.subarray(length * indices[i], length * (indices[i] + 1)), length * i);
  return picked;
}

/** Some of the targets, as points. */
export function pickTargets(targets: Targets, indices: ArrayLike<number>): PointTargets {
  const { drifts, collocated } = targets;
  const x = new Float64Array(indices.length);
  const y = new Float64Array(indices.length);
  for (let i = 0; i < x.length; i++) [x[i], y[i]] = placeOfTarget(targets, indices[i]);
  const own = isCells(targets) ? undefined : targets.own;
  const neighbors = givenNeighbors(targets);
  return {
    neighbors: neighbors && pickLists(neighbors, neighbors.length / targetCount(targets), indices),
    x,
    y,
    drifts: drifts.map((drift) => pick(drift, indices)),
    collocated: collocated && pick(collocated, indices),
    own: own && Uint32Array.from(indices, (i) => own[i]),
  };
}

/** Puts solutions back among all. Those at `from`, or else all in their order, go to `indices`. */
export function placeSolutions(
  all: Solutions,
  part: Solutions,
  indices: ArrayLike<number>,
  from?: ArrayLike<number>,
): void {
  for (let i = 0; i < indices.length; i++) {
    const to = indices[i];
    const at = from ? from[i] : i;
    all.predictions[to] = part.predictions[at];
    all.variances[to] = part.variances[at];
    all.statuses[to] = part.statuses[at];
    for (let k = 0; k < all.width; k++) {
      all.weights[to * all.width + k] = part.weights[at * all.width + k];
      all.rows[to * all.width + k] = part.rows[at * all.width + k];
    }
    for (let set = 0; set < all.sums.length; set++) all.sums[set][to] = part.sums[set][at];
  }
}

/** For a solver that takes only points, and gives no weights. */
export async function solveAsPoints(
  targets: Targets,
  sets: number,
  solve: (points: PointTargets) => Promise<Solutions>,
): Promise<Solutions> {
  if (!isCells(targets)) return solve(targets);
  const solutions = emptySolutions(targetCount(targets), 0, sets);
  const indices = indicesWhere(solutions.statuses.length, (i) => targets.wanted?.[i] !== 0);
  solutions.statuses.fill(STATUS.skipped);
  if (indices.length > 0) placeSolutions(solutions, await solve(pickTargets(targets, indices)), indices);
  return solutions;
}

/** Solves the targets that have a status again, in place. Returns how many they were. */
export async function solveAgain(
  solutions: Solutions,
  status: number,
  targets: Targets,
  solve: (some: Targets) => Promise<Solutions>,
): Promise<number> {
  const { statuses } = solutions;
  if (!statuses.includes(status)) return 0;
  const indices = indicesWhere(statuses.length, (i) => statuses[i] === status);
  if (isCells(targets)) {
    // Cells stay cells, since an image's neighbours are found by their place in the lattice.
    const wanted = statuses.map((each) => Number(each === status));
    placeSolutions(solutions, await solve({ ...targets, wanted }), indices, indices);
  } else {
    placeSolutions(solutions, await solve(pickTargets(targets, indices)), indices);
  }
  return indices.length;
}

export function indicesWhere(count: number, holds: (index: number) => boolean): number[] {
  const indices: number[] = [];
  for (let i = 0; i < count; i++) if (holds(i)) indices.push(i);
  return indices;
}

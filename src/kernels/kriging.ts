import type { Structure } from "../model/model.js";
import type { KdTree } from "../numerics/kd-tree.js";
import type { Exclusion, Neighborhood } from "../numerics/neighbors.js";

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
}

/** Data at distinct places, in their rows' order, with nothing missing. */
export interface Sites extends Places {
  readonly values: Float64Array;
  readonly tree: KdTree;
}

export interface Targets extends Places {
  /** The secondary's value at each target, for collocated cokriging. NaN leaves it out. */
  readonly collocated?: Float64Array;
  /** Each target's own row among the primary sites, where there is an exclusion. */
  readonly own?: Uint32Array;
}

/** A system of its own for each target. Targets that follow each other should be near each other. */
export interface LocalKrigingTask {
  readonly equations: Equations;
  /** The primary variable, and perhaps the secondary. */
  readonly sources: readonly (Neighborhood & { readonly sites: Sites })[];
  readonly minNeighbors: number;
  readonly exclusion: Exclusion;
  readonly targets: Targets;
  /** How many systems the whole job has, which decides whether a specialized solver is worth compiling. */
  readonly jobSize: number;
  /** Whether the solutions carry their weights. There must then be no secondary source. */
  readonly withWeights?: boolean;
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
}

export function weightsWidth({ withWeights, sources }: LocalKrigingTask): number {
  return withWeights ? sources[0].count + 1 : 0;
}

export function emptySolutions(count: number, width = 0): Solutions {
  return {
    predictions: new Float64Array(count),
    variances: new Float64Array(count),
    statuses: new Uint8Array(count),
    width,
    weights: new Float64Array(count * width),
    rows: new Uint32Array(count * width),
  };
}

export function pick(values: Float64Array, indices: ArrayLike<number>): Float64Array {
  const picked = new Float64Array(indices.length);
  for (let i = 0; i < picked.length; i++) picked[i] = values[indices[i]];
  return picked;
}

export function pickTargets({ x, y, drifts, collocated, own }: Targets, indices: ArrayLike<number>): Targets {
  return {
    x: pick(x, indices),
    y: pick(y, indices),
    drifts: drifts.map((drift) => pick(drift, indices)),
    collocated: collocated && pick(collocated, indices),
    own: own && Uint32Array.from(indices, (i) => own[i]),
  };
}

/** Puts the solutions of picked targets back among all. */
export function placeSolutions(all: Solutions, part: Solutions, indices: ArrayLike<number>): void {
  for (let i = 0; i < indices.length; i++) {
    all.predictions[indices[i]] = part.predictions[i];
    all.variances[indices[i]] = part.variances[i];
    all.statuses[indices[i]] = part.statuses[i];
    for (let k = 0; k < all.width; k++) {
      all.weights[indices[i] * all.width + k] = part.weights[i * all.width + k];
      all.rows[indices[i] * all.width + k] = part.rows[i * all.width + k];
    }
  }
}

export function indicesWhere(count: number, holds: (index: number) => boolean): number[] {
  const indices: number[] = [];
  for (let i = 0; i < count; i++) if (holds(i)) indices.push(i);
  return indices;
}

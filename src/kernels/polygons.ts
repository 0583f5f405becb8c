// Kriging of the means over polygons. Each refines its own integrals, so it has no WGSL form, and runs in f64 on a worker.
import type { Nodes } from "../data/polygon-measures.js";
import type { Ring } from "../data/polygons.js";
import type { Equations, Sites } from "./kriging.js";

/** Places at which a polygon is simulated, with each term of the mean there. */
export interface SimulatedNodes extends Nodes {
  readonly terms: readonly Float64Array[];
}

export interface PolygonTarget {
  /** In the coordinates that distances are measured in, each with the inside on its left. */
  readonly rings: readonly Ring[];
  /** The means of the equations' drifts, or else of the terms of the task's `mean`. */
  readonly terms: readonly number[];
  /** The mean of a secondary image, and how many pixels that has. */
  readonly secondary?: { readonly mean: number; readonly pixels: number };
  readonly nodes?: SimulatedNodes;
  /** It names the polygon's random draws. */
  readonly index: number;
}

/** A mean whose coefficients come from all the plots. The data's values are then the residuals. */
export interface GlobalMean {
  /** Each term at the primary data. */
  readonly terms: readonly Float64Array[];
  readonly slopes: Float64Array;
  /** The entries of L, where L Lᵀ is the inverse of the slopes' covariance. */
  readonly precision: Float64Array;
}

/** A point's expected value in the data's units, given its score without the nugget, at even steps from `first`. */
export interface BackTransformTable {
  readonly first: number;
  readonly step: number;
  readonly values: Float64Array;
}

/** Polygons that share one system. */
export interface PolygonTask {
  readonly equations: Equations;
  /** The primary variable's, and perhaps the secondary's. */
  readonly data: readonly Sites[];
  readonly mean: GlobalMean | null;
  readonly polygons: readonly PolygonTarget[];
  /** With it, the answers come from conditional simulation at each polygon's nodes. */
  readonly simulation: { readonly table: BackTransformTable; readonly quantiles: readonly number[] } | null;
}

export interface PolygonEstimate {
  readonly prediction: number;
  readonly variance: number;
  /** Only from a simulation. */
  readonly quantiles: readonly number[];
  /** Whether a finer rule no longer changed the answer. */
  readonly isSettled: boolean;
  /** Whether the system was singular, and left something out. */
  readonly isReduced: boolean;
}

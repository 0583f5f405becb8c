// A layer of a GIS, in the terms of GeoJSON.
import type { Crs } from "../../data/grid.js";

export interface Geometry {
  readonly type: string;
  readonly coordinates?: unknown;
  readonly geometries?: readonly Geometry[];
}

export interface Feature {
  readonly geometry: Geometry | null;
  readonly properties: Readonly<Record<string, unknown>>;
}

export interface Layer {
  readonly features: readonly Feature[];
  /** Null unless the file states it. */
  readonly crs: Crs | null;
  readonly warnings?: readonly string[];
}

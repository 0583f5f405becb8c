import type { GeoTransform } from "../../data/grid.js";
import type { Positions } from "../../data/points.js";
import type { RasterResult, Result } from "../../jobs/result.js";
import { momentsOf, varianceOf } from "../../numerics/moments.js";
import type { PolygonValues } from "../polygons/polygon-values.js";
import type { Shapes } from "../polygons/shapes.js";
import type { Preview } from "../preview.js";
import type { InputSummary } from "../variable.js";
import type { KrigingDescription } from "./krige.js";
import type { Mapping } from "./mapping.js";
import type { Plots } from "./plots.js";
import type { RegressionDescription } from "./regress.js";
import type { Validation } from "./validation.js";

/** Values at points, in their order, with null for nodata. */
export interface PointValues {
  readonly prediction: readonly (number | null)[];
  readonly variance: readonly (number | null)[];
  /** For each threshold, the probability of being at or below it. */
  readonly probabilities?: readonly (readonly (number | null)[])[];
  /** For each of the option `quantiles`, in its order. */
  readonly quantiles?: readonly (readonly (number | null)[])[];
}

/** Targets from a table get `PointValues`, and polygons get `PolygonValues` too. A grid gets `grid`, and `raster` if there is no `out`. */
export interface Mapped extends Mapping, RasterResult, Partial<PointValues>, Partial<PolygonValues> {
  readonly grid?: { readonly width: number; readonly height: number; readonly transform: GeoTransform };
}

/** One band of the output, for a report. */
export type BandPicture =
  Preview | ((Positions | { readonly shapes: Shapes }) & { readonly values: Float64Array });

export interface PlotResult extends Result {
  readonly input: InputSummary;
  /** Rows that were merged into an earlier one at the same place. */
  readonly duplicatesMerged: number;
}
export interface MapResult extends PlotResult, Mapped {
  /** Made when the model is fitted or a report is asked for, and otherwise null. */
  readonly validation: Validation | null;
}
export interface KrigeResult extends MapResult, KrigingDescription {}
export interface RegressResult extends MapResult, RegressionDescription {}
export type ValidateResult = PlotResult &
  Validation &
  PointValues & { readonly observed: readonly number[] } & (KrigingDescription | RegressionDescription);

export function describePlots({
  name,
  label,
  coordinateSystem,
  values,
  merged,
}: Plots): Omit<PlotResult, keyof Result> {
  const moments = momentsOf(values);
  const input = {
    name,
    variable: label,
    unit: coordinateSystem.unit,
    count: moments.count,
    mean: moments.mean,
    variance: varianceOf(moments),
    pixelSize: null,
  };
  return { input, duplicatesMerged: merged };
}

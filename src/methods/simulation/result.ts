import type { GeoTransform } from "../../data/grid.js";
import type { RasterResult, Result } from "../../jobs/result.js";
import { momentsOf, varianceOf } from "../../numerics/moments.js";
import { quantileOf } from "../../numerics/numbers.js";
import type { Statistics } from "../describe.js";
import type { PolygonValues } from "../polygons/polygon-values.js";
import type { InputSummary } from "../variable.js";
import type { EnsembleOptions } from "./ensemble.js";
import type { SimulationDescription } from "./simulator.js";

type Column = readonly (number | null)[];

/** The distribution of each polygon's mean over the realizations. The lists have a column for each quantile or threshold. */
export interface SimulatedPolygons extends PolygonValues {
  readonly prediction: Column;
  readonly variance: Column;
  readonly quantiles: readonly Column[];
  /** The share of the polygon's area that is above the threshold. */
  readonly shareAbove: readonly Column[];
  readonly shareAboveStandardError: readonly Column[];
  /** The probability that its mean is. */
  readonly meanAbove: readonly Column[];
}

export interface SimulateResult
  extends Result, SimulationDescription, RasterResult, Partial<SimulatedPolygons> {
  /** Null without plots. */
  readonly input: InputSummary | null;
  readonly duplicatesMerged: number;
  readonly realizations: number;
  readonly grid: { readonly width: number; readonly height: number; readonly transform: GeoTransform };
  /** Of the FFT, which for a field in tiles is a tile's. Null where there is none. */
  readonly embedding: {
    readonly width: number;
    readonly height: number;
    readonly covarianceError: number;
  } | null;
  /** Of all cells of all realizations, inside the area or the mask if there is one. */
  readonly pooled: Statistics;
  /** The distribution of those cells' mean: one value for each realization, and their statistics. */
  readonly areaMean: {
    readonly values: readonly number[];
    readonly mean: number;
    readonly deviation: number;
    readonly quantiles: readonly { readonly probability: number; readonly value: number }[];
  };
}

export function describeAreaMeans(
  values: number[],
  { quantiles }: EnsembleOptions,
): SimulateResult["areaMean"] {
  const sorted = Float64Array.from(values).sort();
  const moments = momentsOf(sorted);
  const deviation = Math.sqrt((varianceOf(moments) * values.length) / Math.max(1, values.length - 1));
  return {
    values,
    mean: moments.mean,
    deviation,
    quantiles: quantiles.map((probability) => ({ probability, value: quantileOf(sorted, probability) })),
  };
}

import type { Result } from "../../jobs/result.js";
import {
  type DescribedStructure,
  describeStructures,
  type Model,
  nuggetOf,
  practicalRangeOf,
  spatialStructures,
  totalSillOf,
} from "../../model/model.js";
import { formatModel } from "../../model/model-text.js";
import { type Psf, psfName } from "../../model/psf.js";
import { shapeOf } from "../../model/psf-shape.js";
import { northUpAxes, type PixelAxes } from "../../numerics/geometry.js";
import { type Curves, resolutionCurves, type ResolutionRow } from "./curves.js";
import type { Peaks } from "./peaks.js";
import { deregularize, withinRegion } from "./regularization.js";

export interface RegularizationOptions {
  /** Pixel sizes. */
  readonly resolutions?: readonly number[];
  /** The model was fitted to pixels of this size, not to points. It is first deregularized. */
  readonly support?: number;
  /** The width and height of the region for the dispersion variance. */
  readonly region?: readonly number[];
}

/** A point model as results state it. */
export interface PointModelSummary {
  /** Without the nugget. */
  readonly pointModel: string;
  readonly structures: readonly DescribedStructure[];
  /** Of the point model; null if it has none. */
  readonly totalSill: number | null;
  /** The nugget, taken as sensor noise. */
  readonly noise: number;
}

export interface Regularization extends PointModelSummary, Peaks {
  readonly psf: string;
  readonly resolutions: readonly ResolutionRow[];
}

export function summarizePointModel(model: Model): PointModelSummary {
  const point = { structures: spatialStructures(model) };
  return {
    pointModel: formatModel(point),
    structures: describeStructures(point),
    totalSill: totalSillOf(point),
    noise: nuggetOf(model),
  };
}

/** Variance against resolution from a model alone, anchored on its sill (Collins and Woodcock 1999, eq. 10). */
export function regularize(
  given: Model,
  psf: Psf,
  options: RegularizationOptions,
  warnings: string[],
): { result: Regularization; curves: Curves } {
  const { support, region } = options;

  const shape = shapeOf(psf);
  const model = support ? deregularize(given, { shape, axes: northUpAxes(support) }) : given;
  const summary = summarizePointModel(model);
  if (summary.totalSill === null) warnings.push("The model has no sill, so it has no variance and no peak.");
  if (summary.totalSill === 0)
    warnings.push("The model is a pure nugget. That is all noise, so no variance is left.");

  const curves = resolutionCurves(
    model,
    { shape, axes: northUpAxes(1) },
    {
      pointVariance: summary.totalSill,
      withinRegion: region ? withinRegion(model, rectangleOf(region)) : null,
      finestMeasured: support ?? 0,
    },
  );
  const resolutions = (options.resolutions ?? defaultResolutions(model)).map(curves.at);
  const { peakResolution, peaks } = curves;
  return { result: { psf: psfName(psf), ...summary, resolutions, peakResolution, peaks }, curves };
}

function rectangleOf([width, height]: readonly number[]): PixelAxes {
  return { column: [width, 0], row: [0, height] };
}

/** A 1-2-5 series around the model's ranges. */
function defaultResolutions(model: Model): number[] {
  const ranges = spatialStructures(model).flatMap((structure) => practicalRangeOf(structure) ?? []);
  const low = ranges.length > 0 ? Math.min(...ranges) / 50 : 1;
  const high = ranges.length > 0 ? Math.max(...ranges) * 5 : 1000;
  const series: number[] = [];
  for (let exponent = Math.floor(Math.log10(low)); exponent <= Math.log10(high); exponent++) {
    series.push(...[1, 2, 5].map((digit) => Number(`${digit}e${exponent}`)));
  }
  return series.filter((resolution) => resolution >= low && resolution <= high);
}

export interface RegularizeResult extends Result, Regularization {}

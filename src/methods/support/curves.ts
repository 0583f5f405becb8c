import type { Model } from "../../model/model.js";
import { findPeaks, type Peaks } from "./peaks.js";
import type { Support } from "./pixel-pairs.js";
import { pixelStatistics } from "./regularization.js";

/** What a sensor with this pixel size would see. Noise is left out of every value. */
export interface ResolutionRow {
  readonly resolution: number;
  /** Null when the model has no sill. */
  readonly variance: number | null;
  /** Within the scene or the given region, by Krige's relation. Null when there is no region. */
  readonly dispersionVariance: number | null;
  /** In a 3 × 3 window. */
  readonly localVariance: number;
  /** At a lag of one pixel. */
  readonly neighborSemivariance: number;
  /** Whether the pixel is finer than the data's, so that its values rest on the model's form alone. */
  readonly extrapolated: boolean;
}

export interface CurveAnchors {
  /** The variance of points. A pixel's variance is this less what the pixel hides. */
  readonly pointVariance: number | null;
  /** γ̄(V, V), the mean semivariance within the region. */
  readonly withinRegion: number | null;
  /** The data's pixel size. */
  readonly finestMeasured: number;
}

export interface Curves extends Peaks {
  at(resolution: number): ResolutionRow;
}

/** `support` is the pixel at a resolution of 1. */
export function resolutionCurves(model: Model, support: Support, anchors: CurveAnchors): Curves {
  const statisticsAt = pixelStatistics(model, support);
  return {
    ...findPeaks(model, (resolution) => statisticsAt(resolution).neighborSemivariance),
    at(resolution) {
      const { within, localVariance, neighborSemivariance } = statisticsAt(resolution);
      // Krige's relation: the variance between pixels is that between points less that within a pixel.
      const betweenPixels = (total: number | null): number | null =>
        total === null ? null : Math.max(0, total - within);
      return {
        resolution,
        variance: betweenPixels(anchors.pointVariance),
        dispersionVariance: betweenPixels(anchors.withinRegion),
        localVariance: Math.max(0, localVariance),
        neighborSemivariance: Math.max(0, neighborSemivariance),
        // A pixel size that is typed to four digits still means the image's own.
        extrapolated: resolution < anchors.finestMeasured * (1 - 1e-3),
      };
    },
  };
}

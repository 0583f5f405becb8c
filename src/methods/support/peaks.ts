import { type Model, practicalRangeOf, spatialStructures, totalSillOf } from "../../model/model.js";
import { bisect, geometricSteps } from "../../numerics/numbers.js";

export interface Peak {
  readonly resolution: number;
  readonly neighborSemivariance: number;
}

export interface Peaks {
  /** Where the one-pixel semivariance is greatest. Null if it is zero throughout or grows without bound. */
  readonly peakResolution: number | null;
  /** Every local maximum, the finest first. A nested model can have one for each scale of pattern. */
  readonly peaks: readonly Peak[];
}

const STEPS_PER_OCTAVE = 4;
/** A maximum this far below the greatest is a ripple of a hole effect, not a scale of pattern. */
const RIPPLE = 0.01;

/** Scans from far below the shortest range to far above the longest, then finds each maximum exactly. */
export function findPeaks(model: Model, curve: (resolution: number) => number): Peaks {
  const ranges = spatialStructures(model).flatMap((structure) => {
    const practical = practicalRangeOf(structure);
    return practical === null ? [] : [practical, structure.range * (structure.ratio ?? 1)];
  });
  if (ranges.length === 0) return { peakResolution: null, peaks: [] };

  // The span leaves room for PSFs that are much wider or narrower than their pixel.
  const finest = Math.min(...ranges) / 512;
  const coarsest = Math.max(...ranges) * 64;
  const scan = geometricSteps(finest, coarsest, Math.ceil(STEPS_PER_OCTAVE * Math.log2(coarsest / finest)));
  const values = scan.map(curve);
  const maxima = scan.flatMap((_, i) => {
    if (!(values[i] > values[i - 1] && values[i] >= values[i + 1])) return [];
    const isFalling = (size: number): boolean => curve(size * 1.001) < curve(size / 1.001);
    const resolution = bisect(scan[i - 1], scan[i + 1], isFalling, 18);
    return [{ resolution, neighborSemivariance: curve(resolution) }];
  });
  const greatest = Math.max(...maxima.map(({ neighborSemivariance }) => neighborSemivariance));
  const highest = maxima.find(({ neighborSemivariance }) => neighborSemivariance === greatest);
  return {
    peakResolution: totalSillOf(model) === null ? null : (highest?.resolution ?? null),
    peaks: maxima.filter(({ neighborSemivariance }) => neighborSemivariance > RIPPLE * greatest),
  };
}

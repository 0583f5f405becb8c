// How far the variance of a real image of the same ground may lie from the curve.
import { clamp } from "../../numerics/numbers.js";
import type { Curves } from "./curves.js";

export type Interval = readonly [low: number, high: number];

/** A variance at one pixel size, also as a share of that at the data's own. */
export interface KeptVariance {
  readonly variance: number;
  /** At 95%, for an image of this same ground. */
  readonly varianceInterval: Interval;
  /** Of the data's own noise-free variance. Null when the data show no pattern. */
  readonly shareKept: number | null;
  readonly shareInterval: Interval | null;
}

export interface Evidence {
  /** The data's pixel size, or 0 for points. */
  readonly own: number;
  /** Valid pixels, or points. */
  readonly count: number;
  readonly isRaster: boolean;
  /** The lengths of the sides of the area covered. */
  readonly sides: readonly number[];
  readonly noise: number;
  /** Whether the PSF was left to the default. */
  readonly isPsfAssumed: boolean;
  /** Estimates that need no model, the finest first. */
  readonly spectral: readonly { readonly resolution: number; readonly variance: number }[];
}

/** Beside the default PSF, 95% of Gaussians with an MTF of 0.2 to 0.5 at the Nyquist frequency are between these widths. */
const PSF_WIDTHS = [0.85, 1.24];
/** Where the lattice of n pixels falls moves their variance by up to this share of it, over √n. */
const LATTICE = 1;
/** This share of the contrast between neighbours may be noise that the model took for pattern. */
const HIDDEN_NOISE = 0.5;
/** Below the data's pixel, the gain in variance may be this many times the model's, or as many times less. */
const EXTRAPOLATION = 2.5;
/** The variance of n independent values is known to 1.96 √(2/n) of itself. Points are neither independent nor normal. */
const POINTS = 4;

/** The spectral estimate less the curve, interpolated over the logarithm of the size. */
function disagreement(curves: Curves, { spectral }: Evidence): (resolution: number) => number {
  const gaps = spectral.map(({ resolution, variance }) => variance - (curves.at(resolution).variance ?? 0));
  return (resolution) => {
    const next = spectral.findIndex((estimate) => estimate.resolution >= resolution);
    if (next <= 0) return gaps.at(next) ?? 0;
    const from = spectral[next - 1].resolution;
    const along = Math.log(resolution / from) / Math.log(spectral[next].resolution / from);
    return gaps[next - 1] + along * (gaps[next] - gaps[next - 1]);
  };
}

/** The share of the area that whole pixels of this size leave out along the far edges. */
function shareLeftOut(sides: readonly number[], resolution: number): number {
  const covered = (side: number): number =>
    side > resolution ? (Math.floor(side / resolution + 1e-6) * resolution) / side : 1;
  return Math.max(0, 1 - sides.reduce((share, side) => share * covered(side), 1));
}

/** `finest` is the size that shares are counted from. */
export function keptVariances(
  curves: Curves,
  evidence: Evidence,
  finest: number,
): (resolution: number) => KeptVariance {
  const { own, count, isRaster, sides, noise, isPsfAssumed } = evidence;
  const varianceAt = (resolution: number): number => curves.at(resolution).variance ?? 0;
  const whole = varianceAt(finest);
  const hiddenNoise = HIDDEN_NOISE * curves.at(finest).neighborSemivariance;
  const gapAt = disagreement(curves, evidence);

  /** Blurs add in squares, so a PSF that is w times as wide sees at r what the assumed one sees at this size. */
  const equivalent = (resolution: number, width: number): number =>
    Math.sqrt(own * own + width * width * (resolution * resolution - own * own));

  function coarser(resolution: number, variance: number): Interval {
    const byPsf = (isPsfAssumed ? PSF_WIDTHS : []).map((width) => varianceAt(equivalent(resolution, width)));
    const low = Math.min(variance, ...byPsf);
    const high = Math.max(variance, ...byPsf);
    // Independent pixels keep this share of their variance.
    const whiteShare = (own / resolution) ** 2;
    if (!isRaster) {
      const margin = (POINTS * (whole + noise)) / Math.sqrt(count);
      return [low - margin, high + margin + noise * whiteShare];
    }
    const gap = gapAt(resolution);
    const lattice = (LATTICE * Math.sqrt(1 - whiteShare)) / Math.sqrt(count * whiteShare);
    const margin = variance * Math.hypot(lattice, shareLeftOut(sides, resolution));
    const below = Math.max(0, -gap) + Math.hypot(margin, hiddenNoise * whiteShare);
    const above = Math.max(0, gap, noise * whiteShare) + margin;
    return [variance - Math.hypot(variance - low, below), variance + Math.hypot(high - variance, above)];
  }

  /** What was taken for noise may be pattern much finer than the pixel, which grows as the pixel's area shrinks. */
  function finer(resolution: number, variance: number): Interval {
    const [low, high] = coarser(own, whole);
    const gain = variance - whole;
    const unseen = (noise + hiddenNoise) * ((own / resolution) ** 2 - 1);
    return [
      low + gain / EXTRAPOLATION,
      high + gain * EXTRAPOLATION + Math.min(unseen, whole + noise * (own / resolution) ** 2),
    ];
  }

  return (resolution) => {
    const variance = varianceAt(resolution);
    const isFiner = resolution < own * (1 - 1e-3);
    const [low, high] = isFiner ? finer(resolution, variance) : coarser(Math.max(own, resolution), variance);
    const varianceInterval: Interval = [clamp(low, 0, variance), Math.max(high, variance)];
    if (!(whole > 0)) return { variance, varianceInterval, shareKept: null, shareInterval: null };
    const shareKept = variance / whole;
    // No coarser pixel keeps more than all.
    const most = isFiner ? Infinity : Math.max(1, shareKept);
    const shareInterval: Interval = [
      varianceInterval[0] / whole,
      Math.min(most, varianceInterval[1] / whole),
    ];
    return { variance, varianceInterval, shareKept, shareInterval };
  };
}

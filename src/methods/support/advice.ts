import { bisect, formatNumber, formatPercent } from "../../numerics/numbers.js";
import type { Curves } from "./curves.js";

export interface Advice {
  /**
   * The coarsest pixel that keeps the detail: it keeps 90% of the data's noise-free variance, and is at most half of
   * the finest peak that the data support. Null when the data show no pattern.
   */
  readonly recommendedResolution: number | null;
  /** The finding, in plain words. */
  readonly conclusion: string;
}

const KEPT_VARIANCE = 0.9;
/** Atkinson and Curran ask for pixels much finer than the peak; two to a peak is the least that shows its pattern. */
const PIXELS_PER_PEAK = 2;

/** `own` is the data's pixel size, or 0 for points; `maxLag` is as far as the variogram was measured. */
export function advise(
  curves: Curves,
  { own, maxLag, unit }: { own: number; maxLag: number; unit: string },
): Advice {
  const size = (resolution: number): string => `${formatNumber(resolution, 3)} ${unit}`;
  // Variance is counted from the data's own pixels, or for points from a pixel that is next to nothing.
  const base = own || maxLag * 1e-6;
  const shareKept = (resolution: number): number =>
    (curves.at(resolution).variance ?? 0) / (curves.at(base).variance ?? 1);
  const resolutionKeeping = (share: number): number =>
    Math.exp(
      bisect(Math.log(base), Math.log(maxLag), (logSize) => !(shareKept(Math.exp(logSize)) >= share), 24),
    );

  // A lesser peak below the data's own pixel is as likely to come from an overstated PSF as from the ground.
  const peaks = curves.peaks.filter(
    ({ resolution }) => resolution >= own || resolution === curves.peakResolution,
  );
  const peak = peaks.at(0)?.resolution;
  const recommendedResolution = Math.min(
    resolutionKeeping(KEPT_VARIANCE),
    (peak ?? Infinity) / PIXELS_PER_PEAK,
  );
  const choice =
    recommendedResolution < own
      ? `The data's own pixels of ${size(own)} already blur the finest pattern; to keep it, use about ` +
        `${size(recommendedResolution)} or finer (an extrapolation).`
      : `Pixels of ${size(recommendedResolution)} or finer keep the detail: at that size ` +
        `${formatPercent(shareKept(recommendedResolution))} of the variance remains.`;
  const verb = peaks.length > 1 ? "first peaks" : "peaks";
  const contrast =
    peak !== undefined && peak <= maxLag
      ? `Contrast between neighbouring pixels ${verb} at ${size(peak)}`
      : `Contrast between neighbouring pixels is still growing at ${size(maxLag)}, the longest lag measured`;
  const half =
    shareKept(maxLag) < 0.5 ? `, and half of the variance is gone at ${size(resolutionKeeping(0.5))}` : "";
  return { recommendedResolution, conclusion: `${choice} ${contrast}${half}.` };
}

export const NO_PATTERN: Advice = {
  recommendedResolution: null,
  conclusion:
    "Neighbouring values are no more alike than distant ones, so these data cannot suggest a pixel size.",
};

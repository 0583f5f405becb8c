import { bisect, formatNumber, formatPercent } from "../../numerics/numbers.js";
import type { KeptVariance } from "./intervals.js";
import type { Peak } from "./peaks.js";

export interface Advice {
  /** The coarsest pixel that keeps the share `keep` of the data's noise-free variance. Null when the data show no pattern. */
  readonly recommendedResolution: number | null;
  /** The finding, in plain words. */
  readonly conclusion: string;
}

export interface MarkedPeak extends Peak {
  /** Whether it lies between the data's own pixel and the longest lag. Otherwise it follows from the model's form alone. */
  readonly resolved: boolean;
}

export const DEFAULT_KEEP = 0.9;
/** A real PSF may be this much wider than the one that was taken, so a peak this near the pixel may lie at it. */
const NEAR_PIXEL = 1.25;

/** What was measured. `own` is the data's pixel size, or 0 for points. */
interface Scope {
  readonly own: number;
  readonly maxLag: number;
  readonly unit: string;
}

export function markPeaks(peaks: readonly Peak[], { own, maxLag }: Scope): MarkedPeak[] {
  return peaks.map((peak) => ({
    ...peak,
    resolved: peak.resolution > NEAR_PIXEL * own && peak.resolution <= maxLag,
  }));
}

/** The size that shares of variance are counted from: the data's own pixel, or for points next to nothing. */
export function finestSize({ own, maxLag }: Scope): number {
  return own || maxLag * 1e-6;
}

function peakSentences(
  peaks: readonly MarkedPeak[],
  scope: Scope,
  size: (length: number) => string,
): string[] {
  const resolved = peaks.filter((peak) => peak.resolved).map(({ resolution }) => size(resolution));
  const isTooFine = peaks.some((peak) => !peak.resolved && peak.resolution <= scope.maxLag);
  const sentences: string[] = [];
  if (isTooFine)
    sentences.push(
      `The finest pattern is at or below the data's own pixel of ${size(scope.own)}, so they cannot give its size.`,
    );
  if (resolved.length > 0)
    sentences.push(`Contrast between neighbouring pixels peaks at ${resolved.join(" and ")}.`);
  if (sentences.length === 0)
    sentences.push(
      `Contrast between neighbouring pixels is still growing at ${size(scope.maxLag)}, the longest lag measured.`,
    );
  return sentences;
}

export function advise(
  keptAt: (resolution: number) => KeptVariance,
  peaks: readonly MarkedPeak[],
  scope: Scope,
  keep: number,
): Advice {
  const { maxLag, unit } = scope;
  const size = (resolution: number): string => `${formatNumber(resolution, 3)} ${unit}`;
  const keeps = (resolution: number, share: number): boolean => (keptAt(resolution).shareKept ?? 0) >= share;
  const coarsestKeeping = (share: number): number =>
    keeps(maxLag, share)
      ? maxLag
      : Math.exp(
          bisect(Math.log(finestSize(scope)), Math.log(maxLag), (log) => !keeps(Math.exp(log), share), 24),
        );

  const recommendedResolution = coarsestKeeping(keep);
  const { shareKept, shareInterval } = keptAt(recommendedResolution);
  if (shareKept === null || shareInterval === null) return NO_PATTERN;
  const percent = (share: number): string => formatNumber(100 * share, 2);
  const limit = recommendedResolution === maxLag ? ", the longest lag measured," : "";
  const half = keep > 0.5 && !keeps(maxLag, 0.5) ? `, and half is gone at ${size(coarsestKeeping(0.5))}` : "";
  const choice =
    `Pixels of ${size(recommendedResolution)}${limit} keep ${formatPercent(shareKept)} of the variance ` +
    `(${shareInterval.map(percent).join(" to ")}%)${half}.`;
  return { recommendedResolution, conclusion: [choice, ...peakSentences(peaks, scope, size)].join(" ") };
}

export const NO_PATTERN: Advice = {
  recommendedResolution: null,
  conclusion:
    "Neighbouring values are no more alike than distant ones, so these data cannot suggest a pixel size.",
};

// Whether one contrast or a trend makes most of the variance. Coarse pixels keep either, and so seem to keep the detail.
import type { Points } from "../../data/points.js";
import { option } from "../../errors/option-names.js";
import { momentsOf, varianceOf } from "../../numerics/moments.js";
import { clamp, formatNumber, formatPercent, quantileOf, roundToDigits } from "../../numerics/numbers.js";
import type { Preview } from "../preview.js";

export type Dominance =
  /** Two kinds of ground, with values to either side of the threshold. */
  | { readonly kind: "contrast"; readonly share: number; readonly threshold: number }
  /** A plane. */
  | { readonly kind: "trend"; readonly share: number };

interface Sample {
  readonly x: Float64Array;
  readonly y: Float64Array;
  readonly values: Float64Array;
}

const MOST = 0.5;
const LEAST_VALUES = 30;
const BINS = 20;
/** The histogram's outer bins take in this share of extreme values. */
const TAIL = 0.005;
/** A valley of the histogram is at most this share as high as the lower of the peaks to its sides. */
const VALLEY = 0.3;

function sampleOf({ grid, values }: Preview): Sample {
  const cells = Uint32Array.from(values.keys()).filter((cell) => !Number.isNaN(values[cell]));
  return {
    x: Float64Array.from(cells, (cell) => cell % grid.width),
    y: Float64Array.from(cells, (cell) => Math.floor(cell / grid.width)),
    values: Float64Array.from(cells, (cell) => values[cell]),
  };
}

function covarianceOf(a: Float64Array, b: Float64Array): number {
  const meanA = momentsOf(a).mean;
  const meanB = momentsOf(b).mean;
  let total = 0;
  for (let i = 0; i < a.length; i++) total += (a[i] - meanA) * (b[i] - meanB);
  return total / a.length;
}

/** The variance of the least-squares plane: that along x, and that along what x leaves of y. */
function varianceOfPlane({ x, y, values }: Sample): number {
  const spreadX = varianceOf(momentsOf(x));
  const slope = spreadX > 0 ? covarianceOf(x, y) / spreadX : 0;
  const rest = y.map((value, i) => value - slope * x[i]);
  const spreadRest = varianceOf(momentsOf(rest));
  const alongX = spreadX > 0 ? covarianceOf(x, values) ** 2 / spreadX : 0;
  return alongX + (spreadRest > 1e-12 * spreadX ? covarianceOf(rest, values) ** 2 / spreadRest : 0);
}

interface Split {
  readonly threshold: number;
  /** The variance between the means of the two sides. */
  readonly between: number;
}

/** The deepest valley of the histogram that leaves more than `least` of variance between its two sides. */
function splitOf(values: Float64Array, least: number): Split | null {
  const sorted = values.toSorted();
  const levels = sorted.filter((value, i) => value !== sorted[i - 1]);
  // A map of classes has gaps all along its histogram.
  if (levels.length < BINS) return null;
  const low = quantileOf(sorted, TAIL);
  const width = (quantileOf(sorted, 1 - TAIL) - low) / BINS;
  const steps = levels.subarray(1).map((level, i) => level - levels[i]);
  if (width < quantileOf(steps.sort(), 0.5)) return null;

  const { count, mean } = momentsOf(sorted);
  const counts = new Array<number>(BINS).fill(0);
  for (const value of sorted) counts[clamp(Math.floor((value - low) / width), 0, BINS - 1)]++;
  const depthOf = (bin: number): number =>
    counts[bin] / Math.min(Math.max(0, ...counts.slice(0, bin)), Math.max(0, ...counts.slice(bin + 1)));
  const valleys = [...counts.keys()].filter((bin) => depthOf(bin) < VALLEY);
  for (const bin of valleys.sort((a, b) => depthOf(a) - depthOf(b))) {
    const middle = low + (bin + 0.5) * width;
    // Enough digits to stay in the bin.
    const threshold = roundToDigits(middle, 1 + Math.max(1, Math.ceil(Math.log10(Math.abs(middle) / width))));
    const below = momentsOf(sorted.filter((value) => value < threshold));
    const between = (below.count * (below.mean - mean) ** 2) / (count - below.count);
    if (between > least) return { threshold, between };
  }
  return null;
}

/** `variance` is that of the data themselves, of which a preview has averaged some away. */
export function dominanceOf(picture: Preview | Points, variance: number): Dominance | null {
  const isImage = "grid" in picture;
  const sample = isImage ? sampleOf(picture) : { ...picture, values: picture.values[0] };
  if (sample.values.length < LEAST_VALUES) return null;
  const split = isImage ? splitOf(sample.values, MOST * variance) : null;
  if (split) return { kind: "contrast", share: split.between / variance, threshold: split.threshold };
  const share = varianceOfPlane(sample) / variance;
  return share > MOST ? { kind: "trend", share } : null;
}

/** `term` stands for the variable in a condition. It is null if none can. */
export function dominanceWarning(dominance: Dominance, label: string, term: string | null): string {
  const finding = `makes ${formatPercent(dominance.share)} of the variance of ${label}, and coarse pixels keep it.`;
  if (dominance.kind === "trend")
    return `A trend ${finding} For the pattern around it, add ${option("trend", "linear")}.`;
  const { threshold } = dominance;
  const sides = [">", "<"].map((sign) => option("where", `${term} ${sign} ${threshold}`));
  const mends = term ? `${sides.join(", ")} or ${option("area")}` : option("area");
  return (
    `One contrast, between values below and above ${formatNumber(threshold, 9)}, ${finding} ` +
    `For the pattern within one kind of ground, such as land without the sea, add ${mends}.`
  );
}

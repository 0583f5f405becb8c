import { badOption } from "../../errors/checks.js";
import { option } from "../../errors/option-names.js";
import type { Job } from "../../jobs/job.js";
import { applyKnots } from "../../kernels/simulation.js";
import { momentsOf } from "../../numerics/moments.js";
import { normalCdf } from "../../numerics/normal.js";
import { clamp } from "../../numerics/numbers.js";
import type { SimulatedVariable } from "./simulated-variable.js";

export interface EnsembleOptions {
  /** Probabilities between 0 and 1. */
  readonly quantiles: readonly number[];
  /** Each gets a band with the share of the realizations that are above it. */
  readonly thresholds?: readonly number[];
}

/** The edges between the bins of each cell's histogram. */
const EDGES = 127;
/** The bins span this many standard deviations to either side. */
const SPAN = 4;

/** The histograms' edges, in the data's units. They are evenly spaced in standard units, or over the range of `stretch`. */
export function binEdges(
  { backTransform, standardized, cuts }: SimulatedVariable,
  stretch?: readonly number[],
): Float64Array {
  const { min, max } = momentsOf(standardized);
  const low = stretch ? stretch[0] : Math.min(-SPAN, min - 2);
  const high = stretch ? stretch[1] : Math.max(SPAN, max + 2);
  const steps = Float64Array.from({ length: EDGES }, (_, k) => low + ((high - low) * k) / (EDGES - 1));
  if (stretch) return steps;
  if ("mean" in backTransform)
    return steps.map((step) => backTransform.mean + backTransform.deviation * step);
  // Indicator simulation works in uniform scores, not in normal ones.
  return steps.map((step) => applyKnots(backTransform, cuts ? normalCdf(step) : step));
}

/** The value below which a share of sorted values lies, interpolated between them. */
export function quantileOf(sorted: Float64Array, share: number): number {
  const at = share * (sorted.length - 1);
  const k = Math.floor(at);
  return sorted[k] + (at - k) * (sorted[Math.min(k + 1, sorted.length - 1)] - sorted[k]);
}

export function summaryFits(job: Job, cells: number, { thresholds = [] }: EnsembleOptions): boolean {
  // A histogram of 16-bit counts, the running totals, and a count and an output band for each threshold.
  const bytesPerCell = 2 * EDGES + 64 + 16 * thresholds.length;
  return cells * bytesPerCell <= job.memory;
}

export function checkEnsemble(job: Job, cells: number, options: EnsembleOptions): void {
  if (!summaryFits(job, cells, options)) {
    throw badOption(
      `A summary keeps a histogram for each cell, and these do not fit. Raise ${option("memory")}, or use fewer cells.`,
    );
  }
}

/** Each cell's distribution over any number of realizations, in memory that depends only on the cells. */
export class Ensemble {
  readonly bandNames: readonly string[];
  readonly #edges: Float64Array;
  readonly #quantiles: readonly number[];
  readonly #thresholds: readonly number[];
  readonly #histograms: Uint16Array;
  readonly #totals: Record<"means" | "squares" | "lows" | "highs", Float64Array>;
  readonly #above: Float64Array[];
  #count = 0;

  constructor(cells: number, edges: Float64Array, { quantiles, thresholds = [] }: EnsembleOptions) {
    const filled = (value: number): Float64Array => new Float64Array(cells).fill(value);
    this.bandNames = [
      "mean",
      "variance",
      ...quantiles.map((share) => `quantile_${share}`),
      ...thresholds.map((threshold) => `above_${threshold}`),
    ];
    this.#edges = edges;
    this.#quantiles = quantiles;
    this.#thresholds = thresholds;
    this.#histograms = new Uint16Array(cells * (edges.length + 1));
    this.#totals = { means: filled(0), squares: filled(0), lows: filled(Infinity), highs: filled(-Infinity) };
    this.#above = thresholds.map(() => filled(0));
  }

  async add(job: Job, fields: readonly Float64Array[]): Promise<void> {
    const part = await job.backend.summarize(
      { fields, thresholds: this.#thresholds, edges: this.#edges },
      job.signal,
    );
    const { means, squares, lows, highs } = this.#totals;
    const histograms = this.#histograms;
    const bins = this.#edges.length + 1;
    const before = this.#count;
    this.#count += fields.length;
    const share = fields.length / this.#count;
    // The batch's mean and its sum of squared deviations are pooled with those of the earlier realizations.
    for (let i = 0; i < means.length; i++) {
      const shift = part.means[i] - means[i];
      means[i] += shift * share;
      squares[i] += part.squares[i] + shift * shift * before * share;
      lows[i] = Math.min(lows[i], part.lows[i]);
      highs[i] = Math.max(highs[i], part.highs[i]);
      for (let r = 0; r < fields.length; r++) histograms[i * bins + part.bins[r][i]]++;
    }
    for (const [k, counts] of this.#above.entries()) {
      for (let i = 0; i < counts.length; i++) counts[i] += part.above[k][i];
    }
  }

  /** In the order of `bandNames`. The variance has the divisor n − 1. */
  bands(): Float64Array[] {
    const { means, squares } = this.#totals;
    const count = this.#count;
    return [
      means,
      squares.map((total) => total / Math.max(1, count - 1)),
      ...this.#quantiles.map((share) => means.map((_, cell) => this.#quantile(cell, share * count))),
      ...this.#above.map((counts) => counts.map((above) => above / count)),
    ];
  }

  /** Interpolates in a cell's histogram. Values are taken as uniform within a bin, and within the cell's own extremes. */
  #quantile(cell: number, rank: number): number {
    const edges = this.#edges;
    const histograms = this.#histograms;
    const start = cell * (edges.length + 1);
    let bin = 0;
    let rankInBin = rank;
    while (bin < edges.length && (rankInBin > histograms[start + bin] || histograms[start + bin] === 0)) {
      rankInBin -= histograms[start + bin];
      bin++;
    }
    const low = this.#totals.lows[cell];
    const high = this.#totals.highs[cell];
    const from = clamp(edges[bin - 1] ?? low, low, high);
    const to = clamp(edges[bin] ?? high, low, high);
    return from + (to - from) * Math.min(1, rankInBin / (histograms[start + bin] || 1));
  }
}

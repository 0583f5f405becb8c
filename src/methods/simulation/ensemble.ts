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

const EDGES = 127;
/** The bins span this many standard deviations to either side. */
const SPAN = 4;

/** Even steps in standard units, as values. */
export function binEdges(
  { backTransform, standardized, cuts }: SimulatedVariable,
  stretch?: readonly number[],
): Float64Array {
  const { min, max } = momentsOf(standardized);
  const [low, high] = stretch ?? [Math.min(-SPAN, min - 2), Math.max(SPAN, max + 2)];
  const steps = Float64Array.from({ length: EDGES }, (_, k) => low + ((high - low) * k) / (EDGES - 1));
  if (stretch) return steps;
  return steps.map((step) =>
    "mean" in backTransform
      ? backTransform.mean + backTransform.deviation * step
      : applyKnots(backTransform, cuts ? normalCdf(step) : step),
  );
}

/** The value below which a share of sorted values lies, interpolated between them. */
export function quantileOf(sorted: Float64Array, share: number): number {
  const at = share * (sorted.length - 1);
  const k = Math.floor(at);
  return sorted[k] + (at - k) * (sorted[Math.min(k + 1, sorted.length - 1)] - sorted[k]);
}

export function summaryFits(job: Job, cells: number, { thresholds = [] }: EnsembleOptions): boolean {
  return cells * (2 * EDGES + 64 + 16 * thresholds.length) <= job.memory;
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
    [this.#edges, this.#quantiles, this.#thresholds] = [edges, quantiles, thresholds];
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
    const [before, histograms, bins] = [this.#count, this.#histograms, this.#edges.length + 1];
    const share = fields.length / (this.#count += fields.length);
    for (let i = 0; i < means.length; i++) {
      const shift = part.means[i] - means[i];
      means[i] += shift * share;
      squares[i] += part.squares[i] + shift * shift * before * share;
      lows[i] = Math.min(lows[i], part.lows[i]);
      highs[i] = Math.max(highs[i], part.highs[i]);
      for (let r = 0; r < fields.length; r++) histograms[i * bins + part.bins[r][i]]++;
    }
    this.#above.forEach((counts, k) => counts.forEach((count, i) => (counts[i] = count + part.above[k][i])));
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

  /** Values are taken as even within a bin, which the cell's own least and greatest cut short. */
  #quantile(cell: number, rank: number): number {
    const [edges, histograms] = [this.#edges, this.#histograms];
    const [low, high, start] = [this.#totals.lows[cell], this.#totals.highs[cell], cell * (edges.length + 1)];
    let bin = 0;
    for (; bin < edges.length && (rank > histograms[start + bin] || histograms[start + bin] === 0); bin++)
      rank -= histograms[start + bin];
    const [from, to] = [clamp(edges[bin - 1] ?? low, low, high), clamp(edges[bin] ?? high, low, high)];
    return from + (to - from) * Math.min(1, rank / (histograms[start + bin] || 1));
  }
}

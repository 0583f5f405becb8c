import type { Job } from "../../jobs/job.js";
import { applyKnots, type FieldSummary } from "../../kernels/simulation.js";
import { momentsOf } from "../../numerics/moments.js";
import { normalCdf } from "../../numerics/normal.js";
import { CellQuantiles } from "./cell-quantiles.js";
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

export function summaryBandNames({ quantiles, thresholds = [] }: EnsembleOptions): string[] {
  return [
    "mean",
    "variance",
    ...quantiles.map((share) => `quantile_${share}`),
    ...thresholds.map((threshold) => `above_${threshold}`),
  ];
}

/** What an `Ensemble` takes for each cell: its bins, its totals with those of a batch, and its output. */
export function summaryBytes(count: number, { quantiles, thresholds = [] }: EnsembleOptions): number {
  const ofQuantiles = quantiles.length > 0 ? CellQuantiles.bytesPerCell(count, EDGES) : 0;
  return ofQuantiles + 64 + 16 * thresholds.length + 8 * quantiles.length;
}

/** Pools a batch's statistics with those of `before` earlier realizations. `share` is the batch's part of them all. */
function pool(total: FieldSummary, part: FieldSummary, before: number, share: number): void {
  const { means, squares, lows, highs } = total;
  for (let i = 0; i < means.length; i++) {
    const shift = part.means[i] - means[i];
    means[i] += shift * share;
    squares[i] += part.squares[i] + shift * shift * before * share;
    if (part.lows[i] < lows[i]) lows[i] = part.lows[i];
    if (part.highs[i] > highs[i]) highs[i] = part.highs[i];
  }
  total.above.forEach((counts, k) => {
    const added = part.above[k];
    for (let i = 0; i < counts.length; i++) counts[i] += added[i];
  });
}

function divided(values: Float64Array, divisor: number): Float64Array {
  for (let i = 0; i < values.length; i++) values[i] /= divisor;
  return values;
}

/** The distribution of each cell of a window over any number of realizations. */
export class Ensemble {
  readonly #edges: Float64Array;
  readonly #options: EnsembleOptions;
  readonly #quantiles: CellQuantiles;
  #total: FieldSummary | null = null;
  #count = 0;

  constructor(
    cells: number,
    edges: Float64Array,
    options: EnsembleOptions & { readonly realizations: number },
  ) {
    this.#edges = edges;
    this.#options = options;
    this.#quantiles = new CellQuantiles(
      edges,
      options.quantiles.length > 0 ? options.realizations : 0,
      cells,
    );
  }

  async add(job: Job, fields: readonly Float64Array[]): Promise<void> {
    const { quantiles, thresholds = [] } = this.#options;
    const part = await job.backend.summarize({ fields, thresholds, edges: this.#edges }, job.signal);
    const before = this.#count;
    this.#count += fields.length;
    if (quantiles.length > 0) this.#quantiles.add(part.bins);
    if (this.#total) pool(this.#total, part, before, fields.length / this.#count);
    else this.#total = { ...part, bins: [] };
  }

  /** In the order of `summaryBandNames`. The variance has the divisor n − 1. Call it once, after all are added. */
  async finish(job: Job): Promise<Float64Array[]> {
    const total = this.#total as FieldSummary;
    const count = this.#count;
    return [
      total.means,
      divided(total.squares, Math.max(1, count - 1)),
      ...(await this.#quantiles.bands(this.#options.quantiles, total, job.signal)),
      ...total.above.map((counts) => divided(counts, count)),
    ];
  }
}

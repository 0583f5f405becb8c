import { periodicYield } from "../../jobs/event-loop.js";
import type { FieldSummary } from "../../kernels/simulation.js";
import { clamp } from "../../numerics/numbers.js";

const CELLS_BETWEEN_PAUSES = 2 ** 14;
/** Histograms are made for this many cells at a time, so that they stay in the processor's cache. */
const STRIP_CELLS = 64;

type Extremes = Pick<FieldSummary, "lows" | "highs">;

/** Adds the bins of the cells from `start` to `end` to their histograms, of which the first is at 0. */
function countBins(
  histograms: Uint16Array,
  size: number,
  bins: readonly Uint8Array[],
  start: number,
  end: number,
): void {
  for (const ofField of bins)
    for (let cell = start, at = 0; cell < end; cell++, at += size) histograms[at + ofField[cell]]++;
}

/**
 * Each cell's quantiles, from a histogram of its realizations. Their bins are kept as they come, a byte each, unless they
 * would take more room than histograms of 16-bit counts.
 */
export class CellQuantiles {
  readonly #edges: Float64Array;
  readonly #size: number;
  readonly #bins: Uint8Array[] = [];
  readonly #histograms: Uint16Array | null = null;
  #count = 0;

  static bytesPerCell(realizations: number, edges: number): number {
    return Math.min(realizations, Uint16Array.BYTES_PER_ELEMENT * (edges + 1));
  }

  constructor(edges: Float64Array, realizations: number, cells: number) {
    this.#edges = edges;
    this.#size = edges.length + 1;
    if (realizations > CellQuantiles.bytesPerCell(realizations, edges.length))
      this.#histograms = new Uint16Array(cells * this.#size);
  }

  add(bins: readonly Uint8Array[]): void {
    this.#count += bins.length;
    if (!this.#histograms) {
      this.#bins.push(...bins);
      return;
    }
    const cells = bins[0].length;
    for (let start = 0; start < cells; start += STRIP_CELLS)
      countBins(
        this.#histograms.subarray(start * this.#size),
        this.#size,
        bins,
        start,
        Math.min(cells, start + STRIP_CELLS),
      );
  }

  /** A band for each probability. */
  async bands(shares: readonly number[], extremes: Extremes, signal?: AbortSignal): Promise<Float64Array[]> {
    const cells = extremes.lows.length;
    const size = this.#size;
    const bands = shares.map(() => new Float64Array(cells));
    const ascending = shares
      .map((share, k) => ({ rank: share * this.#count, band: bands[k] }))
      .sort((a, b) => a.rank - b.rank);
    const strip = new Uint16Array(STRIP_CELLS * size);
    const pause = periodicYield(signal);
    for (let start = 0; start < cells && shares.length > 0; start += STRIP_CELLS) {
      const end = Math.min(cells, start + STRIP_CELLS);
      const histograms = this.#histograms?.subarray(start * size) ?? strip.fill(0);
      countBins(histograms, size, this.#bins, start, end);
      for (let cell = start; cell < end; cell++)
        this.#interpolate(histograms, (cell - start) * size, ascending, extremes, cell);
      if (start % CELLS_BETWEEN_PAUSES === 0) await pause();
    }
    return bands;
  }

  /** Values are taken as uniform within a bin, and within the cell's own extremes. Its histogram starts at `first`. */
  #interpolate(
    histograms: Uint16Array,
    first: number,
    ascending: readonly { readonly rank: number; readonly band: Float64Array }[],
    { lows, highs }: Extremes,
    cell: number,
  ): void {
    const edges = this.#edges;
    const low = lows[cell];
    const high = highs[cell];
    let bin = 0;
    while (histograms[first + bin] === 0) bin++;
    // How many realizations lie in this bin and those below.
    let reached = histograms[first + bin];
    for (let k = 0; k < ascending.length; k++) {
      const { rank, band } = ascending[k];
      while (reached < rank) {
        bin++;
        reached += histograms[first + bin];
      }
      const inBin = histograms[first + bin];
      const from = bin > 0 ? clamp(edges[bin - 1], low, high) : low;
      const to = bin < edges.length ? clamp(edges[bin], low, high) : high;
      band[cell] = from + ((to - from) * (rank - reached + inBin)) / inBin;
    }
  }
}

// What is gathered from the realizations as they pass: their statistics, their summary, and pictures of both.
import type { Grid, Patch, Window } from "../../data/grid.js";
import type { Job } from "../../jobs/job.js";
import { mergeMoments, type Moments, NO_MOMENTS } from "../../numerics/moments.js";
import { keepInside } from "../covers.js";
import { type Preview, PreviewBuilder } from "../preview.js";
import { Ensemble, type EnsembleOptions, summaryBandNames } from "./ensemble.js";
import type { Piece } from "./realizations.js";

/** Takes a patch of a band, counted from 1. It may keep the values. */
type PatchWriter = (band: number, patch: Patch) => void | Promise<void>;

export interface SimulationOutputs {
  readonly realizations?: PatchWriter;
  /** Its bands are those of `summaryBandNames`. */
  readonly summary?: PatchWriter;
  readonly withPictures: boolean;
}

export interface SimulationPictures {
  /** Of the first realizations. */
  readonly examples: readonly Preview[];
  /** Of each band of the summary, if there are several realizations. */
  readonly summaries: readonly { readonly name: string; readonly picture: Preview }[];
  /** An even sample of the first realization's cells, for a histogram. */
  readonly first: Float64Array;
}

const PICTURED_REALIZATIONS = 2;
const SAMPLED_CELLS = 3000;

/** An even sample of a field whose valid cells are not known beforehand. Whenever it is too long, two in three are dropped. */
class CellSample {
  values: number[] = [];
  /** An odd stride does not keep to the same columns of a window whose width is a power of two. */
  #stride = 1;

  add(field: Float64Array): void {
    for (let i = 0; i < field.length; i += this.#stride) {
      if (!Number.isNaN(field[i])) this.values.push(field[i]);
      if (this.values.length < 3 * SAMPLED_CELLS) continue;
      this.values = this.values.filter((_, k) => k % 3 === 0);
      this.#stride *= 3;
    }
  }
}

function confined({ window, cover }: Piece, values: Float64Array): Patch {
  return { ...window, values: cover === "all" ? values : keepInside(values, cover) };
}

export class Gathering {
  /** Of each realization's cells inside the region. */
  readonly moments: Moments[];
  /** Whether a summary is made, to be written or to be pictured. */
  readonly summarizes: boolean;
  readonly #summaryNames: readonly string[];
  readonly #previews: readonly PreviewBuilder[];
  readonly #summaryPreviews: readonly PreviewBuilder[];
  readonly #sample = new CellSample();
  /** Of the present window. */
  #ensemble: Ensemble | null = null;

  /** `edges` are those of the summary's histograms. */
  constructor(
    private readonly job: Job,
    grid: Grid,
    private readonly options: EnsembleOptions & {
      readonly realizations: number;
      readonly edges: Float64Array;
    },
    private readonly outputs: SimulationOutputs,
  ) {
    const { realizations } = options;
    const previewsOf = (length: number): PreviewBuilder[] =>
      outputs.withPictures ? Array.from({ length }, () => new PreviewBuilder(grid)) : [];
    this.moments = Array.from({ length: realizations }, () => NO_MOMENTS);
    this.#summaryNames = summaryBandNames(options);
    this.#previews = previewsOf(Math.min(realizations, PICTURED_REALIZATIONS));
    this.#summaryPreviews = previewsOf(realizations > 1 ? this.#summaryNames.length : 0);
    this.summarizes = outputs.summary !== undefined || this.#summaryPreviews.length > 0;
  }

  async take(piece: Piece): Promise<void> {
    const { job, options, outputs, moments } = this;
    const { first, window, fields } = piece;
    if (this.summarizes && first === 0)
      this.#ensemble = new Ensemble(window.width * window.height, options.edges, options);
    // The summary is taken first, since its kernel takes no nodata.
    await this.#ensemble?.add(job, fields);
    for (const [k, field] of fields.entries()) {
      const number = first + k;
      const patch = confined(piece, field);
      moments[number] = mergeMoments(moments[number], await job.cpu.moments(patch.values));
      this.#previews[number]?.add(patch);
      if (number === 0 && outputs.withPictures) this.#sample.add(patch.values);
      await outputs.realizations?.(number + 1, patch);
    }
    if (first + fields.length === options.realizations) await this.#finishSummary(piece);
  }

  /** Writes nodata to every band of a window that was not made. */
  async leaveOut(window: Window): Promise<void> {
    const { realizations, summary } = this.outputs;
    const patch = { ...window, values: new Float64Array(window.width * window.height).fill(NaN) };
    for (let band = 1; band <= this.options.realizations; band++) await realizations?.(band, patch);
    for (let band = 1; band <= this.#summaryNames.length; band++) await summary?.(band, patch);
  }

  pictures(): SimulationPictures {
    return {
      examples: this.#previews.map((preview) => preview.finish()),
      summaries: this.#summaryPreviews.map((preview, k) => ({
        name: this.#summaryNames[k],
        picture: preview.finish(),
      })),
      first: Float64Array.from(this.#sample.values),
    };
  }

  async #finishSummary(last: Piece): Promise<void> {
    const bands = (await this.#ensemble?.finish(this.job)) ?? [];
    this.#ensemble = null;
    for (const [k, band] of bands.entries()) {
      const patch = confined(last, band);
      this.#summaryPreviews[k]?.add(patch);
      await this.outputs.summary?.(k + 1, patch);
    }
  }
}

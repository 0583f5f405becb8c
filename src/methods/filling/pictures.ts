import type { Grid, Window } from "../../data/grid.js";
import { type Preview, PreviewBuilder } from "../preview.js";

export type FillPreviews = Readonly<Record<"before" | "after" | "standardError", Preview>>;

/** What a report shows of a filled scene, from its tiles as they pass. */
export class FillPictures {
  readonly #after: PreviewBuilder;
  readonly #errors: PreviewBuilder;
  readonly #gapShares: PreviewBuilder;

  constructor(grid: Grid) {
    this.#after = new PreviewBuilder(grid);
    this.#errors = new PreviewBuilder(grid);
    this.#gapShares = new PreviewBuilder(grid);
  }

  add(window: Window, [predictions, variances]: readonly Float64Array[]): void {
    this.#after.add({ ...window, values: predictions });
    this.#errors.add({ ...window, values: variances.map((variance) => Math.sqrt(variance) || NaN) });
    this.#gapShares.add({ ...window, values: variances.map((variance) => Number(variance !== 0)) });
  }

  /** A picture's cell is a gap if most of its pixels are. */
  finish(): FillPreviews {
    const after = this.#after.finish();
    const shares = this.#gapShares.finish().values;
    const before = { ...after, values: after.values.map((value, i) => (shares[i] > 0.5 ? NaN : value)) };
    return { before, after, standardError: this.#errors.finish() };
  }
}

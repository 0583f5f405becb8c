import type { Job } from "../../jobs/job.js";
import type { Model } from "../../model/model.js";
import { type Coefficients, coefficientsOf } from "../likelihood/coefficients.js";
import type { DriftTerms } from "./drift-terms.js";
import type { Plots } from "./plots.js";

/** The most data whose coefficients are exact, as they must be for kriging from all of them. */
const MOST_EXACT = 5000;

/** A variable's terms and the model of its residuals. It keeps the coefficients for each set of places, such as a fold's. */
export class MeanModel {
  readonly terms: DriftTerms;
  readonly #model: Model;
  readonly #usesAllData: boolean;
  readonly #known = new WeakMap<Float64Array, Promise<Coefficients>>();

  constructor(terms: DriftTerms, model: Model, usesAllData: boolean) {
    this.terms = terms;
    this.#model = model;
    this.#usesAllData = usesAllData;
  }

  coefficientsAt(job: Job, plots: Plots): Promise<Coefficients> {
    const isExact = this.#usesAllData && plots.x.length <= MOST_EXACT;
    const coefficients =
      this.#known.get(plots.x) ??
      coefficientsOf(job, { ...plots, terms: this.terms.at(plots) }, this.#model, isExact);
    this.#known.set(plots.x, coefficients);
    return coefficients;
  }
}

import { lengthOf } from "../../numerics/geometry.js";
import { mergeMoments, type Moments } from "../../numerics/moments.js";
import { type VariableInfo, summarize } from "../variable.js";
import { ESTIMATORS } from "./estimators.js";
import { LagGrouper } from "./lag-groups.js";
import type { Work } from "./lag-table.js";
import { noWork } from "./measure.js";
import type { Bin, SampleVariogram } from "./variogram.js";

/** Pools the moments of two scenes, each about its own mean, so that differences between scenes add no variance. */
function poolWithinScenes(a: Moments, b: Moments): Moments {
  return { ...mergeMoments(a, b), squares: a.squares + b.squares };
}

/** The variogram of all pairs that lie within one of several scenes. They must have the same bins. */
export class VariogramPool {
  #count = 0;
  #first?: SampleVariogram;
  #moments: readonly Moments[] = [];
  /** For each bin its pairs, the sum of its term, and the sum over pairs of each of its other fields. */
  readonly #totals = new Map<number, { pairs: number; sum: number; fields: Record<string, number> }>();
  readonly #grouper = new LagGrouper();
  readonly #work = noWork();

  add(sample: SampleVariogram): void {
    const { variable, result, sums, groups } = sample;
    this.#count++;
    this.#moments = variable.moments.map((own, i) =>
      this.#first ? poolWithinScenes(this.#moments[i], own) : own,
    );
    this.#first ??= sample;
    sums.forEach(({ index, sum }, i) => {
      const total = this.#totals.get(index) ?? { pairs: 0, sum: 0, fields: {} };
      const { pairs } = result.bins[i];
      this.#totals.set(index, total);
      total.pairs += pairs;
      total.sum += sum;
      for (const field of ["lag", "gamma", result.estimator] as (keyof Bin)[]) {
        const value = result.bins[i][field];
        if (value !== undefined) total.fields[field] = (total.fields[field] ?? 0) + pairs * value;
      }
    });
    for (const { bin, vector, pairs, sum } of groups)
      this.#grouper.add(bin, vector, lengthOf(vector), pairs, sum);
    for (const name of Object.keys(this.#work) as (keyof Work)[]) this.#work[name] += result.work[name];
  }

  /** Null if nothing was added. */
  finish(): SampleVariogram | null {
    if (!this.#first) return null;
    const { result } = this.#first;
    const name = `${this.#count} scene${this.#count === 1 ? "" : "s"}`;
    const variable: VariableInfo = { ...this.#first.variable, name, moments: this.#moments };
    const totals = [...this.#totals].sort(([a], [b]) => a - b);
    const bins = totals.map(([, { pairs, sum, fields }]): Bin => {
      const means = Object.fromEntries(
        Object.entries(fields).map(([field, total]) => [field, total / pairs]),
      );
      // Only Cressie's estimator is not a mean over pairs, so it is computed again from the pooled sum.
      const gamma = result.estimator === "cressie" ? ESTIMATORS.cressie.finish(sum, pairs, []) : means.gamma;
      return { ...means, lag: means.lag, gamma, pairs };
    });
    return {
      variable,
      result: { ...result, input: summarize(variable), bins, work: this.#work },
      sums: totals.map(([index, { sum }]) => ({ index, sum })),
      groups: this.#grouper.groups(),
    };
  }
}

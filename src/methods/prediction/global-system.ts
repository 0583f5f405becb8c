// A unique neighbourhood: one system of all the data, which is factored once.
import type { Job } from "../../jobs/job.js";
import type { Watch } from "../../kernels/backend.js";
import { emptySolutions, type Equations, type Sites, type Solutions, STATUS } from "../../kernels/kriging.js";
import { type FactoredSystem, KrigingSystem, type WhitenedValues } from "../../kernels/kriging-system.js";
import { dot, rowStart } from "../../numerics/cholesky.js";

/** A left-out datum whose precision is below this share of its unconstrained precision cannot be predicted. */
const NEGLIGIBLE_PRECISION = 1e-12;

export class GlobalSystem {
  readonly #job: Job;
  readonly #equations: Equations;
  readonly #data: readonly Sites[];
  readonly #valueSets: readonly Float64Array[];
  #whitenedSets: Promise<WhitenedValues[]> | undefined;
  #factored: Promise<FactoredSystem> | undefined;
  #inverse: Promise<Float64Array> | undefined;

  /** The data are the primary variable's, and perhaps the secondary's. */
  constructor(job: Job, equations: Equations, data: readonly Sites[], valueSets: readonly Float64Array[]) {
    this.#valueSets = valueSets;
    this.#job = job;
    this.#equations = equations;
    this.#data = data;
  }

  factored(): Promise<FactoredSystem> {
    this.#factored ??= this.#job.cpu.factorSystem(this.#equations, this.#data, this.#watch("factoring"));
    return this.#factored;
  }

  inverse(): Promise<Float64Array> {
    this.#inverse ??= this.factored().then((system) =>
      this.#job.cpu.invertFactor(system, this.#watch("inverting")),
    );
    return this.#inverse;
  }

  valueSets(): Promise<WhitenedValues[]> {
    this.#whitenedSets ??= this.factored().then((factored) => {
      const system = new KrigingSystem(factored);
      return this.#valueSets.map((values) => system.valueSetOf(values));
    });
    return this.#whitenedSets;
  }

  /**
   * Dubrule's (1983) shortcut, on the host: with P the inverse of the whole system, datum i is predicted from the
   * others with an error of (P z)ᵢ / Pᵢᵢ and a variance of 1 / Pᵢᵢ.
   */
  async leaveOneOut(rows: Uint32Array): Promise<Solutions> {
    const system = new KrigingSystem(await this.factored());
    const inverse = await this.inverse();
    const { cholesky } = system;
    const sets = await this.valueSets();
    const solutions = emptySolutions(rows.length, 0, sets.length);
    const [low, high] = this.#equations.plausible;
    const solvedStatus = system.isReduced ? STATUS.reduced : STATUS.solved;
    const change = new Float64Array(cholesky.size);
    for (const [i, row] of rows.entries()) {
      // How the whitened increments Zⱼ − Z₀ change when this datum rises by 1. The first datum lowers them all.
      change.fill(row === 0 ? -1 : 0);
      if (row === 0) cholesky.forward(change);
      else for (let j = row - 1; j < change.length; j++) change[j] = inverse[rowStart(j) + row - 1];
      const unconstrainedPrecision = dot(change, 0, change, 0, change.length);
      const precision = dot(system.unconstrained(change), 0, change, 0, change.length);
      const predict = (set: WhitenedValues): number =>
        set.values[row] - dot(change, 0, set.whitened, 0, change.length) / precision;
      const prediction = predict(system);
      sets.forEach((set, k) => (solutions.sums[k][i] = predict(set)));
      const believable =
        precision > NEGLIGIBLE_PRECISION * unconstrainedPrecision &&
        prediction >= 2 * low - high &&
        prediction <= 2 * high - low;
      solutions.predictions[i] = prediction;
      solutions.variances[i] = 1 / precision;
      solutions.statuses[i] = believable ? solvedStatus : STATUS.wild;
    }
    return solutions;
  }

  #watch(stage: string): Watch {
    const { signal, onProgress } = this.#job;
    return { signal, onProgress: (done, total) => onProgress?.({ stage, done, total }) };
  }
}

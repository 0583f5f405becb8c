// Kriging with a mean whose coefficients β come from all the plots, by generalized least squares. The residuals are kriged
// with weights λ. With f the terms and d = f(target) − Σ λ f(plot), the variance gains dᵀ Cov(β) d. From all the data, that is
// exactly universal kriging. In a moving neighbourhood, no term needs to vary among the neighbours.
import { pick } from "../../kernels/kriging.js";
import { rowStart } from "../../numerics/cholesky.js";
import type { Coefficients } from "../likelihood/coefficients.js";
import { type CoordinateSystem, locateIn } from "./coordinate-system.js";
import type { DriftTerms, TermInputs } from "./drift-terms.js";
import type { HeldOut, KrigingEstimates, Solver } from "./kriging-solver.js";
import { pickLocations } from "./plots.js";
import { emptyTally, type PredictionTally } from "./predictor.js";
import { type Batch, type CellBatch, centresOf } from "./target-batches.js";

/** A plot with a greater leverage all but fixes a coefficient, as the only one of its class does. The others cannot predict it. */
const MOST_LEVERAGE = 0.98;

export interface DriftSetup {
  readonly terms: DriftTerms;
  readonly coefficients: Coefficients;
  readonly coordinateSystem: CoordinateSystem;
  readonly tally: PredictionTally;
}

/** dᵀ Cov(β) d for each target. It whitens `sums` in place, a term at a time. */
function coefficientVariances(
  terms: readonly Float64Array[],
  sums: readonly Float64Array[],
  { precision }: Coefficients,
): Float64Array {
  const variances = new Float64Array(terms[0].length);
  sums.forEach((whitened, k) => {
    const term = terms[k];
    for (let i = 0; i < term.length; i++) whitened[i] = term[i] - whitened[i];
    for (let j = 0; j < k; j++) {
      const earlier = sums[j];
      const entry = precision.entries[rowStart(k) + j];
      for (let i = 0; i < term.length; i++) whitened[i] -= entry * earlier[i];
    }
    const inverse = precision.entries[rowStart(k) + k];
    for (let i = 0; i < term.length; i++) {
      whitened[i] *= inverse;
      variances[i] += whitened[i] * whitened[i];
    }
  });
  return variances;
}

export class DriftedSolver implements Solver {
  readonly #residuals: Solver;
  readonly #setup: DriftSetup;

  /** `residuals` kriges the residuals, and has the terms at the plots as its sets of values. */
  constructor(residuals: Solver, setup: DriftSetup) {
    this.#residuals = residuals;
    this.#setup = setup;
  }

  async krige(batch: Batch, heldOut?: HeldOut): Promise<KrigingEstimates> {
    const estimates = await this.#residuals.krige(batch, heldOut);
    if (heldOut && !heldOut.gaps) this.#takeOutOfCoefficients(batch, estimates, heldOut);
    else this.#addMean(batch, estimates);
    return estimates;
  }

  async krigeCells(batch: CellBatch): Promise<KrigingEstimates> {
    const { terms, coordinateSystem } = this.#setup;
    const estimates = await this.#residuals.krigeCells(batch);
    const places = terms.hasPlane ? locateIn(coordinateSystem, centresOf(batch.grid, batch.window)) : {};
    this.#addMean({ ...places, covariates: batch.covariates }, estimates);
    return estimates;
  }

  /** Returns what the coefficients add to each variance. */
  #addTerms(places: TermInputs, { predictions, sums }: KrigingEstimates): Float64Array {
    const { terms, coefficients } = this.#setup;
    const atTargets = terms.at(places);
    atTargets.forEach((term, k) => {
      const slope = coefficients.slopes[k];
      for (let i = 0; i < term.length; i++) predictions[i] += slope * term[i];
    });
    return coefficientVariances(atTargets, sums, coefficients);
  }

  #addMean(places: TermInputs, estimates: KrigingEstimates): void {
    const { terms, coefficients, tally } = this.#setup;
    const { variances, multipliers } = estimates;
    const added = this.#addTerms(places, estimates);
    for (let i = 0; i < variances.length; i++) variances[i] += added[i];
    // The coefficients' error is in the prediction, and not in the true value.
    multipliers?.forEach((_, i) => (multipliers[i] += added[i]));
    tally.unseenClass += terms.allowForUnseenClasses(places, coefficients.slopes, variances);
  }

  /** A plot that is left out has helped to fix β. With h its leverage, its error and its variance are 1 / (1 − h) times as large without it. */
  #takeOutOfCoefficients(places: TermInputs, estimates: KrigingEstimates, { values }: HeldOut): void {
    const { predictions, variances, multipliers } = estimates;
    this.#addTerms(places, estimates).forEach((added, i) => {
      const leverage = added / variances[i];
      const kept = leverage < MOST_LEVERAGE ? 1 - leverage : NaN;
      if (leverage >= MOST_LEVERAGE) this.#setup.tally.missingInput++;
      predictions[i] = values[i] + (predictions[i] - values[i]) / kept;
      if (multipliers) multipliers[i] += added / kept;
      variances[i] /= kept;
    });
  }
}

/**
 * Takes each drift's coefficient from the neighbours, as gstat does. Where those cannot give it, or give a wild value, it
 * takes that of all the plots.
 */
export class MendedSolver implements Solver {
  readonly #local: Solver;
  readonly #makeDrifted: (tally: PredictionTally) => Promise<Solver>;
  readonly #tally: PredictionTally;
  readonly #secondTries = emptyTally();
  #drifted: Promise<Solver> | undefined;

  constructor(
    local: Solver,
    makeDrifted: (tally: PredictionTally) => Promise<Solver>,
    tally: PredictionTally,
  ) {
    this.#local = local;
    this.#makeDrifted = makeDrifted;
    this.#tally = tally;
  }

  async krige(batch: Batch, heldOut?: HeldOut): Promise<KrigingEstimates> {
    const estimates = await this.#local.krige(batch, heldOut);
    const { failed } = estimates;
    if (failed.length === 0) return estimates;
    const some = {
      ...pickLocations(batch, failed),
      covariates: batch.covariates.map((values) => pick(values, failed)),
    };
    const held = heldOut && {
      rows: Uint32Array.from(failed, (i) => heldOut.rows[i]),
      values: pick(heldOut.values, failed),
      gaps: heldOut.gaps && pick(heldOut.gaps, failed),
    };
    return this.#mend(estimates, await (await this.#solver()).krige(some, held), (k) => k);
  }

  async krigeCells(batch: CellBatch): Promise<KrigingEstimates> {
    const estimates = await this.#local.krigeCells(batch);
    const { failed } = estimates;
    if (failed.length === 0) return estimates;
    const wanted = new Uint8Array(estimates.predictions.length);
    for (const cell of failed) wanted[cell] = 1;
    return this.#mend(
      estimates,
      await (await this.#solver()).krigeCells({ ...batch, wanted }),
      (k) => failed[k],
    );
  }

  #solver(): Promise<Solver> {
    this.#drifted ??= this.#makeDrifted(this.#secondTries);
    return this.#drifted;
  }

  /** A target that fails both ways has a fault that is not the drift's, and stays as it is. */
  #mend(
    estimates: KrigingEstimates,
    again: KrigingEstimates,
    indexOf: (k: number) => number,
  ): KrigingEstimates {
    const { predictions, variances } = estimates;
    this.#tally.redoneInF64 += this.#secondTries.redoneInF64;
    this.#secondTries.redoneInF64 = 0;
    const failedAgain = new Set(again.failed);
    estimates.failed.forEach((target, k) => {
      const at = indexOf(k);
      if (failedAgain.has(at) || Number.isNaN(again.predictions[at])) return;
      this.#tally[Number.isNaN(predictions[target]) ? "wild" : "reduced"]--;
      this.#tally.driftFromAll++;
      predictions[target] = again.predictions[at];
      variances[target] = again.variances[at];
    });
    return estimates;
  }
}

import { VariogridError } from "../../errors/errors.js";
import { option } from "../../errors/option-names.js";
import type { Job } from "../../jobs/job.js";
import { pick } from "../../kernels/kriging.js";
import { isSmooth, type Model, nuggetOf, spatialStructures, totalSillOf } from "../../model/model.js";
import { buildTree, typicalSpacing } from "../../numerics/kd-tree.js";
import { formatCount, roundToDigits } from "../../numerics/numbers.js";
import type { FitStatus } from "../fitting/diagnosis.js";
import { parseFamilies } from "../fitting/family-choice.js";
import { GOOD_ENOUGH, measureAndFit, type ModelOptions } from "../fitting/fit.js";
import { MODEL_DIGITS } from "../fitting/fit-model.js";
import type { LikelihoodSummary } from "../likelihood/fit-likelihood.js";
import type { PointVariable } from "../variable.js";
import { defaultMaxLag, type LagOptions } from "../variography/rings.js";
import { type Bin, MATHERON, variogramOfVariable } from "../variography/variogram.js";
import { pickPlots, type Plots, pointVariableOf } from "./plots.js";

export interface AutomaticOptions extends ModelOptions, LagOptions {}

/** A model beside the sample variogram of what it describes. */
export interface ModelledVariogram {
  readonly variable: string;
  readonly model: Model;
  /** Empty if it was not measured. */
  readonly bins: readonly Bin[];
  /** Null if the model was given. */
  readonly status: FitStatus | null;
  readonly likelihood?: LikelihoodSummary;
}

const KRIGING_FAMILIES = parseFamilies("Nug,Sph,Exp,Pen,Gau,Sph+Sph,Sph+Exp");
/** The least nugget of a smooth model, as a share of its sill. With none, its kriging systems are ill-conditioned. */
const LEAST_NUGGET = 1e-3;
/** No model is fitted to fewer points. */
export const MIN_POINTS = 10;
/** A fit to fewer points draws a warning. */
const FEW_POINTS = 30;
/** A variogram uses at most this many points: kriging needs only short lags, and pairs grow with the square of the points. */
const MAX_POINTS = 10_000;
const PATCHES = 20;
const MAX_LAG_IN_SPACINGS = 20;

/** The rows of compact patches spread over the area, which keep the short lags that a random sample would lose. */
function patchRows({ x, y }: Plots): number[] {
  // In the order of a k-d tree, consecutive rows are close together.
  const { rows } = buildTree(x, y);
  const patchLength = MAX_POINTS / PATCHES;
  return Array.from({ length: MAX_POINTS }, (_, i) => {
    const patch = Math.floor(i / patchLength);
    const patchStart = Math.floor((patch * x.length) / PATCHES);
    return rows[patchStart + (i % patchLength)];
  });
}

/** The plots' values, ready for a variogram, with the lags to measure. Very many plots are sampled. */
export function variogramInput(
  job: Job,
  plots: Plots,
  values: readonly Float64Array[],
  labels: readonly string[],
  options: LagOptions,
): { variable: PointVariable; lags: LagOptions } {
  const { maxLag, lagWidth } = options;
  if (plots.x.length <= MAX_POINTS)
    return { variable: pointVariableOf(plots, values, labels), lags: { maxLag, lagWidth } };
  const rows = patchRows(plots);
  const subset = pickPlots(plots, rows);
  job.warnings.push(
    `The variogram of ${plots.name} is from ${formatCount(MAX_POINTS)} of its points, in ${PATCHES} compact patches.`,
  );
  const subsetValues = values.map((column) => pick(column, rows));
  const variable = pointVariableOf(subset, subsetValues, labels);
  const spacing = typicalSpacing(buildTree(subset.x, subset.y));
  const shortLag = Math.min(defaultMaxLag(variable), MAX_LAG_IN_SPACINGS * spacing);
  return { variable, lags: { maxLag: maxLag ?? shortLag, lagWidth } };
}

export function checkEnoughToFit(job: Job, name: string, count: number, what = "points"): void {
  if (count < MIN_POINTS) {
    throw new VariogridError(
      "bad-data",
      `${name} has ${count} ${what}: too few to fit a model, which takes ${MIN_POINTS}. ` +
        `Give one with ${option("model")}.`,
    );
  }
  if (count < FEW_POINTS)
    job.warnings.push(`The model is fitted to only ${count} ${what}, so it and the variances are rough.`);
}

/** Raises the nugget of a smooth model to `LEAST_NUGGET` of its sill. Any other model is returned as it is. */
export function withMinimumNugget(model: Model): Model {
  const spatial = spatialStructures(model);
  const least = LEAST_NUGGET * (totalSillOf(model) ?? 0);
  if (nuggetOf(model) >= least || spatial.length === 0 || !spatial.every(isSmooth)) return model;
  return { structures: [{ family: "Nug", sill: roundToDigits(least, MODEL_DIGITS), range: 0 }, ...spatial] };
}

/** The bins of the sample variogram, or none if the data allow no variogram. */
async function sampleBins(
  job: Job,
  plots: Plots,
  values: Float64Array,
  label: string,
  options: LagOptions,
): Promise<readonly Bin[]> {
  try {
    const { variable, lags } = variogramInput(job, plots, [values], [label], options);
    const { result } = await variogramOfVariable(job, variable, { ...MATHERON, ...lags }, { map: "none" });
    return result.bins;
  } catch (error) {
    if (error instanceof VariogridError && error.code === "bad-data") return [];
    throw error;
  }
}

/** Fits a model unless one is given. With `measure`, a given model gets its sample variogram too. */
export async function modelFor(
  job: Job,
  plots: Plots,
  { values, label }: { values: Float64Array; label: string },
  options: AutomaticOptions & { model?: Model; measure: boolean },
): Promise<ModelledVariogram> {
  const { model, measure, family, anisotropic, nugget, weights } = options;
  if (model) {
    const bins = measure ? await sampleBins(job, plots, values, label, options) : [];
    return { variable: label, model, bins, status: null };
  }
  checkEnoughToFit(job, plots.name, values.length);
  const { variable, lags } = variogramInput(job, plots, [values], [label], options);
  const defaults = {
    choice: KRIGING_FAMILIES,
    weighting: "lag",
    support: null,
    goodEnough: GOOD_ENOUGH,
  } as const;
  const { fit, result } = await measureAndFit(
    job,
    variable,
    { ...MATHERON, ...lags, family, anisotropic, nugget, weights },
    defaults,
  );
  return {
    variable: label,
    model: nugget === false ? fit.model : withMinimumNugget(fit.model),
    bins: result.bins,
    status: fit.summary.status,
  };
}

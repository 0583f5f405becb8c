// The model that kriging uses: the one that was given, or one that is fitted by likelihood or to the variogram.
import { option } from "../../errors/option-names.js";
import type { Job } from "../../jobs/job.js";
import { type Model, nuggetOf, spatialStructures } from "../../model/model.js";
import { momentsOf } from "../../numerics/moments.js";
import { roundToDigits } from "../../numerics/numbers.js";
import type { FitStatus } from "../fitting/diagnosis.js";
import { MODEL_DIGITS } from "../fitting/fit-model.js";
import { fitLikelihood, type LikelihoodFit } from "../likelihood/fit-likelihood.js";
import {
  type AutomaticOptions,
  checkEnoughToFit,
  modelFor,
  type ModelledVariogram,
} from "./automatic-model.js";
import type { DriftTerms } from "./drift-terms.js";
import { trendResiduals } from "./linear-fit.js";
import { type Plots, pointVariableOf } from "./plots.js";

export const FIT_METHODS = ["likelihood", "variogram"] as const;
export type FitMethod = (typeof FIT_METHODS)[number];

export interface KrigingFitOptions extends AutomaticOptions {
  readonly fit?: FitMethod;
}

interface ModelRequest extends KrigingFitOptions {
  readonly model?: Model;
  readonly measure: boolean;
  readonly thresholds?: readonly number[];
  /** What the nugget must hold at least. The plots' `errors` are beyond it. */
  readonly readingVariance: number;
}

const DOUBTS: Partial<Record<FitStatus, string>> = {
  "pure-nugget":
    "The best model is a pure nugget: the plots show no spatial pattern. Any pattern is finer than their spacing, or is hidden by noise.",
  trend: `The model's range is at its upper bound, which suggests a trend. The map among the plots is sound; beyond them, try ${option("trend", "linear")} or a ${option("drift")}.`,
  "not-converged": "The likelihood was still rising when its search ended, so the model may not be the best.",
};

/** Indicators are far from normal, and these options speak of a fit to the variogram. */
function fitMethodOf({ fit, thresholds, family, weights, maxLag, lagWidth }: ModelRequest): FitMethod {
  return (
    fit ??
    ((thresholds ?? family ?? weights ?? maxLag ?? lagWidth) === undefined ? "likelihood" : "variogram")
  );
}

function withNugget(model: Model, sill: number): Model {
  const spatial = spatialStructures(model);
  return sill > 0 || spatial.length === 0
    ? { structures: [{ family: "Nug", sill, range: 0 }, ...spatial] }
    : { structures: spatial };
}

/** It adds its doubts to the job's warnings. Null, with a warning, if it fails. */
export async function likelihoodFitOf(
  job: Job,
  plots: Plots,
  terms: DriftTerms,
  options: AutomaticOptions & Pick<ModelRequest, "readingVariance">,
): Promise<LikelihoodFit | null> {
  const { readingVariance } = options;
  const errors = plots.errors?.map((error) => error + readingVariance);
  const fit = await fitLikelihood(job, { ...plots, terms: terms.at(plots), errors }, options);
  if (!fit) {
    job.warnings.push(
      `No model of ${plots.label} has a finite likelihood, so one was fitted to the variogram. ` +
        "Plots that all but coincide, or drifts that explain everything, can cause that.",
    );
    return null;
  }
  const doubt = DOUBTS[fit.status];
  if (doubt) job.warnings.push(doubt);
  if (readingVariance === 0) return fit;
  const nugget = Math.max(
    readingVariance,
    roundToDigits(nuggetOf(fit.model) + readingVariance, MODEL_DIGITS),
  );
  return { ...fit, model: withNugget(fit.model, nugget) };
}

export async function krigingModelFor(
  job: Job,
  plots: Plots,
  terms: DriftTerms,
  request: ModelRequest,
): Promise<ModelledVariogram> {
  const fitsLikelihood = !request.model && fitMethodOf(request) === "likelihood";
  const needsResiduals = request.measure || (!request.model && !fitsLikelihood);
  const { values, label } = needsResiduals ? trendResiduals(plots, terms.at(plots)) : plots;
  if (fitsLikelihood) {
    checkEnoughToFit(job, plots.name, plots.x.length);
    // This refuses values that are constant.
    pointVariableOf(plots, [plots.values], [plots.label]);
    const fit = await likelihoodFitOf(job, plots, terms, request);
    if (!fit) return krigingModelFor(job, plots, terms, { ...request, fit: "variogram" });
    const measured = await modelFor(job, plots, { values, label }, { ...request, model: fit.model });
    return { ...measured, status: fit.status, likelihood: fit.summary };
  }
  const variogram = await modelFor(job, plots, { values, label }, request);
  if (request.model || !plots.errors) return variogram;
  // The sample variogram's nugget includes the plots' own errors.
  const own = roundToDigits(nuggetOf(variogram.model) - momentsOf(plots.errors).mean, MODEL_DIGITS);
  const least = spatialStructures(variogram.model).length > 0 ? 0 : nuggetOf(variogram.model) / 100;
  return { ...variogram, model: withNugget(variogram.model, Math.max(request.readingVariance, least, own)) };
}

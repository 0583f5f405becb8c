// The command `fit` by likelihood. The sample variogram has no part in the fit, and is measured to be shown beside it.
import { badOption } from "../../errors/checks.js";
import { option } from "../../errors/option-names.js";
import type { Job } from "../../jobs/job.js";
import { runStages } from "../../jobs/plan.js";
import { describeStructures, type Model, nuggetOf, totalSillOf, variogramOf } from "../../model/model.js";
import { formatModel, parseModel } from "../../model/model-text.js";
import { headingOf } from "../../numerics/geometry.js";
import { formatCount, sum } from "../../numerics/numbers.js";
import { checkEnoughToFit } from "../prediction/automatic-model.js";
import { likelihoodFitOf } from "../prediction/kriging-model.js";
import { MeanModel } from "../prediction/mean-model.js";
import { pointVariableOf } from "../prediction/plots.js";
import { mergeRepeats, readingVarianceOf } from "../prediction/repeats.js";
import { isRaster } from "../variable.js";
import {
  type MeasuredVariogram,
  variogramOfInputStages,
  type Variography,
  type VariographyOptions,
  type Views,
} from "../variography/variogram.js";
import type { FittedBin, Fitting, ModelOptions } from "./fit.js";
import { type Drifted, meanDataOf, type MeanOptions, withoutTerms } from "./residuals.js";

const MOST_PIXELS = 1_000_000;
const DIRECTIONS = 18;

/** At each bin's lag, the model's mean over the directions that the bin has. */
function fittedBins(model: Model, { bins, direction }: Variography, isTransect: boolean): FittedBin[] {
  const gamma = variogramOf(model);
  const { azimuth, tolerance } = direction ?? { azimuth: 90, tolerance: isTransect ? 0 : 90 };
  const headings = Array.from({ length: DIRECTIONS }, (_, k) =>
    headingOf(azimuth + tolerance * ((2 * k + 1) / DIRECTIONS - 1)),
  );
  return bins.map((bin) => ({
    ...bin,
    fitted: sum(headings.map(([x, y]) => gamma(bin.lag * x, bin.lag * y))) / DIRECTIONS,
  }));
}

/** As in a fit to the variogram, with its default weights. */
function misfitOf(bins: readonly FittedBin[]): number {
  const total = (term: (bin: FittedBin) => number): number =>
    sum(bins.map((bin) => (bin.pairs / bin.lag ** 2) * term(bin) ** 2));
  return Math.sqrt(total(({ gamma, fitted }) => gamma - fitted) / total(({ gamma }) => gamma));
}

/** Null, with a warning, if the fit fails. */
export async function fitByLikelihood(
  job: Job,
  drifted: Drifted,
  options: ModelOptions & VariographyOptions & MeanOptions,
  views: Views,
): Promise<(MeasuredVariogram & { result: Fitting }) | null> {
  const { data } = drifted;
  if (isRaster(data) && data.grid.width * data.grid.height > MOST_PIXELS)
    throw badOption(
      `A fit by likelihood takes up to ${formatCount(MOST_PIXELS)} pixels, and ${data.name} has more. ` +
        `Choose a part with ${option("window")}, or give ${option("fit", "variogram")}.`,
    );
  const mean = await meanDataOf(job, drifted, options, MOST_PIXELS);
  const { terms, covariates } = mean;
  const readingVariance = options.nugget === false ? 0 : readingVarianceOf(mean.plots);
  const plots = mergeRepeats(job, mean.plots, { covariates, readingVariance });
  checkEnoughToFit(job, plots.name, plots.x.length);
  // This refuses values that are constant.
  pointVariableOf(plots, [plots.values], [plots.label]);
  const fit = await likelihoodFitOf(job, plots, terms, { ...options, readingVariance });
  if (!fit) return null;

  const { model, status, summary } = fit;
  const coefficients =
    terms.count > 0 ? await new MeanModel(terms, model, false).coefficientsAt(job, plots) : null;
  const residuals = withoutTerms(data, options, mean, coefficients?.slopes ?? new Float64Array());
  const measured = await runStages(
    job,
    variogramOfInputStages(job, residuals.data, residuals.options, views),
  );
  const binsOf = (own: Model): FittedBin[] => fittedBins(own, measured.result, plots.transect);
  const result: Fitting = {
    model: formatModel(model),
    structures: describeStructures(model),
    nugget: nuggetOf(model),
    totalSill: totalSillOf(model),
    status,
    weights: "lag",
    misfit: misfitOf(binsOf(model)),
    aic: summary.candidates[0].aic,
    candidates: summary.candidates.map(({ model: text, aic }) => ({
      model: text,
      misfit: misfitOf(binsOf(parseModel(text))),
      aic,
    })),
    ...measured.result,
    bins: binsOf(model),
    fit: "likelihood",
    likelihood: summary,
    coefficients: coefficients ? terms.describe(coefficients) : undefined,
  };
  return { ...measured, result };
}

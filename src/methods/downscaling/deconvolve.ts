import type { Job } from "../../jobs/job.js";
import type { Stages } from "../../jobs/stage.js";
import type { Model } from "../../model/model.js";
import type { Psf } from "../../model/psf.js";
import { shapeOf } from "../../model/psf-shape.js";
import { pixelSizes } from "../../numerics/geometry.js";
import { parseFamilies } from "../fitting/family-choice.js";
import { fitSample, type FittedBin, type ModelOptions } from "../fitting/fit.js";
import type { RasterVariable } from "../variable.js";
import { fittingNeeds, MATHERON, variogramStages } from "../variography/variogram.js";

/** Rough families: a smooth one would sharpen without limit. */
const FAMILIES = parseFamilies("Exp,Sph,Exp+Exp,Sph+Exp,Sph+Sph");
/** The longest lag that is fitted, in coarse pixels. */
const FITTED_PIXELS = 16;

/** Fits the point model whose variogram, seen through the PSF, matches that of the coarse pixels. */
export async function* deconvolve(
  job: Job,
  variable: RasterVariable,
  psf: Psf,
  options: ModelOptions,
): Stages<{ model: Model; bins: readonly FittedBin[] }> {
  // Under a box, noise cannot be told from fine pattern, and keeping it is what lets the output average back exactly.
  const { family, anisotropic, weights, nugget = psf.kind !== "box" } = options;
  const maxLag = FITTED_PIXELS * Math.max(...pixelSizes(variable.axes));
  const defaults = {
    choice: FAMILIES,
    weighting: "relative",
    support: { shape: shapeOf(psf), axes: variable.axes },
    goodEnough: 0.003,
  } as const;
  // Only short lags matter here, so a variogram that goes on rising is no cause for a warning.
  const quiet = { ...job, warnings: [] };
  const needs = fittingNeeds(variable, anisotropic, { map: "none" });
  const sample = yield* variogramStages(quiet, variable, { ...MATHERON, maxLag }, needs);
  const { fit, bins } = await fitSample(quiet, sample, { family, anisotropic, weights, nugget }, defaults);
  if (fit.summary.status === "pure-nugget") job.warnings.push(...fit.warnings);
  return { model: fit.model, bins };
}

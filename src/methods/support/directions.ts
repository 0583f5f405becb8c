import type { Job } from "../../jobs/job.js";
import type { FittedSample } from "../fitting/fit.js";
import { fitModel } from "../fitting/fit-model.js";
import { observationsOf } from "../fitting/observations.js";
import { ESTIMATORS } from "../variography/estimators.js";
import { SECTOR_AZIMUTHS } from "../variography/lag-groups.js";
import type { SampleVariogram } from "../variography/variogram.js";

export interface DirectionalBins {
  readonly azimuth: number;
  readonly bins: readonly { readonly lag: number; readonly gamma: number; readonly fitted: number }[];
}

/** The variogram in each sector, beside what the model gives there. Points have sectors only if the fit asked for them. */
export async function directionalBins(
  job: Job,
  { variable, groups }: SampleVariogram,
  { fit, request }: FittedSample,
): Promise<DirectionalBins[]> {
  if (!variable.axes && !request.anisotropic) return [];
  const observations = observationsOf(groups, true, ESTIMATORS.matheron, variable.moments);
  const { fitted } = await fitModel(job, { ...request, observations, given: fit.model });
  const bins = observations.map(({ lag, gamma, azimuth }, i) => ({ lag, gamma, azimuth, fitted: fitted[i] }));
  return SECTOR_AZIMUTHS.map((azimuth) => ({
    azimuth,
    bins: bins.filter((bin) => bin.azimuth === azimuth),
  })).filter((sector) => sector.bins.length > 0);
}

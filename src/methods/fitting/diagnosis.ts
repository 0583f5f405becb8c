import { option } from "../../errors/option-names.js";
import { spatialStructures, totalSillOf, variogramOf } from "../../model/model.js";
import { headingOf } from "../../numerics/geometry.js";
import { formatNumber } from "../../numerics/numbers.js";
import type { Candidate } from "./candidate.js";
import { parameterNames } from "./parameters.js";

/** The first doubt that applies, in this order. Each comes with a warning. */
export type FitStatus = "pure-nugget" | "trend" | "at-bound" | "not-converged" | "ok";

/** A position this near an end of [0, 1] is at its bound. */
const AT_BOUND = 2e-3;
/** A model that rises by less than this share over all the lags is flat. */
const FLAT = 0.05;
/** A model that has less than this share of its sill at the last lag has not levelled off. */
const LEVELLED = 0.85;

/** Looks for reasons to doubt a fitted model. `fitted` has its semivariance at each observation. */
export function diagnose(
  candidate: Candidate,
  { fitted, lastLag, unit }: { fitted: readonly number[]; lastLag: number; unit: string },
): { status: FitStatus; warnings: string[] } {
  const { model } = candidate;
  const lowest = Math.min(...fitted);
  const highest = Math.max(...fitted);
  if (highest - lowest < FLAT * highest) {
    const warning =
      "The variogram is flat, a pure nugget: the data show no spatial pattern at these lags. " +
      "Any pattern is finer than the first lag, or is hidden by noise.";
    return { status: "pure-nugget", warnings: [warning] };
  }

  const doubts: { status: FitStatus; warning: string }[] = [];
  const [east, north] = headingOf(spatialStructures(model)[0]?.azimuth ?? 0);
  const gammaAtLastLag = variogramOf(model)(lastLag * east, lastLag * north);
  if (gammaAtLastLag < LEVELLED * (totalSillOf(model) ?? Infinity)) {
    const warning =
      `The variogram is still rising at ${formatNumber(lastLag)} ${unit}, which suggests a trend, or a pattern ` +
      `larger than that. The model says little beyond that lag; raise ${option("maxLag")} or remove the trend.`;
    doubts.push({ status: "trend", warning });
  }

  const checkBound = (parameter: string, position: number): void => {
    if (position > AT_BOUND && position < 1 - AT_BOUND) return;
    const end = position < 0.5 ? "lower" : "upper";
    const warning = `The ${parameter} is at its ${end} bound, so the data do not determine it.`;
    doubts.push({ status: "at-bound", warning });
  };
  const firstSpatial = model.structures.length - candidate.families.length;
  candidate.families.forEach((family, i) => {
    const { sill, range } = model.structures[firstSpatial + i];
    const names = sill > 0 ? parameterNames(family) : [];
    names.forEach((name, k) =>
      checkBound(`${name} of ${family}(${formatNumber(range)})`, candidate.shapes[i][k]),
    );
  });
  // The ratio's upper bound is isotropy, which is no cause for doubt.
  const [, ratio] = candidate.anisotropy;
  if (ratio < 0.5) checkBound("anisotropy ratio", ratio);
  if (!candidate.converged)
    doubts.push({ status: "not-converged", warning: "The fit stopped before it had converged." });
  return { status: doubts[0]?.status ?? "ok", warnings: doubts.map(({ warning }) => warning) };
}

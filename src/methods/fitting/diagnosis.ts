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

export function diagnose(
  candidate: Candidate,
  { fitted, lastLag, unit }: { fitted: readonly number[]; lastLag: number; unit: string },
): { status: FitStatus; warnings: string[] } {
  const { model } = candidate;
  const [lowest, highest] = [Math.min(...fitted), Math.max(...fitted)];
  if (highest - lowest < FLAT * highest) {
    const warning =
      "The variogram is flat, a pure nugget: the data show no spatial pattern at these lags. " +
      "Any pattern is finer than the first lag, or is hidden by noise.";
    return { status: "pure-nugget", warnings: [warning] };
  }

  const doubts: [FitStatus, string][] = [];
  const [east, north] = headingOf(spatialStructures(model)[0]?.azimuth ?? 0);
  const reached = variogramOf(model)(lastLag * east, lastLag * north);
  if (reached < LEVELLED * (totalSillOf(model) ?? Infinity)) {
    doubts.push([
      "trend",
      `The variogram is still rising at ${formatNumber(lastLag)} ${unit}, which suggests a trend, or a pattern ` +
        `larger than that. The model says little beyond that lag; raise ${option("maxLag")} or remove the trend.`,
    ]);
  }

  const offset = model.structures.length - candidate.families.length;
  const bound = (what: string, position: number): void => {
    if (position > AT_BOUND && position < 1 - AT_BOUND) return;
    const end = position < 0.5 ? "lower" : "upper";
    doubts.push(["at-bound", `The ${what} is at its ${end} bound, so the data do not determine it.`]);
  };
  candidate.families.forEach((family, i) => {
    const { sill, range } = model.structures[offset + i];
    const names = sill > 0 ? parameterNames(family) : [];
    names.forEach((name, k) => bound(`${name} of ${family}(${formatNumber(range)})`, candidate.shapes[i][k]));
  });
  if (candidate.anisotropy[1] < 0.5) bound("anisotropy ratio", candidate.anisotropy[1]);
  if (!candidate.converged) doubts.push(["not-converged", "The fit stopped before it had converged."]);
  return { status: doubts[0]?.[0] ?? "ok", warnings: doubts.map(([, warning]) => warning) };
}

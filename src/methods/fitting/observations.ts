import { lengthOf, type Vector } from "../../numerics/geometry.js";
import type { Moments } from "../../numerics/moments.js";
import { sum } from "../../numerics/numbers.js";
import type { Estimator } from "../variography/estimators.js";
import { type LagGroup, SECTOR_AZIMUTHS } from "../variography/lag-groups.js";

/** A bin of the sample variogram, with the lag vectors that it pools. */
export interface Observation {
  readonly bin: number;
  readonly lag: number;
  readonly gamma: number;
  readonly pairs: number;
  /** Null when the bin is not one of the four sectors. */
  readonly azimuth: number | null;
  readonly vectors: readonly { readonly vector: Vector; readonly share: number }[];
}

/** One observation for each bin, or for each bin of each sector, in order of lag. */
export function observationsOf(
  groups: readonly LagGroup[],
  bySector: boolean,
  estimator: Estimator,
  moments: readonly Moments[],
): Observation[] {
  const members = new Map<number, LagGroup[]>();
  for (const group of groups) {
    const key = group.bin * SECTOR_AZIMUTHS.length + (bySector ? group.sector : 0);
    const list = members.get(key) ?? [];
    members.set(key, list);
    list.push(group);
  }
  return [...members]
    .sort(([a], [b]) => a - b)
    .map(([, list]) => {
      const pairs = Math.round(sum(list.map((group) => group.pairs)));
      return {
        bin: list[0].bin,
        lag: sum(list.map((group) => group.pairs * lengthOf(group.vector))) / pairs,
        gamma: estimator.finish(sum(list.map((group) => group.sum)), pairs, moments),
        pairs,
        azimuth: bySector ? SECTOR_AZIMUTHS[list[0].sector] : null,
        vectors: list.map((group) => ({ vector: group.vector, share: group.pairs / pairs })),
      };
    });
}

export const WEIGHTINGS = ["lag", "relative", "pairs", "equal"] as const;
export type Weighting = (typeof WEIGHTINGS)[number];

/** The weights N/h², N/(hγ)², N or 1, for N pairs at lag h. `lag`, `pairs` and `equal` are gstat's fit.method 7, 1 and 6. */
export function weightsOf(observations: readonly Observation[], weighting: Weighting): Float64Array {
  // A bin that happens to be near zero must not take all the weight.
  const floor = 1e-6 * observations.reduce((most, { gamma }) => Math.max(most, gamma), 0);
  return Float64Array.from(observations, ({ lag, gamma, pairs }) => {
    if (weighting === "lag") return pairs / lag ** 2;
    if (weighting === "relative") return pairs / (lag * Math.max(gamma, floor)) ** 2;
    return weighting === "pairs" ? pairs : 1;
  });
}

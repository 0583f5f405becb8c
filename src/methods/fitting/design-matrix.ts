import { type Anisotropy, metricOf, type Model, type Structure, unitProfile } from "../../model/model.js";
import { COARSE, groundLagNodes, type Support } from "../support/pixel-pairs.js";
import { applyRules, mixNodes, type Nodes, radialRules } from "../support/radial-rules.js";
import type { Observation } from "./observations.js";

/** A column of the design matrix: the semivariance that a structure with a sill of 1 gives at each observation. */
export type DesignColumn = (structure: Structure) => Float64Array;

const STEPS_PER_OCTAVE = 16;
const CACHED_ANISOTROPIES = 8;
const CACHED_COLUMNS = 512;

/**
 * With a support, structures are point models seen through its PSF (Collins and Woodcock 1999, eqs. 7 and 18),
 * averaged over the lag vectors that each bin really holds. The nugget is noise that the sensor adds afterwards,
 * so it is not regularized. Without a support, an isotropic model is taken at the bin's mean lag, as gstat does.
 */
export function designColumns(observations: readonly Observation[], support: Support | null): DesignColumn {
  const nodesAt = support ? groundLagNodes(support, COARSE) : pointNodes;
  const averages = observations.map(({ vectors }) =>
    mixNodes(vectors.map(({ vector, share }) => ({ nodes: nodesAt(vector), share }))),
  );
  // One more average, at lag zero, gives γ̄(v, v).
  if (support) averages.push(nodesAt([0, 0]));
  const keyOf = ({ azimuth, ratio }: Anisotropy): string => `${azimuth} ${ratio}`;
  const rulesFor = memoize(CACHED_ANISOTROPIES, keyOf, (anisotropy) =>
    radialRules(averages, metricOf(anisotropy), STEPS_PER_OCTAVE),
  );

  return memoize(
    CACHED_COLUMNS,
    (structure: Structure) => `${structure.family} ${structure.range} ${structure.kappa} ${keyOf(structure)}`,
    (structure) => {
      if (structure.family === "Nug") return new Float64Array(observations.length).fill(1);
      const profile = unitProfile(structure);
      if (!support && structure.ratio === undefined)
        return Float64Array.from(observations, ({ lag }) => profile(lag));
      const means = applyRules(rulesFor(structure), profile);
      // γ_v(h) = γ̄(v, v_h) − γ̄(v, v).
      const within = support ? means[observations.length] : 0;
      return means.subarray(0, observations.length).map((between) => between - within);
    },
  );
}

/** The model's semivariance at each observation. */
export function modelValues(design: DesignColumn, { structures }: Model): number[] {
  const columns = structures.map(design);
  return Array.from(columns[0], (_, i) =>
    structures.reduce((total, { sill }, k) => total + sill * columns[k][i], 0),
  );
}

function pointNodes([x, y]: readonly [number, number]): Nodes {
  return { x: Float64Array.of(x), y: Float64Array.of(y), weights: Float64Array.of(1) };
}

/** Caches a function's results, and forgets them all when there are `limit`. */
function memoize<Input, Output>(
  limit: number,
  keyOf: (input: Input) => string,
  compute: (input: Input) => Output,
): (input: Input) => Output {
  const cache = new Map<string, Output>();
  return (input) => {
    const key = keyOf(input);
    const output = cache.get(key) ?? compute(input);
    if (cache.size >= limit) cache.clear();
    cache.set(key, output);
    return output;
  };
}

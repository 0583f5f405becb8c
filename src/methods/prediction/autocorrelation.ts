// A regression's variances assume independent residuals. Dungan (1999, section 6.2.1) asks that this be tested.
import type { Positions } from "../../data/points.js";
import { buildTree } from "../../numerics/kd-tree.js";
import { momentsOf } from "../../numerics/moments.js";
import { NeighborSearch } from "../../numerics/neighbors.js";
import { normalCdf } from "../../numerics/normal.js";
import { sum } from "../../numerics/numbers.js";

export interface Autocorrelation {
  /** Moran's I, with equal weights on each plot's nearest neighbours. Independent values give about 0. */
  readonly moransI: number;
  readonly neighbors: number;
  readonly z: number;
  /** The chance of so high a value if the residuals were dealt to the plots at random. */
  readonly p: number;
}

const NEIGHBORS = 8;
const LEAST_PLOTS = 2 * NEIGHBORS;

/** By the moments of I under randomization (Cliff and Ord 1981). Null if there are too few plots, or the values are constant. */
export function autocorrelationOf({ x, y }: Positions, values: Float64Array): Autocorrelation | null {
  const n = values.length;
  const { mean, squares } = momentsOf(values);
  if (n < LEAST_PLOTS || !(squares > 0)) return null;
  const search = new NeighborSearch(buildTree(x, y), 0, "same");
  const neighbors = new Uint32Array(NEIGHBORS * n);
  const of = (i: number): Uint32Array => neighbors.subarray(NEIGHBORS * i, NEIGHBORS * (i + 1));
  for (let i = 0; i < n; i++) {
    search.find(x[i], y[i], { count: NEIGHBORS, radius: Infinity }, i);
    of(i).set(search.rows.subarray(0, NEIGHBORS));
  }
  let products = 0;
  let mutual = 0;
  const incoming = new Float64Array(n);
  neighbors.forEach((j, at) => {
    const i = Math.floor(at / NEIGHBORS);
    products += ((values[i] - mean) * (values[j] - mean)) / NEIGHBORS;
    incoming[j] += 1 / NEIGHBORS;
    if (of(j).includes(i)) mutual++;
  });
  // Each row of weights sums to 1, so S₀ = n. S₁ = ½ Σ (wᵢⱼ + wⱼᵢ)², and S₂ = Σ (row sum + column sum)².
  const s1 = (NEIGHBORS * n + mutual) / NEIGHBORS ** 2;
  const s2 = sum(incoming.map((total) => (1 + total) ** 2));
  const kurtosis = (n * sum(values.map((value) => (value - mean) ** 4))) / squares ** 2;
  const expected = -1 / (n - 1);
  const ofWeights = n * ((n * n - 3 * n + 3) * s1 - n * s2 + 3 * n * n);
  const ofKurtosis = kurtosis * ((n * n - n) * s1 - 2 * n * s2 + 6 * n * n);
  const variance = (ofWeights - ofKurtosis) / ((n - 1) * (n - 2) * (n - 3) * n * n) - expected ** 2;
  const moransI = products / squares;
  const z = (moransI - expected) / Math.sqrt(variance);
  return { moransI, neighbors: NEIGHBORS, z, p: normalCdf(-z) };
}

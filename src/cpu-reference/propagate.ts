import { Matrix, solve } from "ml-matrix";
import { KIND } from "../kernels/kriging.js";
import { COUNTED_CORRECTION } from "../kernels/order-relations.js";
import type { Propagation, PropagationTask } from "../kernels/sequence.js";
import { STREAM } from "../numerics/random.js";
import { covariancesOf, type Place } from "./covariances.js";
import { normalPair, uniformPair } from "./draws.js";
import { innerProduct } from "./inner-product.js";
import { piecewiseLinear } from "./transform.js";

/** A step's local distribution. Its mean is offset + Σ weight · neighbour. */
interface Step {
  readonly node: number;
  readonly neighbors: readonly number[];
  readonly weights: readonly number[];
  readonly offset: number;
  readonly variance: number;
}

/** Simple kriging: C λ = c, and σ² = C(0) − λ · c. A collocated secondary is one more datum. */
function solveStep({ traced, axes, equations, secondary }: PropagationTask, node: number): Step {
  const { width, places } = traced;
  const placeOf = (at: number, kind = KIND.primary): Place => {
    const [column, row] = places.subarray(2 * at);
    const x = column * axes.column[0] + row * axes.row[0];
    const y = column * axes.column[1] + row * axes.row[1];
    return { x, y, drifts: [], kind };
  };
  const primary = covariancesOf(equations).between;
  const between = (a: Place, b: Place): number =>
    primary({ ...a, kind: KIND.primary }, { ...b, kind: KIND.primary }) *
    (a.kind === b.kind ? 1 : (secondary?.correlation ?? 0));

  const target = placeOf(node);
  const neighbors = [...traced.neighbors.subarray(node * width, (node + 1) * width)].filter(
    (at) => at !== node,
  );
  const collocated = secondary?.values[node] ?? NaN;
  const data = neighbors.map((at) => placeOf(at));
  if (!Number.isNaN(collocated)) data.push(placeOf(node, KIND.secondary));
  const toTarget = data.map((datum) => between(datum, target));
  const among = data.map((a) => data.map((b) => between(a, b)));
  const weights = data.length > 0 ? solve(new Matrix(among), Matrix.columnVector(toTarget)).to1DArray() : [];
  return {
    node,
    neighbors,
    weights: weights.slice(0, neighbors.length),
    offset: Number.isNaN(collocated) ? 0 : weights[neighbors.length] * collocated,
    variance: between(target, target) - innerProduct(weights, toTarget),
  };
}

/** GSLIB's correction of order relations: within [0, 1], the mean of the running maximum and the minimum of the rest. */
function withOrderRelations(probabilities: readonly number[]): number[] {
  const bounded = probabilities.map((probability) => Math.min(1, Math.max(0, probability)));
  return bounded.map((_, k) => (Math.max(...bounded.slice(0, k + 1)) + Math.min(...bounded.slice(k))) / 2);
}

/**
 * Sequential simulation, one realization and one step at a time. Its systems must be regular.
 * - Gaussian: z = offset + Σ weight · neighbour + σ · a normal draw.
 * - Indicator: F(cut) = cut + Σ weight · (1[neighbour ≤ cut] − cut), and z = F⁻¹(a uniform draw).
 */
export function propagate(task: PropagationTask): Propagation {
  const { traced, grid, values, cuts, seed, first, count } = task;
  const { places, cellCount } = traced;
  const steps = Array.from(traced.steps, (node) => solveStep(task, node));
  const key = [seed, STREAM.sequence] as const;
  let corrected = 0;
  const fields = Array.from({ length: count }, (_, index) => {
    const realization = first + index;
    const state = new Float64Array(places.length / 2);
    for (const [i, node] of traced.dataNodes.entries()) state[node] = values[traced.dataRows[i]];
    for (const { node, neighbors, weights, offset, variance } of steps) {
      const around = neighbors.map((neighbor) => state[neighbor]);
      // Realizations 2p and 2p + 1 take the two halves of one pair of draws.
      const counter = [
        places[2 * node + 1] * grid.width + places[2 * node],
        Math.floor(realization / 2),
      ] as const;
      const half = realization % 2;
      if (cuts) {
        const kriged = cuts.map(
          (cut) =>
            cut +
            innerProduct(
              weights,
              around.map((value) => Number(value <= cut) - cut),
            ),
        );
        const ordered = withOrderRelations(kriged);
        const isCorrected = ordered.some(
          (probability, k) => Math.abs(probability - kriged[k]) > COUNTED_CORRECTION,
        );
        if (isCorrected && node < cellCount) corrected++;
        state[node] = piecewiseLinear([0, ...ordered, 1], [0, ...cuts, 1], uniformPair(key, counter)[half]);
      } else {
        state[node] =
          offset + innerProduct(weights, around) + Math.sqrt(variance) * normalPair(key, counter)[half];
      }
    }
    return state.slice(0, cellCount);
  });
  return { fields, corrected, reduced: 0, doubtful: false };
}

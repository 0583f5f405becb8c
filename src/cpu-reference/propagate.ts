import { COUNTED_CORRECTION } from "../kernels/order-relations.js";
import type { Propagation, PropagationTask, Sequence } from "../kernels/simulation.js";
import { STREAM } from "../numerics/random.js";
import { normalPair, uniformPair } from "./draws.js";
import { piecewiseLinear } from "./transform.js";

/** Σ weight · term(neighbour) for one step. */
function weighNeighbors(sequence: Sequence, step: number, term: (neighbor: number) => number): number {
  let total = 0;
  for (let k = step * sequence.width; k < (step + 1) * sequence.width; k++) {
    total += sequence.weights[k] * term(sequence.neighbors[k]);
  }
  return total;
}

/** GSLIB's correction of order relations: within [0, 1], the mean of the running maximum and the minimum of the rest. */
function withOrderRelations(probabilities: readonly number[]): number[] {
  const bounded = probabilities.map((probability) => Math.min(1, Math.max(0, probability)));
  return bounded.map((_, k) => (Math.max(...bounded.slice(0, k + 1)) + Math.min(...bounded.slice(k))) / 2);
}

/**
 * Sequential simulation, one realization and one step at a time.
 * - Gaussian: z = offset + Σ weight · neighbour + deviation · a normal draw.
 * - Indicator: F(cut) = cut + Σ weight · (1[neighbour ≤ cut] − cut), and z = F⁻¹(a uniform draw).
 */
export function propagate({ sequence, data, seed, first, cuts }: PropagationTask): Propagation {
  const { dataCount, cellCount, cells, offsets, deviations } = sequence;
  const key = [seed, STREAM.sequence] as const;
  let corrected = 0;
  const fields = data.map((given, index) => {
    const realization = first + index;
    const state = new Float64Array(dataCount + cellCount);
    state.set(given);
    for (const [step, cell] of cells.entries()) {
      // Realizations 2p and 2p + 1 take the two halves of one pair of draws.
      const counter = [cell, Math.floor(realization / 2)] as const;
      const half = realization % 2;
      if (cuts) {
        const kriged = cuts.map(
          (cut) => cut + weighNeighbors(sequence, step, (neighbor) => Number(state[neighbor] <= cut) - cut),
        );
        const ordered = withOrderRelations(kriged);
        if (ordered.some((probability, k) => Math.abs(probability - kriged[k]) > COUNTED_CORRECTION))
          corrected++;
        state[dataCount + cell] = piecewiseLinear(
          [0, ...ordered, 1],
          [0, ...cuts, 1],
          uniformPair(key, counter)[half],
        );
      } else {
        const mean = offsets[step] + weighNeighbors(sequence, step, (neighbor) => state[neighbor]);
        state[dataCount + cell] = mean + deviations[step] * normalPair(key, counter)[half];
      }
    }
    return state.slice(dataCount);
  });
  return { fields, corrected };
}

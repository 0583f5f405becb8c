// Fisher's scoring: Newton's method with the expected Hessian, which the changes of the conditionals give for free.
// A least-squares library cannot take its place, since the deviance is no sum of squares.
import type { Model } from "../../model/model.js";
import { CholeskyFactor } from "../../numerics/cholesky.js";
import type { Evidence } from "./deviance.js";
import type { ModelSpace } from "./model-space.js";

export type Weigh = (models: readonly Model[]) => Promise<Evidence>;

export interface Maximum {
  readonly space: ModelSpace;
  readonly parameters: readonly number[];
  readonly deviance: number;
  readonly converged: boolean;
}

/** Of the finite differences. It is wide, so that the rounding of single precision does not show. */
const STEP = 0.01;
const LONGEST_MOVE = 1.5;
const LEAST_DAMPING = 1e-3;
const MOST_RETREATS = 3;

/** Solves (I + damping) move = −gradient / 2 for the parameters that are free. */
function moveFor(
  information: Float64Array,
  gradient: readonly number[],
  isFree: readonly boolean[],
  damping: number,
): Float64Array {
  const count = gradient.length;
  const factor = new CholeskyFactor(count);
  for (let k = 0; k < count; k++) {
    const row = Float64Array.from(isFree, (free, j) => (free && isFree[k] ? information[k * count + j] : 0));
    factor.append(row, row[k] + damping);
  }
  const move = Float64Array.from(gradient, (slope, k) => (isFree[k] ? -slope / 2 : 0));
  factor.forward(move);
  factor.backward(move);
  return move;
}

/** It stops when a step gains, or promises, less than `leastGain` of deviance. */
export async function maximize(
  space: ModelSpace,
  start: readonly number[],
  weigh: Weigh,
  { steps, leastGain }: { steps: number; leastGain: number },
): Promise<Maximum> {
  let parameters = start;
  let model = space.modelAt(parameters);
  let deviance = Infinity;
  let damping = LEAST_DAMPING;
  for (let step = 0; step < steps; step++) {
    const nearby = parameters.map((value, k) => space.modelAt(parameters.with(k, value + STEP)));
    const evidence = await weigh([model, ...nearby]);
    [deviance] = evidence.deviances;
    if (!evidence.deviances.every(Number.isFinite)) break;
    const information = evidence.information.map((entry) => entry / STEP ** 2);
    // A forward difference is too large by half a step of the curvature, which is 2I.
    const gradient = parameters.map(
      (_, k) =>
        (evidence.deviances[k + 1] - deviance) / STEP - STEP * information[k * (parameters.length + 1)],
    );
    const isFree = parameters.map((value, k) => value !== space.bounds[k][Number(gradient[k] < 0)]);

    let gain = 0;
    for (let retreats = 0; gain <= 0 && retreats <= MOST_RETREATS; retreats++) {
      let move = moveFor(information, gradient, isFree, damping);
      while (move.some((part) => Math.abs(part) > LONGEST_MOVE / 2 ** retreats)) {
        damping *= 2;
        move = moveFor(information, gradient, isFree, damping);
      }
      if (-move.reduce((total, part, k) => total + part * gradient[k], 0) < leastGain) break;
      const moved = space.within(parameters.map((value, k) => value + move[k] / (retreats > 0 ? 2 : 1)));
      const trial = space.modelAt(moved);
      gain = deviance - (await weigh([trial])).deviances[0];
      if (gain <= 0) {
        damping *= 4;
        continue;
      }
      parameters = moved;
      model = trial;
      deviance -= gain;
      damping = Math.max(LEAST_DAMPING, damping / 8);
    }
    if (gain < leastGain) return { space, parameters, deviance, converged: true };
  }
  return { space, parameters, deviance, converged: false };
}

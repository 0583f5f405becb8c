import { KIND, type Solutions, STATUS } from "../kernels/kriging.js";
import type { GlobalKrigingTask } from "../kernels/kriging-system.js";
import { isSamePlace, placeAt } from "./covariances.js";
import { krigingFrom, solutionsOf, unsolved, weightedSum } from "./kriging.js";
import { placesOf } from "./targets.js";

/** Kriging from all the data. It reads the system's data and equations, and nothing of its factorization. */
export function globalKriging({ system, targets, valueSets = [] }: GlobalKrigingTask): Solutions {
  const entries = Array.from({ length: system.count }, (_, i) => ({
    ...placeAt(system, i, system.kinds[i]),
    value: system.values[i],
  }));
  const data = entries.filter(({ kind }) => kind !== KIND.mean);
  const predict = krigingFrom(system.equations, data);
  const places = placesOf(targets);
  const estimates = places.map((target) => (target ? predict(target) : unsolved(STATUS.skipped)));
  const rows = [...data.keys()].filter((row) => data[row].kind === KIND.primary);
  const sums = valueSets.map(({ values }) =>
    Float64Array.from(estimates, (estimate, i) => {
      const place = places[i];
      const isAtDatum = place && estimate.status === STATUS.atDatum;
      const used = isAtDatum ? rows.filter((row) => isSamePlace(system.equations, data[row], place)) : rows;
      return weightedSum(estimate, used, values);
    }),
  );
  return { ...solutionsOf(estimates), sums };
}

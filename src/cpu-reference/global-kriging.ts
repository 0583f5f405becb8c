import { KIND, type Solutions, STATUS } from "../kernels/kriging.js";
import type { GlobalKrigingTask } from "../kernels/kriging-system.js";
import { placeAt } from "./covariances.js";
import { krigingFrom, solutionsOf, unsolved } from "./kriging.js";
import { placesOf } from "./targets.js";

/** Kriging from all the data. It reads the system's data and equations, and nothing of its factorization. */
export function globalKriging({ system, targets }: GlobalKrigingTask): Solutions {
  const entries = Array.from({ length: system.count }, (_, i) => ({
    ...placeAt(system, i, system.kinds[i]),
    value: system.values[i],
  }));
  const data = entries.filter(({ kind }) => kind !== KIND.mean);
  const predict = krigingFrom(system.equations, data);
  return solutionsOf(
    placesOf(targets).map((target) => (target ? predict(target) : unsolved(STATUS.skipped))),
  );
}

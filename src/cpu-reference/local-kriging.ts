import { KIND, type LocalKrigingTask, type Solutions, STATUS } from "../kernels/kriging.js";
import { type Datum, placeAt } from "./covariances.js";
import { type Estimate, krigingFrom, solutionsOf, unsolved } from "./kriging.js";
import { nearestRows } from "./nearest.js";

function isAllowed({ exclusion, targets }: LocalKrigingTask, target: number, row: number): boolean {
  if (exclusion === "none" || !targets.own) return true;
  return exclusion === "same" ? row !== targets.own[target] : row < targets.own[target];
}

/** The data are the primary neighbours, the secondary ones, each the nearest first, and then the collocated datum. */
function estimateAt(task: LocalKrigingTask, index: number): Estimate & { rows: readonly number[] } {
  const { equations, sources, targets } = task;
  const target = placeAt(targets, index);
  const neighbors = sources.map((source, kind) =>
    nearestRows(
      source,
      target,
      equations.distanceTolerance,
      (row) => kind === KIND.secondary || isAllowed(task, index, row),
    ),
  );
  const rows = neighbors[KIND.primary];
  if (rows.length < task.minNeighbors) return { ...unsolved(STATUS.outOfReach), rows };
  const data: Datum[] = sources.flatMap(({ sites }, kind) =>
    neighbors[kind].map((row) => ({ ...placeAt(sites, row, kind), value: sites.values[row] })),
  );
  const collocated = targets.collocated?.[index] ?? NaN;
  if (!Number.isNaN(collocated)) data.push({ ...target, kind: KIND.secondary, value: collocated });
  return { ...krigingFrom(equations, data)(target), rows };
}

/** Kriging in a moving neighbourhood, with a search and a system of its own for each target. */
export function localKriging(task: LocalKrigingTask): Solutions {
  const estimates = Array.from(task.targets.x, (_, index) => estimateAt(task, index));
  if (!task.withWeights) return solutionsOf(estimates);
  const width = task.sources[0].count + 1;
  const weights = new Float64Array(estimates.length * width);
  const rows = new Uint32Array(estimates.length * width);
  estimates.forEach((estimate, index) => {
    estimate.weights.forEach((weight, k) => {
      const isCollocated = k === estimate.rows.length;
      weights[index * width + (isCollocated ? width - 1 : k)] = weight;
      if (!isCollocated) rows[index * width + k] = estimate.rows[k];
    });
  });
  return { ...solutionsOf(estimates), width, weights, rows };
}

import {
  type CellTargets,
  KIND,
  type LocalKrigingTask,
  type Places,
  type Solutions,
  STATUS,
} from "../kernels/kriging.js";
import type { Neighborhood } from "../numerics/neighbors.js";
import { type Datum, type Place, placeAt } from "./covariances.js";
import { type Estimate, krigingFrom, solutionsOf, unsolved, weightedSum } from "./kriging.js";
import { nearestRows, rowsBySectors } from "./nearest.js";
import { placesOf, sitesOfImage } from "./targets.js";

type Source = Neighborhood & { readonly sites: Places & { readonly values: Float64Array } };
/** `rows` are those of the primary neighbours. */
type LocalEstimate = Estimate & { readonly rows: readonly number[] };

function isAllowed({ exclusion, targets }: LocalKrigingTask, target: number, row: number): boolean {
  return exclusion === "none" || !("own" in targets) || row !== targets.own?.[target];
}

/** The data are the primary neighbours, the secondary ones, each the nearest first, and then the collocated datum. */
function estimateAt(
  task: LocalKrigingTask,
  sources: readonly Source[],
  target: Place,
  index: number,
): LocalEstimate {
  const { equations, targets } = task;
  const given = "neighbors" in targets ? targets.neighbors : undefined;
  const neighbors = sources.map((source, kind) => {
    if (kind === KIND.secondary) return nearestRows(source, target, equations.distanceTolerance, () => true);
    if (given)
      return [...given.subarray(index * source.count, (index + 1) * source.count)].filter((row) => row >= 0);
    const mayUse = (row: number): boolean => isAllowed(task, index, row);
    return (source.sectors ?? 1) > 1
      ? rowsBySectors(task.sources[0], target, equations.distanceTolerance, mayUse)
      : nearestRows(source, target, equations.distanceTolerance, mayUse);
  });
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
  const { targets, valueSets = [] } = task;
  const sources = task.sources.map((source) =>
    "sites" in source ? source : { ...source, sites: sitesOfImage(source, targets as CellTargets) },
  );
  const estimates = placesOf(targets).map((target, index) =>
    target ? estimateAt(task, sources, target, index) : { ...unsolved(STATUS.skipped), rows: [] },
  );
  const sums = valueSets.map((values) =>
    Float64Array.from(estimates, (estimate) => weightedSum(estimate, estimate.rows, values)),
  );
  if (!task.withWeights) return { ...solutionsOf(estimates), sums };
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
  return { ...solutionsOf(estimates), width, weights, rows, sums };
}

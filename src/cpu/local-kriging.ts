import { periodicYield } from "../jobs/event-loop.js";
import {
  emptySolutions,
  KIND,
  type LocalKrigingTask,
  type Solutions,
  STATUS,
  weightsWidth,
} from "../kernels/kriging.js";
import { KrigingSystem } from "../kernels/kriging-system.js";
import { NeighborSearch } from "../numerics/neighbors.js";
import { sum } from "../numerics/numbers.js";
import { MovingNeighborhood } from "./moving-neighborhood.js";
import { SharedSystems } from "./shared-systems.js";

const TARGETS_BETWEEN_PAUSES = 256;

export async function localKriging(task: LocalKrigingTask, signal?: AbortSignal): Promise<Solutions> {
  const { equations, sources, targets } = task;
  const solutions = emptySolutions(targets.x.length, weightsWidth(task));
  // The two extra places are for the collocated datum and the known mean.
  const system = new KrigingSystem(equations, sum(sources.map(({ count }) => count)) + 2);
  const searches = sources.map(
    ({ sites }, kind) =>
      new NeighborSearch(
        sites.tree,
        equations.distanceTolerance,
        kind === KIND.primary ? task.exclusion : "none",
      ),
  );

  // With one variable and no exclusion, a system depends on its neighbours alone, so nearby targets can share it.
  const canShare = sources.length === 1 && task.exclusion === "none" && !targets.collocated;
  const movingNeighborhood = canShare
    ? new MovingNeighborhood(sources[0].sites, sources[0], equations.distanceTolerance)
    : null;
  const shared = new SharedSystems(equations, sources[0]);

  /** `order` has the row of each primary datum of the system. */
  const solveTarget = (solved: KrigingSystem, order: Uint32Array, i: number): void => {
    solved.solve(targets, i, solutions);
    if (!task.withWeights || solutions.statuses[i] === STATUS.atDatum) return;
    const { width, weights, rows } = solutions;
    const solvedWeights = solved.weights();
    for (let k = 0; k < solved.count && solved.kinds[k] !== KIND.mean; k++) {
      const primary = solved.kinds[k] === KIND.primary;
      weights[i * width + (primary ? k : width - 1)] = solvedWeights[k];
      if (primary) rows[i * width + k] = order[k];
    }
  };
  const krige = (i: number): void => {
    const neighborCount = movingNeighborhood?.moveTo(targets.x[i], targets.y[i]) ?? 0;
    if (movingNeighborhood && neighborCount >= task.minNeighbors) {
      const sharedSystem = shared.of(movingNeighborhood.rows, neighborCount);
      if (sharedSystem) return solveTarget(sharedSystem, movingNeighborhood.rows, i);
    }
    system.count = 0;
    for (let kind = 0; kind < sources.length; kind++) {
      const source = sources[kind];
      const search = searches[kind];
      const found = search.find(targets.x[i], targets.y[i], source, targets.own?.[i]);
      if (kind === KIND.primary && found < task.minNeighbors) {
        solutions.statuses[i] = STATUS.outOfReach;
        return;
      }
      for (let k = 0; k < found; k++)
        system.add(kind, source.sites, search.rows[k], source.sites.values[search.rows[k]]);
    }
    if (targets.collocated && !Number.isNaN(targets.collocated[i]))
      system.add(KIND.secondary, targets, i, targets.collocated[i]);
    system.factor();
    solveTarget(system, searches[0].rows, i);
  };
  const pause = periodicYield(signal);
  for (let i = 0; i < targets.x.length; i++) {
    krige(i);
    if ((i + 1) % TARGETS_BETWEEN_PAUSES === 0) await pause();
  }
  return solutions;
}

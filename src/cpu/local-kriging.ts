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

export async function localKriging(task: LocalKrigingTask, signal?: AbortSignal): Promise<Solutions> {
  const { equations, sources, targets } = task;
  const solutions = emptySolutions(targets.x.length, weightsWidth(task));
  const system = new KrigingSystem(equations, sum(sources.map(({ count }) => count)) + 2);
  const searches = sources.map(
    ({ sites }, kind) =>
      new NeighborSearch(
        sites.tree,
        equations.distanceTolerance,
        kind === KIND.primary ? task.exclusion : "none",
      ),
  );

  const plain = sources.length === 1 && task.exclusion === "none" && !targets.collocated;
  const moving = plain
    ? new MovingNeighborhood(sources[0].sites, sources[0], equations.distanceTolerance)
    : null;
  const shared = new SharedSystems(equations, sources[0]);

  const finish = (solved: KrigingSystem, order: Uint32Array, i: number): void => {
    solved.solve(targets, i, solutions);
    if (!task.withWeights || solutions.statuses[i] === STATUS.atDatum) return;
    const { width, weights, rows } = solutions;
    const own = solved.weights();
    for (let k = 0; k < solved.count && solved.kinds[k] !== KIND.mean; k++) {
      const primary = solved.kinds[k] === KIND.primary;
      weights[i * width + (primary ? k : width - 1)] = own[k];
      if (primary) rows[i * width + k] = order[k];
    }
  };
  const solve = (i: number): void => {
    const near = moving?.moveTo(targets.x[i], targets.y[i]) ?? 0;
    if (moving && near >= task.minNeighbors) {
      const common = shared.of(moving.rows, near);
      if (common) return finish(common, moving.rows, i);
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
    finish(system, searches[0].rows, i);
  };
  const pause = periodicYield(signal);
  for (let i = 0; i < targets.x.length; i++) {
    solve(i);
    if (i % 256 === 255) await pause();
  }
  return solutions;
}

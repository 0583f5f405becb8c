// The few targets that the SIMD solver leaves as doubtful: those whose systems are singular or nearly so, or whose predictions
// may be wild. Each is solved by itself, with its nearest data first, so that any which are left out are the farthest.
import { periodicYield } from "../jobs/event-loop.js";
import {
  type CellTargets,
  emptySolutions,
  type ImageSource,
  indicesWhere,
  KIND,
  type LocalKrigingTask,
  pickTargets,
  placeOfCell,
  placeSolutions,
  type PointTargets,
  type Solutions,
  STATUS,
} from "../kernels/kriging.js";
import { KrigingSystem } from "../kernels/kriging-system.js";
import { pixelUnder, stencilOf } from "../kernels/stencil.js";
import { NeighborSearch } from "../numerics/neighbors.js";
import { sum } from "../numerics/numbers.js";
import { SectorSearch } from "../numerics/sectors.js";

const TARGETS_BETWEEN_PAUSES = 64;

/** Adds a variable's neighbours of one of the picked targets to the system. */
type AddNeighbors = (system: KrigingSystem, target: number) => void;

/** `cellIndices` has the cell of each picked target. */
function pixelAdder(
  task: LocalKrigingTask,
  image: ImageSource,
  cellIndices: readonly number[],
): AddNeighbors {
  const { cells } = task.targets as CellTargets;
  const stencil = stencilOf(image, cells, task.equations.distanceTolerance);
  const [marginColumns, marginRows] = image.margins;
  const place = { x: new Float64Array(1), y: new Float64Array(1), drifts: [] };
  return (system, target) => {
    const own = pixelUnder(stencil, cells, cellIndices[target]);
    const end = system.count + image.count;
    for (let k = 0; k < stencil.steps.length && system.count < end; k++) {
      const pixel = own + stencil.steps[k];
      if (Number.isNaN(image.pixels[pixel])) continue;
      const column = (pixel % stencil.width) - marginColumns;
      [place.x[0], place.y[0]] = placeOfCell(cells, column, Math.floor(pixel / stencil.width) - marginRows);
      system.add(KIND.secondary, place, 0, image.pixels[pixel]);
    }
  };
}

function secondaryAdder(
  task: LocalKrigingTask,
  targets: PointTargets,
  indices: readonly number[],
): AddNeighbors {
  const [, source] = task.sources;
  if (!source) return () => {};
  if (!("sites" in source)) return pixelAdder(task, source, indices);
  const { sites } = source;
  const search = new NeighborSearch(sites.tree, task.equations.distanceTolerance);
  return (system, target) => {
    const found = search.find(targets.x[target], targets.y[target], source);
    for (const row of search.rows.subarray(0, found))
      system.add(KIND.secondary, sites, row, sites.values[row]);
  };
}

/** Gives the rows of a picked target's primary neighbours. */
function primaryFinder(
  { equations, sources: [source], exclusion }: LocalKrigingTask,
  { x, y, own, neighbors }: PointTargets,
): (target: number) => number[] {
  const { sites, count, sectors = 1 } = source;
  if (neighbors) return (i) => [...neighbors.subarray(i * count, (i + 1) * count)].filter((row) => row >= 0);
  if (sectors > 1) {
    const bySectors = new SectorSearch(sites, equations.distanceTolerance);
    return (i) => bySectors.find(x[i], y[i], source, exclusion === "same" ? own?.[i] : undefined);
  }
  const search = new NeighborSearch(sites.tree, equations.distanceTolerance, exclusion);
  return (i) => {
    const found = search.find(x[i], y[i], source, own?.[i]);
    return [...search.rows.subarray(0, found)];
  };
}

/** Writes the weights and the sums of the system that was solved last. `rows` has the row of each of its primary data. */
function applyWeights(
  task: LocalKrigingTask,
  system: KrigingSystem,
  rows: readonly number[],
  i: number,
  into: Solutions,
): void {
  const { width, sums } = into;
  const { valueSets = [] } = task;
  if (into.statuses[i] === STATUS.atDatum) {
    valueSets.forEach((values, set) => {
      sums[set][i] = values[rows[0]];
    });
    return;
  }
  if (width === 0 && (sums.length === 0 || into.statuses[i] === STATUS.wild)) return;
  const weights = system.weights();
  for (let k = 0; k < system.count && system.kinds[k] !== KIND.mean; k++) {
    const isPrimary = system.kinds[k] === KIND.primary;
    if (width > 0) into.weights[i * width + (isPrimary ? k : width - 1)] = weights[k];
    if (!isPrimary) continue;
    if (width > 0) into.rows[i * width + k] = rows[k];
    for (let set = 0; set < sums.length; set++) sums[set][i] += weights[k] * valueSets[set][rows[k]];
  }
}

/** Solves the doubtful targets, in place. */
export async function solveIrregular(
  task: LocalKrigingTask,
  solutions: Solutions,
  signal?: AbortSignal,
): Promise<void> {
  if (!solutions.statuses.includes(STATUS.doubtful)) return;
  const { equations, sources } = task;
  const indices = indicesWhere(solutions.statuses.length, (i) => solutions.statuses[i] === STATUS.doubtful);
  const targets = pickTargets(task.targets, indices);
  const { collocated } = targets;
  const solved = emptySolutions(indices.length, solutions.width, solutions.sums.length);
  const { sites } = sources[0];
  const primaryRows = primaryFinder(task, targets);
  const addSecondary = secondaryAdder(task, targets, indices);
  // The two extra places are for the collocated datum and the known mean.
  const system = KrigingSystem.empty(equations, sum(sources.map(({ count }) => count)) + 2);
  const pause = periodicYield(signal);
  for (let i = 0; i < indices.length; i++) {
    if (i % TARGETS_BETWEEN_PAUSES === 0) await pause();
    const rows = primaryRows(i);
    if (rows.length < task.minNeighbors) {
      solved.statuses[i] = STATUS.outOfReach;
      continue;
    }
    system.count = 0;
    for (const row of rows) system.add(KIND.primary, sites, row, sites.values[row]);
    addSecondary(system, i);
    if (collocated && !Number.isNaN(collocated[i])) system.add(KIND.secondary, targets, i, collocated[i]);
    system.factor();
    system.solve(targets, i, solved);
    applyWeights(task, system, rows, i, solved);
  }
  placeSolutions(solutions, solved, indices);
}

import {
  emptySolutionsFor,
  isCells,
  type LocalKrigingTask,
  pickTargets,
  placeOfCell,
  placeSolutions,
  solveAgain,
  type Solutions,
  STATUS,
  targetCount,
  weightsWidth,
} from "../kernels/kriging.js";
import { sum } from "../numerics/numbers.js";
import { slotCount, type Slots } from "../shaders/unrolled-solver.js";
import { LATTICE_SITES, SQUARE_SIDE, targetsOnDevice } from "./device-targets.js";
import type { Executor } from "./executor.js";
import { type Solver, tiledSolver, unrolledSolver } from "./local-solvers.js";
import { capacityFor, type Crowding, crowdingOf, findNeighbors, searchShaders } from "./neighbors.js";
import { packEquations, unpackOutputs, UNSEARCHED } from "./pack-equations.js";
import { packingOf } from "./pack-sites.js";
import { floatsOf, type Region } from "./session.js";
import { WEIGHTED_SUMS, weightedSums } from "./weighted-sums.js";

/** Beyond these, hardware runs out of registers, and a software adapter takes many seconds to compile. */
const MAX_UNROLLED_SLOTS = { hardware: 21, software: 34 };
/** From this many systems on, the unrolled solver repays its compile time. Both grow as the size cubed, so size cancels. */
const MIN_SYSTEMS_TO_UNROLL = 40_000;
/**
 * Factors are shared if there are fewer distinct sets of neighbours for each target than this. A software adapter takes
 * longer to load a small factor than to compute it, so there the unrolled solver always wins.
 */
const SHARING_PAYS = { againstTiled: 2, againstUnrolled: { hardware: 0.1, software: 0 } };
/** One invocation goes over every node of a block for every neighbour, and llvmpipe stops it after 65,535 iterations in all. */
const MAX_BLOCK_LOOPS = 40_000;
const MAX_BUFFER_BYTES = 2 ** 26;
/** A multiple of every group size, so that no group is cut in two. */
const POINTS_STEP = 64;

/** How a task is solved. It is decided before the task is cut to fit the budget. */
interface Plan {
  readonly solver: Solver;
  readonly groupSizes: Crowding["groupSizes"] | null;
}

function slotsOf({ sources, targets, equations }: LocalKrigingTask): Slots {
  const [primary, secondary = 0] = sources.map(({ count }) => count);
  return {
    primary,
    secondary,
    collocated: targets.collocated !== undefined,
    knownMean: equations.known !== null,
  };
}

function needsWeights({ withWeights, valueSets = [] }: LocalKrigingTask): boolean {
  return withWeights === true || valueSets.length > 0;
}

function solverFor(executor: Executor, task: LocalKrigingTask, { setsPerTarget }: Crowding): Solver {
  const slots = slotsOf(task);
  const form = { equations: packEquations(task.equations).form, slots, withWeights: needsWeights(task) };
  const adapter = executor.workgroupLimits ? "hardware" : "software";
  const mayUnroll = slotCount(slots) <= MAX_UNROLLED_SLOTS[adapter] && task.jobSize >= MIN_SYSTEMS_TO_UNROLL;
  const shared =
    setsPerTarget < (mayUnroll ? SHARING_PAYS.againstUnrolled[adapter] : SHARING_PAYS.againstTiled);
  return mayUnroll && !shared
    ? unrolledSolver(form)
    : tiledSolver(form, { shared, together: adapter === "hardware" });
}

function loopsOverBlock(task: LocalKrigingTask): number {
  const { block, structures } = task.equations;
  return slotCount(slotsOf(task)) * block.length * (1 + structures.length);
}

/** Leaves every target to the f64 fallback, which counts it. */
function declined(task: LocalKrigingTask): Solutions {
  const { targets } = task;
  const solutions = emptySolutionsFor(task);
  const wanted = isCells(targets) ? targets.wanted : undefined;
  for (let i = 0; i < solutions.statuses.length; i++)
    solutions.statuses[i] = wanted?.[i] === 0 ? STATUS.skipped : STATUS.doubtful;
  return solutions;
}

export async function localKriging(
  executor: Executor,
  task: LocalKrigingTask,
  signal?: AbortSignal,
): Promise<Solutions> {
  if (loopsOverBlock(task) > MAX_BLOCK_LOOPS) return declined(task);
  const crowding = crowdingOf(task);
  const solver = solverFor(executor, task, crowding);
  const lattices = isCells(task.targets) ? [LATTICE_SITES] : [];
  const summing = task.valueSets?.length ? [WEIGHTED_SUMS] : [];
  executor.pipelines.prepare([...solver.shaders, ...searchShaders(task).flat(), ...lattices, ...summing]);
  const solutions = await solveInParts(executor, task, { solver, groupSizes: crowding.groupSizes }, signal);
  // A group that straddles a dense cluster, or a single walk of the tree that starts badly, lists too many candidates.
  // Those targets are searched again one by one, with two walks each.
  await solveAgain(solutions, UNSEARCHED, task.targets, async (targets) => {
    const again = await solveInParts(executor, { ...task, targets }, { solver, groupSizes: null }, signal);
    return {
      ...again,
      statuses: again.statuses.map((status) => (status === UNSEARCHED ? STATUS.doubtful : status)),
    };
  });
  return solutions;
}

/** The task for a run of its targets. For cells, that must be whole rows. */
function partOf(task: LocalKrigingTask, indices: readonly number[]): LocalKrigingTask {
  const { targets, sources } = task;
  if (!isCells(targets)) return { ...task, targets: pickTargets(targets, indices) };
  const { cells, drifts, collocated, wanted } = targets;
  const [first] = indices;
  const end = first + indices.length;
  const top = first / cells.width;
  const height = indices.length / cells.width;
  const part = {
    cells: { ...cells, origin: placeOfCell(cells, 0, top), height },
    drifts: drifts.map((drift) => drift.subarray(first, end)),
    collocated: collocated?.subarray(first, end),
    wanted: wanted?.subarray(first, end),
  };
  const [primary, image] = sources;
  if (!image || "sites" in image) return { ...task, targets: part };
  const [columns, rows] = image.margins;
  const imageWidth = cells.width + 2 * columns;
  const pixels = image.pixels.subarray(top * imageWidth, (top + height + 2 * rows) * imageWidth);
  return { ...task, targets: part, sources: [primary, { ...image, pixels }] };
}

async function solveInParts(
  executor: Executor,
  task: LocalKrigingTask,
  plan: Plan,
  signal?: AbortSignal,
): Promise<Solutions> {
  const { targets, sources, valueSets = [] } = task;
  const count = targetCount(targets);
  // For a target: its site, outputs and links, its weights and sums, and its lists of neighbours and candidates.
  const lists = sources.map(({ count }, kind) => count + capacityFor(count) / (plan.groupSizes?.[kind] ?? 1));
  const weights = needsWeights(task) ? sources[0].count + 1 : 0;
  const bytesEach = 128 + 16 * weights + 8 * valueSets.length + 4 * sum(lists);
  const room = Math.min(MAX_BUFFER_BYTES, executor.budget / 4);
  const step = isCells(targets) ? SQUARE_SIDE * targets.cells.width : POINTS_STEP;
  const targetsPerPart = step * Math.max(1, Math.floor(room / bytesEach / step));
  if (count <= targetsPerPart) return solve(executor, task, plan, signal);
  const solutions = emptySolutionsFor(task);
  for (let first = 0; first < count; first += targetsPerPart) {
    const indices = Array.from({ length: Math.min(targetsPerPart, count - first) }, (_, i) => first + i);
    placeSolutions(solutions, await solve(executor, partOf(task, indices), plan, signal), indices);
  }
  return solutions;
}

async function solve(
  executor: Executor,
  task: LocalKrigingTask,
  plan: Plan,
  signal?: AbortSignal,
): Promise<Solutions> {
  const { equations, valueSets = [] } = task;
  const { centre, deviation } = equations;
  const count = targetCount(task.targets);
  const slots = task.sources[0].count;
  const { model } = packEquations(equations);

  return executor.run(signal, async (session) => {
    const targets = await targetsOnDevice(session, task.targets, packingOf(equations), true);
    const { neighbors, sites } = await findNeighbors(session, task, targets, plan.groupSizes);
    const outputs = session.allocate(8 * count * (needsWeights(task) ? slots + 2 : 1));
    const params = {
      plausible: equations.plausible.map((end) => (end - centre) / deviation),
      mean: ((equations.known?.mean ?? centre) - centre) / deviation,
      target_count: targets.count,
      min_neighbors: task.minNeighbors,
      cell_count: isCells(task.targets) ? count : 0,
    };
    const data = [session.resident(model, () => model), sites[0], sites[1] ?? sites[0], targets.buffer];
    await plan.solver.solve(session, { count: targets.count, params, data, neighbors, outputs });
    const regions: Region[] = [{ buffer: outputs, bytes: 8 * count * (1 + weightsWidth(task)) }];
    if (valueSets.length > 0) regions.push(await weightedSums(session, valueSets, { outputs, count, slots }));
    return session.readWith(regions, (parts) => solutionsOf(task, parts.map(floatsOf)));
  });
}

function solutionsOf(task: LocalKrigingTask, [outputs, allSums]: readonly Float32Array[]): Solutions {
  const { equations, targets } = task;
  const count = targetCount(targets);
  const solutions = unpackOutputs(outputs, equations, equations.centre, targets, emptySolutionsFor(task));
  const wanted = isCells(targets) ? targets.wanted : undefined;
  for (const [set, sums] of solutions.sums.entries()) {
    sums.set(allSums.subarray(set * count, (set + 1) * count));
    for (let i = 0; wanted && i < count; i++) if (wanted[i] === 0) sums[i] = 0;
  }
  return solutions;
}

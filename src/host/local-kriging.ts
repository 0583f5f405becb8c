import {
  emptySolutions,
  indicesWhere,
  type LocalKrigingTask,
  pickTargets,
  placeSolutions,
  type Solutions,
  STATUS,
  weightsWidth,
} from "../kernels/kriging.js";
import { clamp, sum } from "../numerics/numbers.js";
import type { Shader } from "../shaders/assemble.js";
import { type EquationForm, krigingShader } from "../shaders/kriging.js";
import localKrigingSource from "../shaders/local-kriging.wgsl";
import loopedSolverSource from "../shaders/looped-solver.wgsl";
import { slotCount, type Slots, unrolledSolverSource } from "../shaders/unrolled-solver.js";
import type { Executor } from "./executor.js";
import { capacityFor, findNeighbors, type GroupSizes, groupSizesFor, searchShaders } from "./neighbors.js";
import { packEquations, unpackOutputs, UNSEARCHED } from "./pack-equations.js";
import { packingOf, packTargets } from "./pack-sites.js";
import type { Dispatch, Session } from "./session.js";

/** Beyond this, compiling takes many seconds and hardware runs out of registers. */
const MAX_UNROLLED_SLOTS = 34;
/** From this many systems on, the unrolled solver repays its compile time. Both grow as the size cubed, so size cancels. */
const MIN_SYSTEMS_TO_UNROLL = 40_000;
const MAX_BUFFER_BYTES = 2 ** 26;
/** The loop iterations of the looped solver in one dispatch. With its last steps they stay under llvmpipe's 65,535. */
const MAX_ITERATIONS = 35_000;
/** The targets that interleave their scratch vectors: LANES in looped-solver.wgsl. */
const INTERLEAVED = 8;
/** How many times as long the looped solver takes as the unrolled one. */
const LOOPED_COST_FACTOR = 12;

/** The vectors that the looped solver keeps for each row of a system. */
function rowVectors(slots: Slots): number {
  return 4 + Math.ceil(slotCount(slots) / 4);
}

function localKrigingShader(
  form: EquationForm,
  slots: Slots,
  { unrolled, withWeights }: { unrolled: boolean; withWeights: boolean },
): Shader {
  const constants = {
    PRIMARY_SLOTS: slots.primary,
    SECONDARY_SLOTS: slots.secondary,
    COLLOCATED: slots.collocated,
    KNOWN_MEAN: slots.knownMean,
    WITH_WEIGHTS: withWeights,
    ROW_VECTORS: rowVectors(slots),
  };
  if (!unrolled)
    return krigingShader("looped-solver", form, constants, localKrigingSource, loopedSolverSource);
  const solver = unrolledSolverSource(slots, form.constants.CONSTRAINTS !== 0);
  return krigingShader("unrolled-solver", form, constants, localKrigingSource, solver);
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

export async function localKriging(
  executor: Executor,
  task: LocalKrigingTask,
  signal?: AbortSignal,
): Promise<Solutions> {
  const count = task.targets.x.length;
  // The search groups are sized before the task is cut to fit the budget, so that the budget cannot change the rounding.
  const solutions = await solveInParts(executor, task, groupSizesFor(task), signal);
  // A group that straddles a dense cluster, or a single walk of the tree that starts badly, lists too many candidates.
  // Those targets are searched again one by one, with two walks each.
  const unsearched = indicesWhere(count, (i) => solutions.statuses[i] === UNSEARCHED);
  if (unsearched.length === 0) return solutions;
  const again = await solveInParts(
    executor,
    { ...task, targets: pickTargets(task.targets, unsearched) },
    null,
    signal,
  );
  const statuses = again.statuses.map((status) => (status === UNSEARCHED ? STATUS.doubtful : status));
  placeSolutions(solutions, { ...again, statuses }, unsearched);
  return solutions;
}

async function solveInParts(
  executor: Executor,
  task: LocalKrigingTask,
  groupSizes: GroupSizes,
  signal?: AbortSignal,
): Promise<Solutions> {
  const count = task.targets.x.length;
  // For a target: its site and outputs, its weights, and its lists of neighbours and candidates.
  const bytesEach =
    64 +
    16 * weightsWidth(task) +
    4 * sum(task.sources.map((source) => source.count + capacityFor(source.count)));
  const room = Math.min(MAX_BUFFER_BYTES, executor.pool.budget / 4);
  // A multiple of every group size, so that no group is cut in two.
  const targetsPerPart = 64 * Math.floor(room / bytesEach / 64);
  if (count <= targetsPerPart) return solve(executor, task, groupSizes, signal);
  const solutions = emptySolutions(count, weightsWidth(task));
  for (let first = 0; first < count; first += targetsPerPart) {
    const indices = Array.from({ length: Math.min(targetsPerPart, count - first) }, (_, i) => first + i);
    const part = { ...task, targets: pickTargets(task.targets, indices) };
    placeSolutions(solutions, await solve(executor, part, groupSizes, signal), indices);
  }
  return solutions;
}

async function solve(
  executor: Executor,
  task: LocalKrigingTask,
  groupSizes: GroupSizes,
  signal?: AbortSignal,
): Promise<Solutions> {
  const { equations } = task;
  const { centre, deviation } = equations;
  const count = task.targets.x.length;
  const slots = slotsOf(task);
  const size = slotCount(slots);
  const width = weightsWidth(task);
  const outputBytes = 8 * count * (1 + width);
  const unrolled = size <= MAX_UNROLLED_SLOTS && task.jobSize >= MIN_SYSTEMS_TO_UNROLL;
  const { form, model } = packEquations(equations);
  const shader = localKrigingShader(form, slots, { unrolled, withWeights: width > 0 });
  executor.pipelines.prepare([shader, ...searchShaders(task).flat()]);
  const packedTargets = packTargets(task.targets, packingOf(equations));

  const [bytes] = await executor.run(signal, async (session) => {
    const targets = await session.upload(packedTargets);
    const { neighbors, sites } = await findNeighbors(session, task, { targets, groupSizes });
    const outputs = session.allocate(outputBytes);
    const dispatch: Dispatch = {
      shader,
      params: {
        plausible: equations.plausible.map((end) => (end - centre) / deviation),
        mean: ((equations.known?.mean ?? centre) - centre) / deviation,
        target_count: count,
        min_neighbors: task.minNeighbors,
        first_target: 0,
        first_row: 0,
        end_row: 0,
      },
      buffers: [await session.upload(model), sites[0], sites[1] ?? sites[0], targets, neighbors, outputs],
      invocations: count,
      // For each row: loading its datum, its semivariances to the others and to a block, and its share of the factoring.
      cost:
        size * (30 + (size + 2 * equations.block.length) * (1 + form.structures.length) + (size * size) / 24),
    };
    await (unrolled ? session.dispatch(dispatch) : dispatchLooped(session, dispatch, slots));
    return session.read([{ buffer: outputs, bytes: outputBytes }]);
  });
  return unpackOutputs(bytes, equations, centre, emptySolutions(count, width));
}

/** Cuts a system's rows into runs that each stay within MAX_ITERATIONS, and returns where each run ends. */
function rowRunEnds(rows: number): number[] {
  const ends: number[] = [];
  let iterations = 0;
  for (let row = 0; row < rows - 1; row++) {
    // About what `append_row` of looped-solver.wgsl takes.
    iterations += (row * row) / 8 + 3 * row + 20;
    if (iterations < MAX_ITERATIONS) continue;
    ends.push(row + 1);
    iterations = 0;
  }
  return [...ends, rows];
}

/** Takes as many targets at a time as the scratch buffer holds, and as many rows as the loop limit allows. */
async function dispatchLooped(session: Session, whole: Dispatch, slots: Slots): Promise<void> {
  const rows = slotCount(slots) - 1;
  const ends = rowRunEnds(rows);
  const bytesEach = 16 * Math.max(1, rows) * rowVectors(slots);
  const room = Math.min(MAX_BUFFER_BYTES, session.budget / 4);
  const groups = clamp(
    Math.floor(room / bytesEach / INTERLEAVED),
    1,
    Math.ceil(whole.invocations / INTERLEAVED),
  );
  const batch = INTERLEAVED * groups;
  const buffers = [...whole.buffers, session.allocate(batch * bytesEach)];
  for (let first = 0; first < whole.invocations; first += batch) {
    for (const [turn, end] of ends.entries()) {
      await session.dispatch({
        shader: whole.shader,
        params: { ...whole.params, first_target: first, first_row: ends[turn - 1] ?? 0, end_row: end },
        buffers,
        invocations: Math.min(batch, whole.invocations - first),
        cost: (LOOPED_COST_FACTOR * whole.cost) / ends.length,
      });
    }
  }
}

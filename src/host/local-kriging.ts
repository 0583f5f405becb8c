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
/** Compiling and solving both grow with the cube of the size, so one count of systems repays it at any size. */
const UNROLLING_PAYS = 40_000;
const MAX_BUFFER_BYTES = 2 ** 26;
/** Of the looped solver's rows in one dispatch, with room left for its last steps under llvmpipe's 65,535. */
const MAX_ITERATIONS = 35_000;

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
  // Groups are settled before the task is cut to fit the budget, so that the budget cannot change the rounding.
  const solutions = await solveInParts(executor, task, groupSizesFor(task), signal);
  // A group that straddles a dense cluster, or a lone walk that starts badly, lists too many candidates. Those targets
  // get the two walks each.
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
  const bytesEach =
    64 +
    16 * weightsWidth(task) +
    4 * sum(task.sources.map((source) => source.count + capacityFor(source.count)));
  const most = 64 * Math.floor(Math.min(MAX_BUFFER_BYTES, executor.pool.budget / 4) / bytesEach / 64);
  if (count <= most) return solve(executor, task, groupSizes, signal);
  const solutions = emptySolutions(count, weightsWidth(task));
  for (let first = 0; first < count; first += most) {
    const indices = Array.from({ length: Math.min(most, count - first) }, (_, i) => first + i);
    placeSolutions(
      solutions,
      await solve(executor, { ...task, targets: pickTargets(task.targets, indices) }, groupSizes, signal),
      indices,
    );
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
  const unrolled = size <= MAX_UNROLLED_SLOTS && task.jobSize >= UNROLLING_PAYS;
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
        ...{ first_target: 0, first_row: 0, end_row: 0 },
      },
      buffers: [await session.upload(model), sites[0], sites[1] ?? sites[0], targets, neighbors, outputs],
      invocations: count,
      cost:
        size * (30 + (size + 2 * equations.block.length) * (1 + form.structures.length) + (size * size) / 24),
    };
    await (unrolled ? session.dispatch(dispatch) : dispatchLooped(session, dispatch, slots));
    return session.read([{ buffer: outputs, bytes: outputBytes }]);
  });
  return unpackOutputs(bytes, equations, centre, emptySolutions(count, width));
}

/** Takes as many targets at a time as the scratch buffer holds, and as many rows as the loop limit allows. */
async function dispatchLooped(session: Session, whole: Dispatch, slots: Slots): Promise<void> {
  const rows = slotCount(slots) - 1;
  const ends: number[] = [];
  for (let row = 0, iterations = 0; row < rows; row++) {
    iterations += (row * row) / 8 + 3 * row + 20;
    if (iterations < MAX_ITERATIONS || row === rows - 1) continue;
    ends.push(row + 1);
    iterations = 0;
  }
  ends.push(rows);

  const bytesEach = 16 * Math.max(1, rows) * rowVectors(slots);
  const batch =
    8 *
    clamp(
      Math.floor(Math.min(MAX_BUFFER_BYTES, session.budget / 4) / bytesEach / 8),
      1,
      Math.ceil(whole.invocations / 8),
    );
  const buffers = [...whole.buffers, session.allocate(batch * bytesEach)];
  for (let first = 0; first < whole.invocations; first += batch) {
    for (const [turn, end] of ends.entries()) {
      await session.dispatch({
        shader: whole.shader,
        params: { ...whole.params, first_target: first, first_row: ends[turn - 1] ?? 0, end_row: end },
        buffers,
        invocations: Math.min(batch, whole.invocations - first),
        cost: (12 * whole.cost) / ends.length,
      });
    }
  }
}

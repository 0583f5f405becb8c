import type { PropagationTask } from "../kernels/sequence.js";
import { clamp } from "../numerics/numbers.js";
import type { Shader } from "../shaders/assemble.js";
import { krigingShader } from "../shaders/kriging.js";
import loopedSource from "../shaders/path-looped-solver.wgsl";
import stepSource from "../shaders/path-step.wgsl";
import { pathSolverSource } from "../shaders/path-unrolled-solver.js";
import weightsSource from "../shaders/path-weights.wgsl";
import { packEquations } from "./pack-equations.js";
import { packingOf } from "./pack-sites.js";
import type { Dispatch, Session } from "./session.js";

/** Beyond this, compiling takes many seconds and hardware runs out of registers. */
const MAX_UNROLLED_WIDTH = 32;
/** On a grid of this many cells, the unrolled solver repays its compile time. */
const MIN_CELLS_TO_UNROLL = 40_000;
const MAX_SCRATCH_BYTES = 2 ** 25;
/** The loop iterations of the looped solver in one dispatch. With its last steps they stay under llvmpipe's 65,535. */
const MAX_ITERATIONS = 35_000;
/** How many times as long the looped solver takes as the unrolled one. */
const LOOPED_COST_FACTOR = 8;

/** Bindings 2 to 7 of path-weights.wgsl. */
export type PathBuffers = Readonly<
  Record<"steps" | "places" | "neighbors" | "weights" | "variances" | "doubtful", GPUBuffer>
>;

/** It goes by the grid and not by the window, so that all windows are rounded alike. */
function isUnrolled({ traced, grid }: PropagationTask): boolean {
  return traced.width <= MAX_UNROLLED_WIDTH && grid.width * grid.height >= MIN_CELLS_TO_UNROLL;
}

function rowVectors(width: number): number {
  return Math.floor(width / 4) + 1;
}

export function pathWeightsShader(task: PropagationTask): Shader {
  const { width } = task.traced;
  const { form } = packEquations(task.equations);
  const constants = { WIDTH: width, ROW_VECTORS: rowVectors(width) };
  const solver = isUnrolled(task) ? pathSolverSource(width) : loopedSource;
  return krigingShader("path-weights", form, constants, stepSource, weightsSource, solver);
}

/** Cuts a system's rows into runs that each stay within MAX_ITERATIONS, and returns where each run ends. */
function rowRunEnds(rows: number): number[] {
  const ends: number[] = [];
  let iterations = 0;
  for (let row = 0; row < rows - 1; row++) {
    iterations += (row * row) / 8 + 3 * row + 4;
    if (iterations < MAX_ITERATIONS) continue;
    ends.push(row + 1);
    iterations = 0;
  }
  return [...ends, rows];
}

/** Takes as many systems at a time as the scratch buffer holds, and as many rows as the loop limit allows. */
async function dispatchLooped(session: Session, whole: Dispatch, width: number): Promise<void> {
  const ends = rowRunEnds(width + 1);
  const bytesEach = 16 * (width + 1) * (rowVectors(width) + 1);
  const room = Math.min(MAX_SCRATCH_BYTES, session.budget / 8);
  const systems = clamp(Math.floor(room / bytesEach), 1, whole.invocations);
  const buffers = [...whole.buffers, session.allocate(systems * bytesEach)];
  for (let first = 0; first < whole.invocations; first += systems) {
    for (const [turn, end] of ends.entries()) {
      await session.dispatch({
        shader: whole.shader,
        params: { ...whole.params, first_step: first, systems, first_row: ends[turn - 1] ?? 0, end_row: end },
        buffers,
        invocations: Math.min(systems, whole.invocations - first),
        cost: (LOOPED_COST_FACTOR * whole.cost) / ends.length,
      });
    }
  }
}

/** Fills `weights` and `variances`, and sets `doubtful` if single precision was not enough. */
export async function solvePathWeights(
  session: Session,
  task: PropagationTask,
  shader: Shader,
  { steps, places, neighbors, weights, variances, doubtful }: PathBuffers,
): Promise<void> {
  const { traced, axes, equations } = task;
  if (traced.steps.length === 0) return;
  const { form, model, scale } = packEquations(equations);
  const { step } = packingOf(equations);
  const size = traced.width + 1;
  const dispatch: Dispatch = {
    shader,
    params: {
      axes: [...axes.column, ...axes.row].map((length) => length / step),
      scale,
      first_step: 0,
      systems: 0,
      first_row: 0,
      end_row: 0,
    },
    buffers: [await session.upload(model), steps, places, neighbors, weights, variances, doubtful],
    invocations: traced.steps.length,
    // For each row: loading its place, its semivariances to the others, and its share of the factoring.
    cost: size * (20 + size * (1 + form.structures.length) + (size * size) / 24),
  };
  await (isUnrolled(task) ? session.dispatch(dispatch) : dispatchLooped(session, dispatch, traced.width));
}

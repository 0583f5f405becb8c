import type { LagSumsTask } from "../core/legacy.js";
import { emptyLagSums, forEachLag, type LagSums, PAIR_TERMS } from "../core/lags.js";
import { clamp } from "../core/numbers.js";
import { shaders } from "../shaders/index.js";
import type { Executor } from "./executor.js";
import { narrowLagTile } from "./lag-tile.js";

/** As in the shader. */
const RUN_LENGTH = 8;
const PARTIAL_FLOATS = 2 * RUN_LENGTH;
/** A cell takes about 8,400 loop iterations, well below the 65,535 at which llvmpipe silently stops. */
const CELL_WIDTH = 256;
const MAX_CELL_HEIGHT = 32;
/** Cells are made shorter until a dispatch has this many invocations. */
const WANTED_INVOCATIONS = 2 ** 14;
const MAX_PARTIAL_BYTES = 16 * 2 ** 20;

/** Consecutive lags that one invocation takes; `index` is the first one's place in the box. */
interface Run {
  readonly index: number;
  readonly dx: number;
  readonly dy: number;
}

function coverWithRuns({ lags, wanted }: LagSumsTask): Run[] {
  const runs: Run[] = [];
  forEachLag(lags, wanted, (index, dx, dy) => {
    const last = runs.at(-1);
    if (last?.dy !== dy || dx >= last.dx + RUN_LENGTH) runs.push({ index, dx, dy });
  });
  return runs;
}

export async function directLagSums(
  executor: Executor,
  task: LagSumsTask,
  signal?: AbortSignal,
): Promise<LagSums> {
  const { term, lags, wanted } = task;
  const [[head], [tail]] = [task.head, task.tail];
  const result = emptyLagSums(lags);
  const runs = coverWithRuns(task);
  if (runs.length === 0) return result;

  const tile = narrowLagTile(task);
  const cellColumns = Math.ceil(head.width / CELL_WIDTH);
  const cellWidth = Math.ceil(head.width / cellColumns);
  const rowsEach = Math.floor((runs.length * cellColumns * head.height) / WANTED_INVOCATIONS);
  const cellHeight = clamp(rowsEach, 1, MAX_CELL_HEIGHT);
  const cells = cellColumns * Math.ceil(head.height / cellHeight);
  const shifts = runs.flatMap(({ dx, dy }) => [head.column + dx - tail.column, head.row + dy - tail.row]);

  const merge = (partials: Float32Array, batch: readonly Run[]): void => {
    batch.forEach(({ index, dx }, run) => {
      for (let lane = 0; lane < Math.min(RUN_LENGTH, lags.column + lags.width - dx); lane++) {
        if (!wanted[index + lane]) continue;
        let [sum, count] = [0, 0];
        for (let cell = 0; cell < cells; cell++) {
          const at = (cell * batch.length + run) * PARTIAL_FLOATS + lane;
          sum += partials[at];
          count += partials[at + RUN_LENGTH];
        }
        result.counts[index + lane] = count;
        result.sums[index + lane] = sum * tile.scale;
        if (term === "difference") result.errors[index + lane] = count * tile.rounding * tile.scale;
      }
    });
  };

  await executor.run(signal, async (session) => {
    const runBytes = cells * PARTIAL_FLOATS * 4;
    const batchSize = clamp(
      Math.floor(Math.min(MAX_PARTIAL_BYTES, session.budget / 8) / runBytes),
      1,
      runs.length,
    );
    const partials = session.allocate(batchSize * runBytes);
    const buffers = [
      await session.upload(tile.head.stored),
      await session.upload(tile.tail.stored),
      await session.upload(Int32Array.from(shifts)),
      partials,
    ];
    for (let first = 0; first < runs.length; first += batchSize) {
      const batch = runs.slice(first, first + batchSize);
      await session.dispatch({
        shader: shaders.directLagSums(PAIR_TERMS.indexOf(term), tile.cross),
        params: {
          head_size: [head.width, head.height],
          tail_size: [tail.width, tail.height],
          cell_size: [cellWidth, cellHeight],
          cell_columns: cellColumns,
          first_run: first,
          run_count: batch.length,
        },
        buffers,
        invocations: cells * batch.length,
        cost: (cellWidth + RUN_LENGTH) * cellHeight * RUN_LENGTH,
      });
      const [bytes] = await session.readSoFar([{ buffer: partials, bytes: batch.length * runBytes }]);
      merge(new Float32Array(bytes), batch);
    }
  });
  return result;
}

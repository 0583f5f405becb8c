import { equalPartSize } from "../data/grid.js";
import type { Size } from "../kernels/fft-size.js";
import { emptyLagSums, forEachLag, type LagSums, PAIR_TERMS } from "../kernels/lags.js";
import type { LagSumsTask, PixelPairs } from "../kernels/scene-kernels.js";
import { clamp } from "../numerics/numbers.js";
import { cached, shader } from "../shaders/assemble.js";
import directLagSumsSource from "../shaders/direct-lag-sums.wgsl";
import foldLagsSource from "../shaders/fold-lags.wgsl";
import fourLagsSource from "../shaders/four-lags.wgsl";
import lagTileSource from "../shaders/lag-tile.wgsl";
import pairTermSource from "../shaders/pair-term.wgsl";
import samplesSource from "../shaders/samples.wgsl";
import { batchSize, inBatches, workingBytes } from "./batches.js";
import type { Executor } from "./executor.js";
import { type TileGroup, tileGroupsOf, unpackedBytes, unpackTiles } from "./lag-tile.js";
import type { Session } from "./session.js";

/** As in the shader. A run's totals are four sums, their four counts, and the same again. */
const RUN_LENGTH = 8;
const RUN_WORDS = 2 * RUN_LENGTH;
const RUN_BYTES = 4 * RUN_WORDS;
/** A cell takes about 8,400 loop iterations, well below the 65,535 at which llvmpipe silently stops. */
const CELL_WIDTH = 256;
const MAX_CELL_HEIGHT = 32;
/** Cells are made shorter until a dispatch has this many invocations. */
const WANTED_INVOCATIONS = 2 ** 14;
const MAX_PARTIAL_BYTES = 16 * 2 ** 20;
/** The partial sums that one invocation adds up in f32. */
const CHAIN = 32;

const directLagSumsShader = cached((term: number, cross: boolean) =>
  shader(
    "direct-lag-sums",
    { TERM: term, CROSS: cross },
    samplesSource,
    pairTermSource,
    lagTileSource,
    fourLagsSource,
    directLagSumsSource,
  ),
);
const foldLagsShader = cached(() => shader("fold-lags", {}, fourLagsSource, foldLagsSource));

/** Consecutive lags that one invocation takes; `index` is the first one's place in the box. */
interface Run {
  readonly index: number;
  readonly dx: number;
  readonly dy: number;
}

/** How each head of a batch is cut up among the invocations. */
interface Cells extends Size {
  readonly columns: number;
  readonly rows: number;
}

export async function directLagSums(
  executor: Executor,
  task: LagSumsTask,
  signal?: AbortSignal,
): Promise<LagSums> {
  const result = emptyLagSums(task.lags);
  const runs = coverWithRuns(task);
  if (runs.length === 0) return result;
  for (const group of tileGroupsOf(task, executor.budget)) {
    addTotals(result, await totalsOf(executor, task, group, runs, signal), task, group, runs);
  }
  return result;
}

function coverWithRuns({ lags, wanted }: LagSumsTask): Run[] {
  const runs: Run[] = [];
  forEachLag(lags, wanted, (index, dx, dy) => {
    const last = runs.at(-1);
    if (last?.dy !== dy || dx >= last.dx + RUN_LENGTH) runs.push({ index, dx, dy });
  });
  return runs;
}

function cellsOf(tiles: readonly PixelPairs[], tilesInBatch: number, runCount: number): Cells {
  const headWidth = Math.max(...tiles.map(({ head }) => head[0].width));
  const headHeight = Math.max(...tiles.map(({ head }) => head[0].height));
  const width = equalPartSize(headWidth, CELL_WIDTH);
  const columns = Math.ceil(headWidth / width);
  const rowsEach = Math.floor((runCount * tilesInBatch * columns * headHeight) / WANTED_INVOCATIONS);
  const height = clamp(rowsEach, 1, MAX_CELL_HEIGHT);
  return { width, height, columns, rows: Math.ceil(headHeight / height) };
}

async function totalsOf(
  executor: Executor,
  { term }: LagSumsTask,
  { tiles, scalings }: TileGroup,
  runs: readonly Run[],
  signal: AbortSignal | undefined,
): Promise<ArrayBuffer> {
  const shader = directLagSumsShader(PAIR_TERMS.indexOf(term), scalings.length > 1);
  executor.pipelines.prepare([shader, foldLagsShader()]);
  const tileBytes = unpackedBytes(tiles);
  const batches = inBatches(tiles, batchSize(executor, workingBytes(executor) / 2, [tileBytes]));
  const capacity = batches[0].length;
  const cells = cellsOf(tiles, capacity, runs.length);
  const mostCells = capacity * cells.columns * cells.rows;
  const partialBytes = Math.min(MAX_PARTIAL_BYTES, executor.budget / 8);
  const runsAtOnce = clamp(Math.floor(partialBytes / (mostCells * RUN_BYTES)), 1, runs.length);
  const firstLags = Int32Array.from(runs.flatMap(({ dx, dy }) => [dx, dy]));

  const [bytes] = await executor.run(signal, async (session) => {
    const pixels = session.allocate(capacity * tileBytes);
    const partials = session.allocate(runsAtOnce * mostCells * RUN_BYTES);
    const spare = session.allocate(runsAtOnce * Math.ceil(mostCells / CHAIN) * RUN_BYTES);
    const totals = session.allocate(runs.length * RUN_BYTES);
    const runTable = await session.upload(firstLags);
    for (const batch of batches) {
      const { table, stride, variableStep } = await unpackTiles(session, pixels, batch, scalings);
      const cellCount = batch.length * cells.columns * cells.rows;
      for (let firstRun = 0; firstRun < runs.length; firstRun += runsAtOnce) {
        const runCount = Math.min(runsAtOnce, runs.length - firstRun);
        await session.dispatch({
          shader,
          params: {
            stride,
            variable_step: variableStep,
            cell_size: [cells.width, cells.height],
            cells: [cells.columns, cells.rows],
            first_run: firstRun,
            run_count: runCount,
          },
          buffers: [pixels, table, runTable, partials],
          invocations: cellCount * runCount,
          cost: (cells.width + RUN_LENGTH) * cells.height * RUN_LENGTH,
        });
        const accumulate = batch !== batches[0];
        await addUpCells(session, { partials, spare, totals }, { cellCount, firstRun, runCount, accumulate });
      }
    }
    return session.read([{ buffer: totals, bytes: runs.length * RUN_BYTES }]);
  });
  return bytes;
}

/** Folds the cells' partial totals, back and forth between two buffers, until one more fold gives the totals. */
async function addUpCells(
  session: Session,
  { partials, spare, totals }: Record<"partials" | "spare" | "totals", GPUBuffer>,
  part: { cellCount: number; firstRun: number; runCount: number; accumulate: boolean },
): Promise<void> {
  const width = 2 * part.runCount;
  const fold = (buffers: GPUBuffer[], rows: number, firstTotal: number, accumulate: boolean): Promise<void> =>
    session.dispatch({
      shader: foldLagsShader(),
      params: { width, rows, chain: CHAIN, first_total: firstTotal, accumulate: Number(accumulate) },
      buffers,
      invocations: width * Math.ceil(rows / CHAIN),
      cost: 8 * CHAIN,
    });
  let source = partials;
  let rows = part.cellCount;
  while (rows > CHAIN) {
    const target = source === partials ? spare : partials;
    await fold([source, target], rows, 0, false);
    source = target;
    rows = Math.ceil(rows / CHAIN);
  }
  await fold([source, totals], rows, 2 * part.firstRun, part.accumulate);
}

function addTotals(
  { counts, sums, errors }: LagSums,
  totals: ArrayBuffer,
  { term, lags, wanted }: LagSumsTask,
  { scale, noise }: TileGroup,
  runs: readonly Run[],
): void {
  const integers = new Uint32Array(totals);
  const floats = new Float32Array(totals);
  runs.forEach(({ index, dx }, run) => {
    for (let lane = 0; lane < Math.min(RUN_LENGTH, lags.column + lags.width - dx); lane++) {
      if (!wanted[index + lane]) continue;
      // The sums of lanes 4 to 7 follow the counts of lanes 0 to 3.
      const at = run * RUN_WORDS + (lane < 4 ? lane : lane + 4);
      const count = integers[at + 4];
      counts[index + lane] += count;
      sums[index + lane] += floats[at] * scale;
      if (term === "difference") errors[index + lane] += count * noise * scale;
    }
  });
}

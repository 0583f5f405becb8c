import type { Pixels } from "../data/pixels.js";
import type { MeansTask, WeightedMeans } from "../kernels/scene-kernels.js";
import { type Moments, NO_MOMENTS } from "../numerics/moments.js";
import { sum } from "../numerics/numbers.js";
import { cached, NODATA, shader } from "../shaders/assemble.js";
import weightedMeansSource from "../shaders/weighted-means.wgsl";
import { bindingBytes, inGroups, workingBytes } from "./batches.js";
import { applyFilters, windowBytes } from "./convolve.js";
import type { Executor } from "./executor.js";
import { layOutFilters, type Outputs } from "./filter-layout.js";
import { VECTOR_BYTES } from "./fold-rows.js";
import { type Scaling, scalingOf } from "./scaling.js";
import { halfwayBytes } from "./separable-filters.js";
import { rowSumBytes } from "./stencil-filters.js";
import { isEmpty } from "./unpack.js";

const weightedMeansShader = cached(() => shader("weighted-means", {}, weightedMeansSource));

type CoveredFilter = MeansTask["filters"][number];

/** The rows that one invocation sums up in f32. */
const MOST_BAND_ROWS = 64;
/** The words of a Summary in weighted-means.wgsl. */
const SUMMARY = { count: 0, mean: 1, squares: 2, lowest: 3, highest: 4, dropped: 5 };
const SUMMARY_WORDS = 6;

/** The tables of weighted-means.wgsl. */
interface Bands {
  readonly count: number;
  readonly words: Uint32Array;
  readonly leastWeights: Float32Array;
  /** Where each filter's summaries start, and where the last one's end. */
  readonly bounds: readonly number[];
}

export async function weightedMeans(
  executor: Executor,
  task: MeansTask,
  signal?: AbortSignal,
): Promise<WeightedMeans[]> {
  const { source, filters, withValues } = task;
  if (isEmpty(source)) {
    return filters.map(({ x, y }) => {
      const values = new Float64Array(withValues ? x.starts.length * y.starts.length : 0).fill(NaN);
      return { values, moments: NO_MOMENTS, dropped: 0 };
    });
  }
  const results: WeightedMeans[] = [];
  for (const group of inGroups(filters, (some) => fitTogether(executor, source, some, withValues))) {
    results.push(...(await meansOf(executor, { source, filters: group, withValues }, signal)));
  }
  return results;
}

function fitTogether(
  executor: Executor,
  source: Pixels,
  filters: readonly CoveredFilter[],
  withValues: boolean,
): boolean {
  const planeBytes = layOutFilters(filters).plane * VECTOR_BYTES;
  const betweenPasses = sum(
    filters.map((filter) => (filter.weights.separable ? halfwayBytes : rowSumBytes)(source, filter)),
  );
  // The values are there twice: on the device, and on their way back.
  const total = windowBytes(source) + betweenPasses + (withValues ? 4 : 2) * planeBytes;
  return total <= workingBytes(executor) && Math.max(betweenPasses, 2 * planeBytes) <= bindingBytes(executor);
}

async function meansOf(
  executor: Executor,
  { source, filters, withValues }: MeansTask,
  signal: AbortSignal | undefined,
): Promise<WeightedMeans[]> {
  executor.pipelines.prepare([weightedMeansShader()]);
  const scaling = scalingOf([source]);
  const layout = layOutFilters(filters);
  const bands = bandsOf(layout.outputs);
  const columns = Math.max(...layout.outputs.map((outputs) => outputs.columns));
  const summaryBytes = 4 * SUMMARY_WORDS * bands.bounds[filters.length];
  const valueBytes = withValues ? layout.plane * VECTOR_BYTES : 0;

  const parts = await executor.run(signal, async (session) => {
    const sums = await applyFilters(session, source, scaling, layout);
    const summaries = { buffer: session.allocate(summaryBytes), bytes: summaryBytes };
    const values = { buffer: session.allocate(valueBytes), bytes: valueBytes };
    await session.dispatch({
      shader: weightedMeansShader(),
      params: { columns, sums_plane: layout.plane, with_values: Number(withValues) },
      buffers: [
        sums,
        await session.upload(bands.words),
        await session.upload(bands.leastWeights),
        summaries.buffer,
        values.buffer,
      ],
      invocations: bands.count * columns,
      cost: 24 * MOST_BAND_ROWS,
    });
    return session.read(withValues ? [summaries, values] : [summaries]);
  });

  const [summaries, values] = parts.map((bytes) => new Float32Array(bytes));
  return layout.outputs.map((outputs, i) => {
    const own = summaries.subarray(SUMMARY_WORDS * bands.bounds[i], SUMMARY_WORDS * bands.bounds[i + 1]);
    return {
      values: withValues ? trueValues(values, outputs, scaling) : new Float64Array(),
      ...mergeSummaries(own, scaling),
    };
  });
}

/** Cuts each filter's outputs into bands of rows that have one class of coverage. */
function bandsOf(all: readonly Outputs<CoveredFilter>[]): Bands {
  const words: number[] = [];
  const leastWeights: number[] = [];
  const bounds = [0];
  let count = 0;
  let summaries = 0;
  for (const { filter, first, columns } of all) {
    const { rows: rowClasses, columns: columnClasses, columnClasses: classCount, least } = filter.coverage;
    const firstLeastOf = new Map<number, number>();
    for (let top = 0; top < rowClasses.length; count++) {
      const rowClass = rowClasses[top];
      let rows = 1;
      while (rows < MOST_BAND_ROWS && rowClasses[top + rows] === rowClass) rows++;
      const firstLeast = firstLeastOf.get(rowClass) ?? leastWeights.length / 4;
      if (!firstLeastOf.has(rowClass)) {
        firstLeastOf.set(rowClass, firstLeast);
        for (let i = 0; i < 4 * columns; i++) {
          leastWeights.push(i < columnClasses.length ? least[rowClass * classCount + columnClasses[i]] : 0);
        }
      }
      words.push(first + top * columns, columns, rows, firstLeast, summaries);
      summaries += columns;
      top += rows;
    }
    bounds.push(summaries);
  }
  return { count, words: new Uint32Array(words), leastWeights: new Float32Array(leastWeights), bounds };
}

/** In double precision. The squares are taken about each part's own mean, and then of that about the mean of all. */
function mergeSummaries(parts: Float32Array, { zero, unit }: Scaling): { moments: Moments; dropped: number } {
  let count = 0;
  let total = 0;
  let dropped = 0;
  let lowest = Infinity;
  let highest = -Infinity;
  for (let at = 0; at < parts.length; at += SUMMARY_WORDS) {
    count += parts[at + SUMMARY.count];
    total += parts[at + SUMMARY.count] * parts[at + SUMMARY.mean];
    dropped += parts[at + SUMMARY.dropped];
    lowest = Math.min(lowest, parts[at + SUMMARY.lowest]);
    highest = Math.max(highest, parts[at + SUMMARY.highest]);
  }
  if (count === 0) return { moments: NO_MOMENTS, dropped };
  const mean = total / count;
  let squares = 0;
  for (let at = 0; at < parts.length; at += SUMMARY_WORDS) {
    const fromMean = parts[at + SUMMARY.mean] - mean;
    squares += parts[at + SUMMARY.squares] + parts[at + SUMMARY.count] * fromMean * fromMean;
  }
  const moments = {
    count,
    mean: zero + unit * mean,
    squares: unit * unit * squares,
    min: zero + unit * lowest,
    max: zero + unit * highest,
  };
  return { moments, dropped };
}

function trueValues(
  unpacked: Float32Array,
  { filter, first, columns }: Outputs,
  { zero, unit }: Scaling,
): Float64Array {
  const width = filter.x.starts.length;
  const height = filter.y.starts.length;
  const values = new Float64Array(width * height);
  for (let j = 0; j < height; j++) {
    const rowStart = 4 * (first + j * columns);
    for (let i = 0; i < width; i++) {
      const value = unpacked[rowStart + i];
      values[j * width + i] = value === NODATA ? NaN : zero + unit * value;
    }
  }
  return values;
}

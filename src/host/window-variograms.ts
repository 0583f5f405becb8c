import type { Pixels } from "../data/pixels.js";
import { fftLength, type Size } from "../kernels/fft-size.js";
import {
  emptyWindowVariograms,
  WINDOW_MOMENTS,
  type WindowVariograms,
  type WindowVariogramsTask,
} from "../kernels/window-variograms.js";
import { cached, shader } from "../shaders/assemble.js";
import complexSource from "../shaders/complex.wgsl";
import samplesSource from "../shaders/samples.wgsl";
import windowFieldsSource from "../shaders/window-fields.wgsl";
import windowGroupsSource from "../shaders/window-groups.wgsl";
import windowMomentsSource from "../shaders/window-moments.wgsl";
import windowProductsSource from "../shaders/window-products.wgsl";
import windowRowsSource from "../shaders/window-rows.wgsl";
import windowSource from "../shaders/window.wgsl";
import { batchSize, chunksFit, inBatches, inGroups, workingBytes } from "./batches.js";
import type { Executor } from "./executor.js";
import { COMPLEX_BYTES, fftShaders, FieldStack } from "./fft.js";
import { type Scaling, scalingOf } from "./scaling.js";
import type { Session } from "./session.js";
import { isEmpty, PIXEL_BYTES, unpack } from "./unpack.js";

/** `Moments` and `Totals` of the shaders each have four words. */
const WORDS = 4;
const RECORD_BYTES = 4 * WORDS;
/** The most lags that one invocation adds up in f32. */
const RUN_LENGTH = 64;
/** The rounding error of one lag's sum, for each valid pixel of a standardized window. */
const FFT_ERROR = 1e-6;
const TOLERANCE = 5e-5;
/** With more valid pixels, rounding may change a count. */
const MOST_PIXELS = 2 ** 19;
/** Below this variance of the unpacked values, their squares leave the range of f32. */
const LEAST_VARIANCE = 1e-28;

const rowsShader = cached(() => shader("window-rows", {}, samplesSource, windowSource, windowRowsSource));
const momentsShader = cached(() => shader("window-moments", {}, windowSource, windowMomentsSource));
const fieldsShader = cached(() =>
  shader("window-fields", {}, samplesSource, windowSource, windowFieldsSource),
);
const productsShader = cached(() => shader("window-products", {}, complexSource, windowProductsSource));
const groupsShader = cached(() => shader("window-groups", {}, windowGroupsSource));

/** What all the windows of a task share. */
interface Layout {
  /** Of the largest window. */
  readonly largest: Size;
  /** Of the transforms. */
  readonly size: Size;
  /** The wanted lags in order of group, as in window-groups.wgsl. */
  readonly lags: Uint32Array;
  readonly starts: Uint32Array;
  readonly runGroups: readonly number[];
}

function layoutOf({ windows, lags, groups, lengths }: WindowVariogramsTask): Layout {
  const largest = {
    width: windows.reduce((most, { width }) => Math.max(most, width), 0),
    height: windows.reduce((most, { height }) => Math.max(most, height), 0),
  };
  const size = {
    width: fftLength(largest.width - lags.column),
    height: fftLength(largest.height + lags.height - 1),
  };
  const order = [...groups.keys()].filter((lag) => groups[lag] >= 0).sort((a, b) => groups[a] - groups[b]);
  const words = new Uint32Array(2 * order.length);
  const floats = new Float32Array(words.buffer);
  const starts: number[] = [];
  const runGroups: number[] = [];
  order.forEach((lag, k) => {
    const dx = lags.column + (lag % lags.width);
    words[2 * k] = Math.floor(lag / lags.width) * size.width + ((dx + size.width) % size.width);
    floats[2 * k + 1] = lengths[lag];
    if (runGroups.at(-1) === groups[lag] && k - starts[starts.length - 1] < RUN_LENGTH) return;
    starts.push(k);
    runGroups.push(groups[lag]);
  });
  return { largest, size, lags: words, starts: Uint32Array.from([...starts, order.length]), runGroups };
}

export async function windowVariograms(
  executor: Executor,
  task: WindowVariogramsTask,
  signal?: AbortSignal,
): Promise<WindowVariograms> {
  const result = emptyWindowVariograms(task);
  const layout = layoutOf(task);
  const { largest, size, runGroups } = layout;
  const occupied = [...task.windows.keys()].filter((window) => !isEmpty(task.windows[window]));
  if (occupied.length === 0) return result;
  executor.pipelines.prepare([
    rowsShader(),
    momentsShader(),
    fieldsShader(),
    ...fftShaders(size, executor.workgroupLimits),
    productsShader(),
    groupsShader(),
  ]);
  const fieldBytes = 2 * COMPLEX_BYTES * size.width * size.height;
  const windowBytes = [
    PIXEL_BYTES * largest.width * largest.height,
    fieldBytes,
    fieldBytes,
    RECORD_BYTES * (largest.height + 1 + 2 * runGroups.length),
  ];
  const pixelsOf = (batch: readonly number[]): Pixels[] => batch.map((window) => task.windows[window]);
  const fits = (batch: readonly number[]): boolean => chunksFit(pixelsOf(batch), executor.budget);
  const batches = inBatches(occupied, batchSize(executor, workingBytes(executor), windowBytes));
  for (const batch of batches.flatMap((whole) => inGroups(whole, fits))) {
    const windows = pixelsOf(batch);
    const scaling = scalingOf(windows);
    const [moments, totals] = await executor.run(signal, (session) =>
      measure(session, layout, windows, scaling),
    );
    const read = { moments: new Float32Array(moments), totals, scaling };
    batch.forEach((window, place) => takeWindow(read, place, runGroups, task.groupCount, window, result));
  }
  return result;
}

async function measure(
  session: Session,
  layout: Layout,
  windows: readonly Pixels[],
  scaling: Scaling,
): Promise<ArrayBuffer[]> {
  const { size, lags, starts } = layout;
  const { width: stride, height: rows } = layout.largest;
  const count = windows.length;
  const cells = size.width * size.height;
  const runCount = layout.runGroups.length;
  const pixels = session.allocate(count * stride * rows * PIXEL_BYTES);
  const rowMoments = session.allocate(count * rows * RECORD_BYTES);
  const moments = session.allocate(count * RECORD_BYTES);
  const totals = session.allocate(count * runCount * RECORD_BYTES);
  const stack = new FieldStack(session, size, 2 * count);

  const placements = windows.map((window, i) => ({ pixels: window, scaling, start: i * stride * rows }));
  await unpack(session, pixels, stride, placements);
  const table = await session.upload(
    Uint32Array.from(placements.flatMap(({ start, pixels: { width, height } }) => [start, width, height])),
  );
  await session.dispatch({
    shader: rowsShader(),
    params: { stride, rows },
    buffers: [pixels, table, rowMoments],
    invocations: count * rows,
    cost: 12 * stride,
  });
  await session.dispatch({
    shader: momentsShader(),
    params: { rows },
    buffers: [rowMoments, moments],
    invocations: count,
    cost: 16 * rows,
  });
  await session.dispatch({
    shader: fieldsShader(),
    params: { stride, width: size.width, cells },
    buffers: [pixels, table, moments, stack.current],
    invocations: count * cells,
    cost: 16,
  });
  await stack.transform(2 * count);
  await session.dispatch({
    shader: productsShader(),
    params: { ...size },
    buffers: [stack.current, stack.spare],
    invocations: count * cells,
    cost: 16,
  });
  stack.swap();
  await stack.transform(count, size.height - rows + 1);
  await session.dispatch({
    shader: groupsShader(),
    params: { cells, run_count: runCount },
    buffers: [
      stack.current,
      session.resident(lags, () => lags),
      session.resident(starts, () => starts),
      totals,
    ],
    invocations: count * runCount,
    cost: 8 * RUN_LENGTH,
  });
  return session.read([
    { buffer: moments, bytes: count * RECORD_BYTES },
    { buffer: totals, bytes: count * runCount * RECORD_BYTES },
  ]);
}

/** Brings the window at one place of a batch back to the data's units, and judges its precision. */
function takeWindow(
  { moments, totals, scaling }: { moments: Float32Array; totals: ArrayBuffer; scaling: Scaling },
  place: number,
  runGroups: readonly number[],
  groupCount: number,
  window: number,
  result: WindowVariograms,
): void {
  const [count, origin, rise, squares] = moments.subarray(WORDS * place);
  if (count === 0) return;
  const { zero, unit, rounding } = scaling;
  result.moments.set([count, zero + unit * (origin + rise), squares * unit * unit], WINDOW_MOMENTS * window);

  const variance = squares / count;
  const floats = new Float32Array(totals, place * runGroups.length * RECORD_BYTES, WORDS * runGroups.length);
  const integers = new Uint32Array(totals, floats.byteOffset, floats.length);
  const first = window * groupCount;
  const errors = new Float64Array(groupCount);
  runGroups.forEach((group, run) => {
    const pairs = integers[WORDS * run + 2];
    result.sums[first + group] += floats[WORDS * run] * variance * unit * unit;
    result.distances[first + group] += floats[WORDS * run + 1];
    result.counts[first + group] += pairs;
    const ofFft = Math.sqrt(integers[WORDS * run + 3]) * FFT_ERROR * squares;
    errors[group] += (ofFft + 2 * rounding * pairs) * unit * unit;
  });
  const isImprecise = errors.some((error, group) => error > TOLERANCE * result.sums[first + group]);
  const isFaint = variance > 0 && variance < LEAST_VARIANCE;
  result.declined[window] = Number(isImprecise || isFaint || count > MOST_PIXELS);
}

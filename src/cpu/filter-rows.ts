// Filters a window row by row. It is widened a slab at a time, so that the filters find it in the cache.
import type { Window } from "../data/grid.js";
import type { Pixels } from "../data/pixels.js";
import type { Filter, Taps } from "../kernels/scene-kernels.js";
import { addressIn, type Image, isWhole, type LoadedImage, loadImage } from "./images.js";
import { allocateZeros, DOUBLE, type KernelModule, VECTOR } from "./kernels.js";
import { clearOverrun, RowSums } from "./row-sums.js";

/** Gets the addresses of an output row's Σ weight · value and Σ weight, and may overwrite them. */
export type RowConsumer = (row: number, sums: number, weights: number) => void;

/** Makes the listed output rows from an image that holds all of the window's rows under them. */
type SlabFilter = (image: LoadedImage, rows: readonly number[]) => void;

const LEAST_SLAB_ROWS = 64;
/** A slab is this many times as tall as the tallest filter, which bounds the share of rows that are widened twice. */
const SLAB_TO_FILTER = 4;

/** The source rows under an output that are in the image, and how many of its taps lie above them. */
function rowsUnder(
  { starts, count }: Taps,
  row: number,
  image: Window,
): { top: number; count: number; skipped: number } {
  const top = Math.max(starts[row], image.row);
  const bottom = Math.min(starts[row] + count, image.row + image.height);
  return { top, count: Math.max(0, bottom - top), skipped: top - starts[row] };
}

function separableFilter(
  simd: KernelModule,
  source: Window,
  { x, y }: Filter,
  weights: { x: Float64Array; y: Float64Array },
  take: RowConsumer,
): SlabFilter {
  const { kernels } = simd;
  const outputs = x.starts.length;
  const across = new RowSums(simd, x, source, x.count * DOUBLE);
  const line = allocateZeros(simd, across.stride / DOUBLE);
  const window = line + across.inset;
  const xWeights = simd.copyIn(weights.x);
  const yWeights = simd.copyIn(weights.y);
  const pairedWeights = simd.allocate(source.height * VECTOR);
  const rowWeights = simd.allocate((outputs + 1) * DOUBLE);

  // With no nodata, Σ weight is the product of the two axes' totals inside the window.
  kernels.fill(window, 2 * source.width, 1);
  across.sum(line, 1, xWeights);
  const xTotals = simd.allocate(outputs * DOUBLE);
  kernels.scaleRow(across.first, outputs, 1, xTotals);

  const finishLine = (): void => {
    clearOverrun(simd, window, source.width);
    across.sum(line, 1, xWeights);
  };

  /** One output row, with Σ weight · value in one lane and Σ weight in the other. */
  const maskedRow = (image: Image, row: number): void => {
    const { top, count, skipped } = rowsUnder(y, row, image);
    const taps = yWeights + (y.phases[row] * y.count + skipped) * DOUBLE;
    kernels.sumDownMasked(
      addressIn(image, image.column, top),
      image.stride,
      count,
      taps,
      image.width,
      window,
    );
    finishLine();
    take(row, across.first, across.second);
  };

  /** Writes a row's weights into one lane of a table that starts at `tableTop`, and returns their total. */
  const writeWeights = (
    image: Image,
    row: number,
    table: Float64Array,
    tableTop: number,
    lane: number,
  ): number => {
    const { top, count, skipped } = rowsUnder(y, row, image);
    let total = 0;
    for (let tap = 0; tap < count; tap++) {
      const weight = weights.y[y.phases[row] * y.count + skipped + tap];
      table[2 * (top - tableTop + tap) + lane] = weight;
      total += weight;
    }
    return total;
  };

  /** With no nodata Σ weight is known, so the two lanes make two output rows. */
  const wholeRows = (image: Image, upper: number, lower: number): void => {
    const top = Math.max(image.row, Math.min(y.starts[upper], y.starts[lower]));
    const bottom = Math.min(image.row + image.height, Math.max(y.starts[upper], y.starts[lower]) + y.count);
    const count = Math.max(0, bottom - top);
    const table = simd.view(Float64Array, pairedWeights, 2 * count).fill(0);
    const upperTotal = writeWeights(image, upper, table, top, 0);
    const lowerTotal = writeWeights(image, lower, table, top, 1);
    const from = addressIn(image, image.column, top);
    kernels.sumDownTwice(from, image.stride, count, pairedWeights, image.width, window);
    finishLine();
    kernels.scaleRow(xTotals, outputs, upperTotal, rowWeights);
    take(upper, across.first, rowWeights);
    kernels.scaleRow(xTotals, outputs, lowerTotal, rowWeights);
    take(lower, across.second, rowWeights);
  };

  return (image, rows) => {
    let i = 0;
    if (isWhole(image)) {
      for (; i + 1 < rows.length; i += 2) wholeRows(image, rows[i], rows[i + 1]);
    }
    for (; i < rows.length; i++) maskedRow(image, rows[i]);
  };
}

function stencilFilter(
  simd: KernelModule,
  source: Window,
  { x, y }: Filter,
  stencils: Float64Array,
  take: RowConsumer,
): SlabFilter {
  const stencilBytes = y.count * x.count * DOUBLE;
  const across = new RowSums(simd, x, source, stencilBytes);
  const weights = simd.copyIn(stencils);
  const one = simd.copyIn(Float64Array.of(1));
  return (image, rows) => {
    const lines = allocateZeros(simd, (image.height * across.stride) / DOUBLE);
    for (let i = 0; i < image.height; i++) {
      const window = lines + i * across.stride + across.inset;
      simd.kernels.sumDownMasked(image.address + i * image.stride, image.stride, 1, one, image.width, window);
    }
    for (const row of rows) {
      const { top, count, skipped } = rowsUnder(y, row, image);
      const taps = weights + y.phases[row] * x.phaseCount * stencilBytes + skipped * x.count * DOUBLE;
      across.sum(lines + (top - image.row) * across.stride, count, taps);
      take(row, across.first, across.second);
    }
  };
}

/** For each slab, the output rows that start in it. Those that start outside the window go with the nearest. */
function rowsBySlab({ starts }: Taps, source: Window, slabRows: number): number[][] {
  const slabs = Array.from({ length: Math.ceil(source.height / slabRows) }, (): number[] => []);
  for (let row = 0; row < starts.length; row++) {
    const slab = Math.floor((starts[row] - source.row) / slabRows);
    slabs[Math.min(slabs.length - 1, Math.max(0, slab))].push(row);
  }
  return slabs;
}

/** One past the last source row under these outputs. */
function bottomUnder({ starts, count }: Taps, rows: readonly number[]): number {
  return rows.reduce((bottom, row) => Math.max(bottom, starts[row] + count), -Infinity);
}

/** Hands each output row of each filter to that filter's consumer, once. */
export function filterRows(
  simd: KernelModule,
  source: Pixels,
  filters: readonly Filter[],
  consumers: readonly RowConsumer[],
): void {
  const tallest = Math.max(0, ...filters.map(({ y }) => y.count));
  const slabRows = Math.max(LEAST_SLAB_ROWS, SLAB_TO_FILTER * tallest);
  const work = filters.map((filter, i) => ({
    y: filter.y,
    slabs: rowsBySlab(filter.y, source, slabRows),
    run: filter.weights.separable
      ? separableFilter(simd, source, filter, filter.weights, consumers[i])
      : stencilFilter(simd, source, filter, filter.weights.stencils, consumers[i]),
  }));
  for (let slab = 0; slab * slabRows < source.height; slab++) {
    const top = source.row + slab * slabRows;
    const bottom = Math.max(top, ...work.map(({ y, slabs }) => bottomUnder(y, slabs[slab])));
    const height = Math.min(bottom, source.row + source.height) - top;
    const { chunks, column, width } = source;
    simd.scope(() => {
      const image = loadImage(simd, { column, row: top, width, height, chunks });
      for (const { run, slabs } of work) simd.scope(() => run(image, slabs[slab]));
    });
  }
}

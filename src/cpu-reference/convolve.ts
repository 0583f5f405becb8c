import type { ConvolveTask, WeightedSums } from "../core/backend.js";

function emptySums(length: number): WeightedSums {
  return { sums: new Float64Array(length), weights: new Float64Array(length) };
}

/** Adds one row of the patch to one row of outputs, which starts at `to`. `firstWeight` locates each phase's taps. */
function addRow(
  { source, x }: ConvolveTask,
  row: number,
  weights: Float64Array,
  firstWeight: (phase: number) => number,
  result: WeightedSums,
  to: number,
): void {
  const { values, width } = source;
  for (let i = 0; i < x.starts.length; i++) {
    const start = x.starts[i] - source.column;
    const first = firstWeight(x.phases[i]);
    let sum = 0;
    let weight = 0;
    for (let tap = Math.max(0, -start), end = Math.min(x.count, width - start); tap < end; tap++) {
      const value = values[row * width + start + tap];
      if (Number.isNaN(value)) continue;
      sum += weights[first + tap] * value;
      weight += weights[first + tap];
    }
    result.sums[to + i] += sum;
    result.weights[to + i] += weight;
  }
}

/** Visits every output row j and each of its taps that falls on a row of the patch. */
function forEachRowTap(
  { source, y }: ConvolveTask,
  visit: (j: number, tap: number, row: number) => void,
): void {
  y.starts.forEach((first, j) => {
    const start = first - source.row;
    for (let tap = Math.max(0, -start); tap < Math.min(y.count, source.height - start); tap++) {
      visit(j, tap, start + tap);
    }
  });
}

export function convolve(task: ConvolveTask): WeightedSums {
  const { source, x, y, weights } = task;
  const width = x.starts.length;
  const result = emptySums(width * y.starts.length);
  if (!weights.separable) {
    forEachRowTap(task, (j, tap, row) => {
      const firstWeight = (phase: number): number =>
        ((y.phases[j] * x.phaseCount + phase) * y.count + tap) * x.count;
      addRow(task, row, weights.stencils, firstWeight, result, j * width);
    });
    return result;
  }

  const rows = emptySums(width * source.height);
  for (let row = 0; row < source.height; row++) {
    addRow(task, row, weights.x, (phase) => phase * x.count, rows, row * width);
  }
  forEachRowTap(task, (j, tap, row) => {
    const weight = weights.y[y.phases[j] * y.count + tap];
    for (let i = 0; i < width; i++) {
      result.sums[j * width + i] += weight * rows.sums[row * width + i];
      result.weights[j * width + i] += weight * rows.weights[row * width + i];
    }
  });
  return result;
}

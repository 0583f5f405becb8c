import type { Coverage, MeansTask, WeightedMeans } from "../kernels/scene-kernels.js";
import { mergeMoments, type Moments, NO_MOMENTS } from "../numerics/moments.js";
import { filterRows, type RowConsumer } from "./filter-rows.js";
import { DOUBLE, loadKernelModule, type KernelModule } from "./kernels.js";

interface Tally {
  readonly values: Float64Array;
  moments: Moments;
  dropped: number;
}

const SUMMARY_LENGTH = 6;

/** The function that gives the address of each output's least weight, for a row. */
function leastWeights(
  simd: KernelModule,
  { columns, rows, columnClasses, least }: Coverage,
): (row: number) => number {
  const address = simd.allocate(columns.length * DOUBLE);
  let rowClass = -1;
  return (row) => {
    if (rows[row] === rowClass) return address;
    rowClass = rows[row];
    const table = simd.view(Float64Array, address, columns.length);
    for (let i = 0; i < columns.length; i++) table[i] = least[rowClass * columnClasses + columns[i]];
    return address;
  };
}

function renormalizer(simd: KernelModule, coverage: Coverage, tally: Tally): RowConsumer {
  const width = coverage.columns.length;
  const leastOf = leastWeights(simd, coverage);
  const address = simd.allocate(SUMMARY_LENGTH * DOUBLE);
  return (row, sums, weights) => {
    simd.kernels.renormalizeRow(sums, weights, leastOf(row), width, address);
    const [count, mean, squares, min, max, dropped] = simd.view(Float64Array, address, SUMMARY_LENGTH);
    if (count > 0) tally.moments = mergeMoments(tally.moments, { count, mean, squares, min, max });
    tally.dropped += dropped;
    if (tally.values.length > 0) tally.values.set(simd.view(Float64Array, sums, width), row * width);
  };
}

export async function weightedMeans({ source, filters, withValues }: MeansTask): Promise<WeightedMeans[]> {
  const simd = await loadKernelModule();
  const tallies = filters.map(({ x, y }) => ({
    values: new Float64Array(withValues ? x.starts.length * y.starts.length : 0),
    moments: NO_MOMENTS,
    dropped: 0,
  }));
  simd.scope(() => {
    const consumers = filters.map(({ coverage }, i) => renormalizer(simd, coverage, tallies[i]));
    filterRows(simd, source, filters, consumers);
  });
  return tallies;
}

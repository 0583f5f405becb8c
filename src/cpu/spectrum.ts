import type { Pixels } from "../data/pixels.js";
import { periodicYield } from "../jobs/event-loop.js";
import type { Spectrum, SpectrumTask } from "../kernels/scene-kernels.js";
import { isKnownEmpty, isWhole, loadImage } from "./images.js";
import { allocateZeros, DOUBLE, loadKernelModule, type KernelModule } from "./kernels.js";
import { ELEMENT, type LineFft } from "./line-fft.js";
import { type Field, RealFft } from "./real-fft.js";

/** The values' power, the cross term and the mask's power lie together. */
const SUMS_PER_BAND = 3;

export async function spectrum(task: SpectrumTask, signal?: AbortSignal): Promise<Spectrum> {
  const simd = await loadKernelModule();
  const bands = task.columnEnds.length * task.rowEnds.length;
  const sums = new Float64Array(SUMS_PER_BAND * bands);
  const pause = periodicYield(signal);
  for (const tile of task.tiles) {
    await pause();
    if (!isKnownEmpty(tile)) simd.scope(() => addTile(simd, task, tile, sums));
  }
  return { values: takeSum(sums, 0), cross: takeSum(sums, 1), mask: takeSum(sums, 2) };
}

/** One of the sums of each band. */
function takeSum(sums: Float64Array, which: number): Float64Array {
  const result = new Float64Array(sums.length / SUMS_PER_BAND);
  for (let band = 0; band < result.length; band++) result[band] = sums[SUMS_PER_BAND * band + which];
  return result;
}

/** The address of the DFT of `count` ones and then zeros, in both lanes. */
function transformOnes(simd: KernelModule, fft: LineFft, count: number): number {
  const line = allocateZeros(simd, fft.bytes / DOUBLE);
  for (let i = 0; i < count; i++) simd.kernels.fill(line + i * ELEMENT, 2, 1);
  fft.transform(line);
  return line;
}

/** With no nodata the mask is a rectangle, whose DFT is the product of one across and one down. */
function rectangleRows(simd: KernelModule, { across, down }: RealFft, tile: Pixels): (row: number) => number {
  const alongRow = transformOnes(simd, across, tile.width);
  const alongColumn = transformOnes(simd, down, tile.height);
  const line = simd.allocate(across.bytes);
  return (row) => {
    const first = alongColumn + down.places[row];
    const second = alongColumn + down.places[row + 1];
    simd.kernels.scaleLine(alongRow, across.length, first, second, line);
    return line;
  };
}

function addTile(simd: KernelModule, task: SpectrumTask, tile: Pixels, sums: Float64Array): void {
  const { size, columnEnds, rowEnds } = task;
  const image = loadImage(simd, tile, task.centre);
  if (image.validCount === 0) return;
  const fields: Field[] = [{ kind: "values", image }];
  if (!isWhole(image)) fields.push({ kind: "mask", image });
  const fft = new RealFft(simd, fields, size);
  const wholeMask = isWhole(image) ? rectangleRows(simd, fft, tile) : null;
  const ends = simd.copyIn(columnEnds);
  const address = simd.copyIn(sums);

  const middle = size.height / 2;
  let band = 0;
  const bandsOf = (row: number): number => {
    while (rowEnds[band] <= Math.min(row, middle)) band++;
    return address + band * columnEnds.length * SUMS_PER_BAND * DOUBLE;
  };
  const weightOf = (row: number): number => {
    if (row > middle) return 0;
    return row === 0 || row === middle ? 1 : 2;
  };
  const lines = fields.map((field) => fft.lineOf(field));
  fft.forEachRowPair((row) => {
    simd.kernels.addBandPowers(
      lines[0],
      wholeMask ? wholeMask(row) : lines[1],
      fft.across.placesAddress,
      ends,
      columnEnds.length,
      bandsOf(row),
      weightOf(row),
      bandsOf(row + 1),
      weightOf(row + 1),
    );
  });
  sums.set(simd.view(Float64Array, address, sums.length));
}

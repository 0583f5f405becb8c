import { periodicYield } from "../jobs/event-loop.js";
import { lowerHalfOf, type SpectralTask, type TilePlace } from "../kernels/simulation.js";
import { SECTORS, STREAM } from "../numerics/random.js";
import { ComplexFft, type RowSource } from "./complex-fft.js";
import { FactorRows } from "./factor-rows.js";
import { loadKernelModule, type KernelModule } from "./kernels.js";
import { ELEMENT } from "./line-fft.js";
import { realField } from "./real-field.js";
import { addSmoothPart } from "./smooth-part.js";

/** The spectrum of complex white noise, and the address of a table of where each frequency lies in its lines. */
interface Noise {
  readonly rows: RowSource;
  readonly places: number;
}

/** The address of the places of elements that are in their natural order. */
function naturalPlaces(simd: KernelModule, length: number): number {
  return simd.copyIn(Uint32Array.from({ length }, (_, k) => k * ELEMENT));
}

/** Draws noise for each frequency. The random generator's counter is the frequency's index and the pair's number. */
function noiseOfFrequencies(
  simd: KernelModule,
  { seed, size: { width } }: SpectralTask,
  pair: number,
): Noise {
  const sectors = simd.copyIn(SECTORS);
  const line = simd.allocate(width * ELEMENT);
  const rows: RowSource = (row) => {
    simd.kernels.drawNoise(seed, STREAM.spectrum, row * width, 1, width, pair, 0, sectors, line, width);
    return line;
  };
  return { rows, places: naturalPlaces(simd, width) };
}

/**
 * Draws noise for each cell, with its column and row as the random generator's counter. It is laid out mirrored,
 * since the two forward transforms mirror it back: the margin before the place comes first, and then the rest from its
 * far end.
 */
function noiseOfCells(
  simd: KernelModule,
  fft: ComplexFft,
  { seed, crop, alone }: SpectralTask,
  place: TilePlace,
  pair: number,
): Noise {
  const { kernels } = simd;
  const { across, down, columns, stride } = fft;
  const sectors = simd.copyIn(SECTORS);
  const line = simd.allocate(Math.max(across.bytes, down.bytes));
  const mirrored = (at: number, side: number): number => (at <= place.margin ? -at : side - at);
  const lowerLine = simd.allocate(down.bytes);
  const drawColumns = (x: number, top: number, to: number): void => {
    const column = place.column + mirrored(x, across.length);
    const laneGap = mirrored(x + 1, across.length) - mirrored(x, across.length);
    const drawRows = (first: number, end: number): void => {
      const row = top + mirrored(first, down.length);
      const stream = STREAM.cells + pair;
      kernels.drawNoise(
        seed,
        stream,
        column,
        0,
        laneGap,
        row,
        -1,
        sectors,
        to + first * ELEMENT,
        end - first,
      );
    };
    drawRows(0, place.margin + 1);
    drawRows(place.margin + 1, down.length);
  };
  for (let x = 0; x < across.length; x += 2) {
    drawColumns(x, place.row, line);
    if (alone) {
      drawColumns(x, place.row + lowerHalfOf(crop), lowerLine);
      kernels.joinRealParts(line, lowerLine, down.length);
    }
    down.transform(line);
    kernels.takeColumns(line, down.placesAddress, down.length, columns + (x / 2) * stride, ELEMENT);
  }

  const twoRows = naturalPlaces(simd, 2);
  const rows: RowSource = (row) => {
    kernels.transposeLines(columns + row * ELEMENT, stride, across.length / 2, twoRows, 2, line, 0);
    across.transform(line);
    return line;
  };
  return { rows, places: across.placesAddress };
}

function pairOfFields(simd: KernelModule, task: SpectralTask, pair: number): Float64Array[] {
  const { amplitudes, size, crop, place, alone } = task;
  if (alone && !place) return [realField(simd, task)];
  const { width, height } = crop;
  const fft = new ComplexFft(simd, size, place ? size.width : width);
  const noise = place ? noiseOfCells(simd, fft, task, place, pair) : noiseOfFrequencies(simd, task, pair);
  const rows = alone ? lowerHalfOf(crop) : height;
  const real = new Float64Array(width * height);
  const imaginary = alone ? real.subarray(rows * width) : new Float64Array(real.length);
  fft.transform(
    noise.rows,
    noise.places,
    new FactorRows(simd, amplitudes, size),
    { width, height: rows },
    (row, re, im) => {
      real.set(re, row * width);
      // The lower half of an odd height is a row shorter.
      if (row * width < imaginary.length) imaginary.set(im, row * width);
    },
  );
  return alone ? [real] : [real, imaginary];
}

export async function spectralFields(task: SpectralTask, signal?: AbortSignal): Promise<Float64Array[]> {
  const { crop, place } = task;
  const simd = await loadKernelModule();
  const fields: Float64Array[] = [];
  const pause = periodicYield(signal);
  for (let pair = task.firstPair; pair < task.firstPair + task.pairs; pair++) {
    fields.push(...simd.scope(() => pairOfFields(simd, task, pair)));
    await pause();
  }
  if (!place?.smooth) return fields;
  const { patches, step } = place.smooth;
  const window = { column: place.column, row: place.row, width: crop.width, height: crop.height };
  fields.forEach((field, k) => addSmoothPart(field, window, patches[k], step));
  return fields;
}

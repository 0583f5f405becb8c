import { periodicYield } from "../jobs/event-loop.js";
import type { SpectralTask } from "../kernels/simulation.js";
import { SECTORS, STREAM } from "../numerics/random.js";
import { ComplexFft, type RowSource } from "./complex-fft.js";
import { loadKernelModule, type KernelModule } from "./kernels.js";
import { ELEMENT } from "./line-fft.js";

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
  seed: number,
  place: NonNullable<SpectralTask["place"]>,
  pair: number,
): Noise {
  const { kernels } = simd;
  const { across, down, columns, stride } = fft;
  const sectors = simd.copyIn(SECTORS);
  const line = simd.allocate(Math.max(across.bytes, down.bytes));
  const mirrored = (at: number, side: number): number => (at <= place.margin ? -at : side - at);
  const drawRows = (x: number, from: number, to: number): void => {
    const column = place.column + mirrored(x, across.length);
    const laneGap = mirrored(x + 1, across.length) - mirrored(x, across.length);
    const row = place.row + mirrored(from, down.length);
    kernels.drawNoise(
      seed,
      STREAM.cells + pair,
      column,
      0,
      laneGap,
      row,
      -1,
      sectors,
      line + from * ELEMENT,
      to - from,
    );
  };
  for (let x = 0; x < across.length; x += 2) {
    drawRows(x, 0, place.margin + 1);
    drawRows(x, place.margin + 1, down.length);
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
  const { amplitudes, size, crop, seed, place } = task;
  const fft = new ComplexFft(simd, size, place ? size.width : crop.width);
  const noise = place ? noiseOfCells(simd, fft, seed, place, pair) : noiseOfFrequencies(simd, task, pair);
  const real = new Float64Array(crop.width * crop.height);
  const imaginary = new Float64Array(real.length);
  fft.transform(noise.rows, noise.places, amplitudes, crop, (row, re, im) => {
    real.set(re, row * crop.width);
    imaginary.set(im, row * crop.width);
  });
  return [real, imaginary];
}

export async function spectralFields(task: SpectralTask, signal?: AbortSignal): Promise<Float64Array[]> {
  const simd = await loadKernelModule();
  const fields: Float64Array[] = [];
  const pause = periodicYield(signal);
  for (let pair = task.firstPair; pair < task.firstPair + task.pairs; pair++) {
    fields.push(...simd.scope(() => pairOfFields(simd, task, pair)));
    await pause();
  }
  return fields;
}

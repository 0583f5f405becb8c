import { breather } from "../core/job.js";
import { normalsOf, STREAM, threefry } from "../core/random.js";
import type { SpectralTask } from "../core/simulation.js";
import { type ComplexField, complexField, fft2 } from "./fft.js";

function drawNoise({ size, seed, place }: SpectralTask, pair: number, { re, im }: ComplexField): void {
  const { width, height } = size;
  const words = new Uint32Array(2);
  const normals = new Float64Array(2);
  // The noise of a place is mirrored, since the two forward transforms mirror it back.
  const mirrored = (at: number, side: number, first: number, margin: number): number =>
    first - margin + ((side + margin - at) % side);
  const columns =
    place && Int32Array.from({ length: width }, (_, x) => mirrored(x, width, place.column, place.margin));
  const stream = place ? STREAM.cells + pair : STREAM.spectrum;
  for (let y = 0, k = 0; y < height; y++) {
    const second = place ? mirrored(y, height, place.row, place.margin) : pair;
    for (let x = 0; x < width; x++, k++) {
      normalsOf(threefry(seed, stream, columns ? columns[x] : k, second, words), normals, 0);
      re[k] = normals[0];
      im[k] = normals[1];
    }
  }
}

export async function spectralFields(task: SpectralTask, signal?: AbortSignal): Promise<Float64Array[]> {
  const { amplitudes, size, crop, firstPair, pairs, place } = task;
  const field = complexField(amplitudes.length);
  const fields: Float64Array[] = [];
  const pause = breather(signal);
  for (let pair = firstPair; pair < firstPair + pairs; pair++) {
    drawNoise(task, pair, field);
    if (place) fft2(field, size);
    for (let k = 0; k < amplitudes.length; k++) {
      field.re[k] *= amplitudes[k];
      field.im[k] *= amplitudes[k];
    }
    fft2(field, size, crop.height);
    for (const part of [field.re, field.im]) {
      const values = new Float64Array(crop.width * crop.height);
      for (let y = 0; y < crop.height; y++)
        values.set(part.subarray(y * size.width, y * size.width + crop.width), y * crop.width);
      fields.push(values);
    }
    await pause();
  }
  return fields;
}

import { breather } from "../core/job.js";
import { normalsOf, STREAM, threefry } from "../core/random.js";
import type { SpectralTask } from "../core/simulation.js";
import { complexField, fft2 } from "./fft.js";

export async function spectralFields(task: SpectralTask, signal?: AbortSignal): Promise<Float64Array[]> {
  const { amplitudes, size, crop, seed, firstPair, pairs, place } = task;
  const field = complexField(amplitudes.length);
  const [words, normals] = [new Uint32Array(2), new Float64Array(2)];
  const fields: Float64Array[] = [];
  const pause = breather(signal);
  for (let pair = firstPair; pair < firstPair + pairs; pair++) {
    for (let k = 0; k < amplitudes.length; k++) {
      if (place) {
        // The noise is mirrored, since the two forward transforms mirror it back.
        const x = place.column - place.margin + ((size.width + place.margin - (k % size.width)) % size.width);
        const y =
          place.row -
          place.margin +
          ((size.height + place.margin - Math.floor(k / size.width)) % size.height);
        threefry(seed, STREAM.cells + pair, x, y, words);
      } else threefry(seed, STREAM.spectrum, k, pair, words);
      normalsOf(words, normals, 0);
      field.re[k] = normals[0];
      field.im[k] = normals[1];
    }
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

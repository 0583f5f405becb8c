import { breather } from "../core/job.js";
import { normalsOf, STREAM, threefry } from "../core/random.js";
import type { SpectralTask } from "../core/simulation.js";
import { complexField, fft2 } from "./fft.js";

export async function spectralFields(task: SpectralTask, signal?: AbortSignal): Promise<Float64Array[]> {
  const { amplitudes, size, crop, seed, firstPair, pairs } = task;
  const field = complexField(amplitudes.length);
  const [words, normals] = [new Uint32Array(2), new Float64Array(2)];
  const fields: Float64Array[] = [];
  const pause = breather(signal);
  for (let pair = firstPair; pair < firstPair + pairs; pair++) {
    for (let k = 0; k < amplitudes.length; k++) {
      normalsOf(threefry(seed, STREAM.spectrum, k, pair, words), normals, 0);
      field.re[k] = amplitudes[k] * normals[0];
      field.im[k] = amplitudes[k] * normals[1];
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

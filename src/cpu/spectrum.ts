import type { Spectrum, SpectrumTask } from "../core/legacy.js";
import { momentsOf } from "../core/moments.js";
import { fft2, mirrorIndex } from "./fft.js";
import { maskOf, pad, standardize } from "./pad.js";

/** Transforms values + i·mask at once, and separates the two by their symmetry. */
export function spectrum({ source, size }: SpectrumTask): Spectrum {
  const { count, mean, squares } = momentsOf(source.values);
  const scale = Math.sqrt(squares / count + mean * mean) || 1;
  const field = {
    re: pad(source, standardize(source.values, 0, scale), size),
    im: pad(source, maskOf(source.values), size),
  };
  const { re, im } = fft2(field, size);
  const rows = size.height / 2 + 1;
  const values = new Float64Array(size.width * rows);
  const mask = new Float64Array(size.width * rows);
  for (let y = 0, k = 0; y < rows; y++) {
    for (let x = 0; x < size.width; x++, k++) {
      const m = mirrorIndex(size, x, y);
      values[k] = (((re[k] + re[m]) ** 2 + (im[k] - im[m]) ** 2) * scale * scale) / 4;
      mask[k] = ((re[k] - re[m]) ** 2 + (im[k] + im[m]) ** 2) / 4;
    }
  }
  return { values, mask };
}

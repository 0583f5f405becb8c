import type { Size } from "../core/fft-size.js";
import type { Patch } from "../core/raster.js";

/** Puts `values`, laid out like the patch, in the corner of a field of zeros. NaN becomes zero as well. */
export function pad({ width, height }: Patch, values: Float64Array, size: Size): Float64Array {
  const field = new Float64Array(size.width * size.height);
  for (let y = 0; y < height; y++) {
    for (let x = 0; x < width; x++) {
      const value = values[y * width + x];
      if (!Number.isNaN(value)) field[y * size.width + x] = value;
    }
  }
  return field;
}

/** 1 where a value is valid and 0 where it is not. */
export function maskOf(values: Float64Array): Float64Array {
  const mask = new Float64Array(values.length);
  for (let i = 0; i < values.length; i++) mask[i] = Number.isNaN(values[i]) ? 0 : 1;
  return mask;
}

/** (value − offset) / scale. */
export function standardize(values: Float64Array, offset: number, scale: number): Float64Array {
  const result = new Float64Array(values.length);
  for (let i = 0; i < values.length; i++) result[i] = (values[i] - offset) / scale;
  return result;
}

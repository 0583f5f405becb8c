import type { Patch } from "../data/grid.js";
import { NEAREST_BIAS, type ResamplingMethod, type WarpTask } from "../kernels/regridding.js";
import { valueAt } from "./patch.js";

/**
 * Keys' cubic convolution with a = −1/2, written as the Catmull-Rom spline that it equals: the cubic from p₁ at t = 0 to
 * p₂ at t = 1, whose slopes there are central differences.
 */
function catmullRom([p0, p1, p2, p3]: readonly number[], t: number): number {
  const linear = (p2 - p0) / 2;
  const quadratic = p0 - 2.5 * p1 + 2 * p2 - 0.5 * p3;
  const cubic = 1.5 * (p1 - p2) + (p3 - p0) / 2;
  return p1 + linear * t + quadratic * t ** 2 + cubic * t ** 3;
}

/** NaN unless all 16 pixels are valid. */
function bicubic(source: Patch, left: number, top: number, x: number, y: number): number {
  const offsets = [-1, 0, 1, 2];
  const rows = offsets.map((down) => offsets.map((across) => valueAt(source, left + across, top + down)));
  return catmullRom(
    rows.map((row) => catmullRom(row, x - left)),
    y - top,
  );
}

/** Over those of the four pixels that are valid. */
function bilinear(source: Patch, left: number, top: number, x: number, y: number): number {
  let weighted = 0;
  let weights = 0;
  for (const [down, rowWeight] of [top + 1 - y, y - top].entries()) {
    for (const [across, columnWeight] of [left + 1 - x, x - left].entries()) {
      const value = valueAt(source, left + across, top + down);
      if (Number.isNaN(value)) continue;
      weighted += rowWeight * columnWeight * value;
      weights += rowWeight * columnWeight;
    }
  }
  return weighted / weights;
}

function resample(source: Patch, method: ResamplingMethod, x: number, y: number): number {
  const nearest = valueAt(source, Math.round(x + NEAREST_BIAS), Math.round(y + NEAREST_BIAS));
  if (method === "nearest" || Number.isNaN(nearest)) return nearest;
  const left = Math.floor(x + NEAREST_BIAS);
  const top = Math.floor(y + NEAREST_BIAS);
  const smooth = method === "cubic" ? bicubic(source, left, top, x, y) : NaN;
  return Number.isNaN(smooth) ? bilinear(source, left, top, x, y) : smooth;
}

/** Output pixel (i, j) is the source at origin + i · across + j · down. */
export function warp({ source, size, origin, across, down, method }: WarpTask): Float64Array {
  const atOrigin = { ...source, column: 0, row: 0 };
  const values = new Float64Array(size.width * size.height);
  for (let j = 0; j < size.height; j++) {
    for (let i = 0; i < size.width; i++) {
      const x = origin[0] + i * across[0] + j * down[0];
      const y = origin[1] + i * across[1] + j * down[1];
      values[j * size.width + i] = resample(atOrigin, method, x, y);
    }
  }
  return values;
}

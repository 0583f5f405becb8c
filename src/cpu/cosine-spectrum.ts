import type { Size } from "../kernels/fft-size.js";
import { type Period, storedSize } from "../kernels/period.js";
import { ComplexFft } from "./complex-fft.js";
import { FactorRows, isAllZero } from "./factor-rows.js";
import { allocateZeros, DOUBLE, type KernelModule, loadKernelModule, oddStride } from "./kernels.js";
import { LineFft } from "./line-fft.js";

/** Re F(−u, −v) = Re F(u, v) for a real field, so only the left half of its DFT is made. */
function ofWhole(simd: KernelModule, values: Float64Array, size: Size): Float64Array {
  const { width, height } = size;
  const half = { width: width / 2 + 1, height };
  const result = new Float64Array(values.length);
  const fft = new ComplexFft(simd, size, half.width);
  // The values are the factors of a field that is 1 everywhere, and so needs only one element.
  const one = simd.copyIn(Float64Array.of(1, 1, 0, 0));
  fft.transform(
    () => one,
    allocateZeros(simd, width),
    new FactorRows(simd, values, size),
    half,
    (row, re) => {
      result.set(re, row * width);
      const mirrorEnd = (((height - row) % height) + 1) * width;
      for (let x = 1; x < width / 2; x++) result[mirrorEnd - x] = re[x];
    },
  );
  return result;
}

/** A sequence that is its own mirror image has a real DFT, which is its own mirror image too. So a line takes four of them. */
function ofFolded(simd: KernelModule, values: Float64Array, size: Period): Float64Array {
  const { kernels } = simd;
  const { width, height } = storedSize(size);
  const across = new LineFft(simd, size.width);
  const down = new LineFft(simd, size.height);
  const line = simd.allocate(Math.max(across.bytes, down.bytes));
  // The last four rows and columns may reach beyond the array, where there are zeros.
  const stride = oddStride((width + 3) * DOUBLE);
  const address = allocateZeros(simd, ((height + 3) * stride) / DOUBLE);
  const rowAt = (y: number): Float64Array => simd.view(Float64Array, address + y * stride, width);

  for (let top = 0; top < height; top += 4) {
    // Most rows of a covariance lie beyond its reach.
    if (isAllZero(values.subarray(top * width, (top + 4) * width))) continue;
    for (let y = top; y < Math.min(height, top + 4); y++)
      rowAt(y).set(values.subarray(y * width, (y + 1) * width));
    kernels.unfoldRows(address + top * stride, stride, size.width, line);
    across.transform(line);
    kernels.foldRows(line, across.placesAddress, size.width, address + top * stride, stride);
  }
  for (let left = 0; left < width; left += 4) {
    kernels.unfoldColumns(address + left * DOUBLE, stride, size.height, line);
    down.transform(line);
    kernels.takeFrequencies(line, down.placesAddress, height, address + left * DOUBLE, stride);
  }
  const result = new Float64Array(values.length);
  for (let y = 0; y < height; y++) result.set(rowAt(y), y * width);
  return result;
}

export async function cosineSpectrum(values: Float64Array, size: Period): Promise<Float64Array> {
  const simd = await loadKernelModule();
  return simd.scope(() => (size.folded ? ofFolded(simd, values, size) : ofWhole(simd, values, size)));
}

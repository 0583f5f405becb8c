import type { Size } from "../kernels/fft-size.js";
import { ComplexFft } from "./complex-fft.js";
import { allocateZeros, loadKernelModule } from "./kernels.js";

/** Re F(−u, −v) = Re F(u, v) for a real field, so only the left half of its DFT is made. */
export async function cosineSpectrum(values: Float64Array, size: Size): Promise<Float64Array> {
  const simd = await loadKernelModule();
  const { width, height } = size;
  const half = { width: width / 2 + 1, height };
  const result = new Float64Array(values.length);
  simd.scope(() => {
    const fft = new ComplexFft(simd, size, half.width);
    // The values are the factors of a field that is 1 everywhere, and so needs only one element.
    const one = simd.copyIn(Float64Array.of(1, 1, 0, 0));
    fft.transform(
      () => one,
      allocateZeros(simd, width),
      values,
      half,
      (row, re) => {
        result.set(re, row * width);
        const mirrorEnd = (((height - row) % height) + 1) * width;
        for (let x = 1; x < width / 2; x++) result[mirrorEnd - x] = re[x];
      },
    );
  });
  return result;
}

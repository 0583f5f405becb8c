import { foursOf, type RefineTask, weightsInFours } from "../kernels/regridding.js";
import { loadImage } from "./images.js";
import { DOUBLE, type KernelModule, loadKernelModule } from "./kernels.js";

function refineRows(simd: KernelModule, task: RefineTask): Float64Array {
  const { source, window, reach, factor, trend } = task;
  const { kernels } = simd;
  const fours = foursOf(task);
  const pixelBytes = 4 * fours * DOUBLE;
  const stride = source.width * DOUBLE;
  const fineWidth = window.width * factor;
  const values = simd.copyIn(source.values);
  const filled = simd.allocate(source.values.byteLength);
  const patterns = simd.copyIn(task.patterns);
  const weights = simd.copyIn(weightsInFours(task));
  const sums = simd.allocate(window.width * pixelBytes);
  const fineRow = simd.allocate(fineWidth * DOUBLE);
  const terms = (trend?.bands ?? []).map((band, k) => ({
    image: loadImage(simd, band, trend?.centres[k]),
    slope: trend?.slopes[k] ?? 0,
  }));
  const finished = simd.view(Float64Array, fineRow, fineWidth);
  const fine = new Float64Array(fineWidth * window.height * factor);

  kernels.copyOrZero(values, filled, source.values.length);
  for (let y = 0; y < window.height; y++) {
    const corners = filled + y * stride;
    const centres = values + (y + reach) * stride + reach * DOUBLE;
    const ofRow = patterns + y * window.width * Uint32Array.BYTES_PER_ELEMENT;
    kernels.refineRow(corners, stride, 2 * reach + 1, centres, window.width, ofRow, weights, fours, sums);
    for (let down = 0; down < factor; down++) {
      const row = y * factor + down;
      const from = sums + down * factor * DOUBLE;
      kernels.gatherFineRow(from, pixelBytes, window.width, factor, trend?.level ?? 0, fineRow);
      for (const { image, slope } of terms)
        kernels.addScaledRow(image.address + row * image.stride, slope, fineWidth, fineRow);
      fine.set(finished, row * fineWidth);
    }
  }
  return fine;
}

export async function refine(task: RefineTask): Promise<Float64Array> {
  const simd = await loadKernelModule();
  return simd.scope(() => refineRows(simd, task));
}

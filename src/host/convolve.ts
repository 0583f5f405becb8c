import type { Pixels } from "../data/pixels.js";
import type { ConvolveTask, WeightedSums } from "../kernels/scene-kernels.js";
import type { Executor } from "./executor.js";
import { type FilterLayout, foursIn, layOutFilters } from "./filter-layout.js";
import { VECTOR_BYTES } from "./fold-rows.js";
import { type Scaling, scalingOf } from "./scaling.js";
import { applySeparable } from "./separable-filters.js";
import type { Session } from "./session.js";
import { applyStencils } from "./stencil-filters.js";
import { isEmpty, PIXEL_BYTES, unpack } from "./unpack.js";

/** What the unpacked window takes. */
export function windowBytes({ width, height }: Pixels): number {
  return PIXEL_BYTES * 4 * foursIn(width) * height;
}

/**
 * Returns the two planes of sums, of unpacked values. Only the pixels that are kept are computed. A PSF grows with the
 * output's pixels, so the work per source pixel is the same at every resolution, and even a very large kernel gains
 * nothing from an FFT.
 */
export async function applyFilters(
  session: Session,
  source: Pixels,
  scaling: Scaling,
  { outputs, plane }: FilterLayout,
): Promise<GPUBuffer> {
  const pixels = session.allocate(windowBytes(source));
  const sums = session.allocate(2 * plane * VECTOR_BYTES);
  await unpack(session, pixels, 4 * foursIn(source.width), [{ pixels: source, scaling, start: 0 }]);
  await applySeparable(session, { source, pixels, sums, plane }, outputs);
  await applyStencils(session, { source, pixels, sums, plane }, outputs);
  return sums;
}

export async function convolve(
  executor: Executor,
  task: ConvolveTask,
  signal?: AbortSignal,
): Promise<WeightedSums> {
  const { source } = task;
  const width = task.x.starts.length;
  const height = task.y.starts.length;
  const sums = new Float64Array(width * height);
  const weights = new Float64Array(width * height);
  if (isEmpty(source)) return { sums, weights };

  const scaling = scalingOf([source]);
  const layout = layOutFilters([task]);
  const [bytes] = await executor.run(signal, async (session) => {
    const buffer = await applyFilters(session, source, scaling, layout);
    return session.read([{ buffer, bytes: 2 * layout.plane * VECTOR_BYTES }]);
  });

  const planes = new Float32Array(bytes);
  const stride = 4 * layout.outputs[0].columns;
  for (let j = 0; j < height; j++) {
    for (let i = 0; i < width; i++) {
      const weight = planes[4 * layout.plane + j * stride + i];
      weights[j * width + i] = weight;
      sums[j * width + i] = planes[j * stride + i] * scaling.unit + weight * scaling.zero;
    }
  }
  return { sums, weights };
}

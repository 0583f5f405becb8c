import type { ConvolveTask, WeightedSums } from "../kernels/scene-kernels.js";
import { filterRows, type RowConsumer } from "./filter-rows.js";
import { loadKernelModule } from "./kernels.js";

export async function convolve(task: ConvolveTask): Promise<WeightedSums> {
  const simd = await loadKernelModule();
  const width = task.x.starts.length;
  const outputs = width * task.y.starts.length;
  const result = { sums: new Float64Array(outputs), weights: new Float64Array(outputs) };
  const take: RowConsumer = (row, sums, weights) => {
    result.sums.set(simd.view(Float64Array, sums, width), row * width);
    result.weights.set(simd.view(Float64Array, weights, width), row * width);
  };
  simd.scope(() => filterRows(simd, task.source, [task], [take]));
  return result;
}

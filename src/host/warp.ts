import { NEAREST_BIAS, RESAMPLINGS, type WarpTask } from "../kernels/regridding.js";
import { HOLE, shaders } from "../shaders/index.js";
import type { Executor } from "./executor.js";
import { narrow, narrowingFor, widen } from "./narrow.js";

export async function warp(executor: Executor, task: WarpTask, signal?: AbortSignal): Promise<Float64Array> {
  const { source, size, origin, across, down, method } = task;
  const narrowing = narrowingFor([source.values]);
  const stored = narrow([source.values], [narrowing]);
  const count = size.width * size.height;
  const [bytes] = await executor.run(signal, async (session) => {
    const outputs = session.allocate(4 * count);
    await session.dispatch({
      shader: shaders.warp(RESAMPLINGS.indexOf(method), NEAREST_BIAS),
      params: { origin, across, down, source_size: [source.width, source.height], width: size.width },
      buffers: [await session.upload(stored), outputs],
      invocations: count,
      cost: 120,
    });
    return session.read([{ buffer: outputs, bytes: 4 * count }]);
  });
  return widen(
    new Float32Array(bytes).map((value) => (value === HOLE ? NaN : value)),
    narrowing,
  );
}

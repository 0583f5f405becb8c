import { NEAREST_BIAS, type ResamplingMethod, RESAMPLINGS, type WarpTask } from "../kernels/regridding.js";
import { NODATA, shader, type Shader } from "../shaders/assemble.js";
import samplesSource from "../shaders/samples.wgsl";
import warpSource from "../shaders/warp.wgsl";
import type { Executor } from "./executor.js";
import { narrow, narrowingFor, widen } from "./narrow.js";

function warpShader(method: ResamplingMethod): Shader {
  return shader("warp", { METHOD: RESAMPLINGS.indexOf(method), NEAREST_BIAS }, samplesSource, warpSource);
}

export async function warp(executor: Executor, task: WarpTask, signal?: AbortSignal): Promise<Float64Array> {
  const { source, size, origin, across, down, method } = task;
  const narrowing = narrowingFor([source.values]);
  const stored = narrow([source.values], [narrowing]);
  const count = size.width * size.height;
  const [bytes] = await executor.run(signal, async (session) => {
    const outputs = session.allocate(4 * count);
    await session.dispatch({
      shader: warpShader(method),
      params: { origin, across, down, source_size: [source.width, source.height], width: size.width },
      buffers: [await session.upload(stored), outputs],
      invocations: count,
      cost: 120,
    });
    return session.read([{ buffer: outputs, bytes: 4 * count }]);
  });
  return widen(
    new Float32Array(bytes).map((value) => (value === NODATA ? NaN : value)),
    narrowing,
  );
}

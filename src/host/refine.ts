import type { RefineTask } from "../core/regridding.js";
import { shaders } from "../shaders/index.js";
import type { Executor } from "./executor.js";
import { narrow, narrowingFor, widen } from "./narrow.js";

export async function refine(
  executor: Executor,
  task: RefineTask,
  signal?: AbortSignal,
): Promise<Float64Array> {
  const { source, window, reach, factor, patterns, weights } = task;
  const narrowing = narrowingFor([source.values]);
  const count = patterns.length * factor * factor;
  const side = 2 * reach + 1;
  const [bytes] = await executor.run(signal, async (session) => {
    const buffers = [];
    for (const input of [narrow([source.values], [narrowing]).stored, patterns, new Float32Array(weights)])
      buffers.push(await session.upload(input));
    const outputs = session.allocate(4 * count);
    await session.dispatch({
      shader: shaders.refine(),
      params: { coarse_width: window.width, side, factor },
      buffers: [...buffers, outputs],
      invocations: count,
      cost: 4 * side * side,
    });
    return session.read([{ buffer: outputs, bytes: 4 * count }]);
  });
  return widen(new Float32Array(bytes), narrowing);
}

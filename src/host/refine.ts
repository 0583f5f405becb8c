import type { RefineTask } from "../kernels/regridding.js";
import { shader, type Shader } from "../shaders/assemble.js";
import refineSource from "../shaders/refine.wgsl";
import samplesSource from "../shaders/samples.wgsl";
import type { Executor } from "./executor.js";
import { narrow, narrowingFor } from "./narrow.js";

function refineShader(): Shader {
  return shader("refine", {}, samplesSource, refineSource);
}

export async function refine(
  executor: Executor,
  task: RefineTask,
  signal?: AbortSignal,
): Promise<Float64Array> {
  const { source, window, reach, factor, patterns, weights } = task;
  const { offset, scale } = narrowingFor([source.values]);
  const side = 2 * reach + 1;
  const around = side * side;
  // A coarse pixel has this many fine ones, which the shader takes in fours.
  const phases = factor * factor;
  const fours = Math.ceil(phases / 4);
  // The weights by pattern, then four, then neighbour, with the four fine pixels' weights in one vector.
  const packed = new Float32Array((weights.length / phases) * 4 * fours);
  for (let row = 0; row < weights.length / around; row++) {
    const phase = row % phases;
    const first = (Math.floor(row / phases) * fours + (phase >> 2)) * around;
    for (let k = 0; k < around; k++) packed[4 * (first + k) + (phase & 3)] = weights[row * around + k];
  }
  const count = patterns.length * fours;
  const [bytes] = await executor.run(signal, async (session) => {
    const buffers = [];
    for (const input of [narrow([source.values], [{ offset, scale }]), patterns, packed])
      buffers.push(await session.upload(input));
    const outputs = session.allocate(16 * count);
    await session.dispatch({
      shader: refineShader(),
      params: { coarse_width: window.width, side, fours },
      buffers: [...buffers, outputs],
      invocations: count,
      cost: 6 * around,
    });
    return session.read([{ buffer: outputs, bytes: 16 * count }]);
  });

  const stored = new Float32Array(bytes);
  const fine = new Float64Array(patterns.length * phases);
  for (let y = 0, to = 0; y < window.height * factor; y++) {
    let from = Math.floor(y / factor) * window.width * 4 * fours + (y % factor) * factor;
    for (let x = 0; x < window.width; x++, from += 4 * fours)
      for (let i = 0; i < factor; i++) fine[to++] = offset + scale * stored[from + i];
  }
  return fine;
}

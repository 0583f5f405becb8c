import type { ProbeTask } from "../kernels/simulation.js";
import { STREAM } from "../numerics/random.js";
import { cached, shader } from "../shaders/assemble.js";
import probeFieldsSource from "../shaders/probe-fields.wgsl";
import randomSource from "../shaders/random.wgsl";
import type { Executor } from "./executor.js";
import { COMPLEX_BYTES } from "./fft.js";

const probeFieldsShader = cached(() => shader("probe-fields", {}, randomSource, probeFieldsSource));

export async function probeFields(
  executor: Executor,
  { weights, margin, columns, rows, seed, pair }: ProbeTask,
  signal?: AbortSignal,
): Promise<Float64Array[]> {
  const side = 2 * margin + 1;
  const count = columns.length * side;
  const corners = new Int32Array(2 * columns.length).map((_, k) => (k % 2 ? rows : columns)[k >> 1] - margin);
  const [bytes] = await executor.run(signal, async (session) => {
    const sums = session.allocate(COMPLEX_BYTES * count);
    await session.dispatch({
      shader: probeFieldsShader(),
      params: { key: [seed, STREAM.cells + pair], side },
      buffers: [
        session.resident(weights, () => new Float32Array(weights)),
        await session.upload(corners),
        sums,
      ],
      invocations: count,
      cost: 35 * side,
    });
    return session.read([{ buffer: sums, bytes: COMPLEX_BYTES * count }]);
  });

  const rowSums = new Float32Array(bytes);
  return [0, 1].map((part) =>
    Float64Array.from(columns, (_, cell) => {
      let total = 0;
      for (let y = 0; y < side; y++) total += rowSums[2 * (cell * side + y) + part];
      return total;
    }),
  );
}

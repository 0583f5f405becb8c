import type { Spectrum, SpectrumTask } from "../core/legacy.js";
import { shaders } from "../shaders/index.js";
import { FLAT, residualEnergy } from "./detrend.js";
import type { Executor } from "./executor.js";
import { COMPLEX_BYTES, FieldStack } from "./fft.js";
import { narrow, narrowingFor } from "./narrow.js";

export async function spectrum(
  executor: Executor,
  task: SpectrumTask,
  signal?: AbortSignal,
): Promise<Spectrum> {
  const { source, size } = task;
  const narrowing = narrowingFor([source.values], true);
  const { stored, validCount } = narrow([source.values], [narrowing]);
  const spread = Math.fround(Math.sqrt(residualEnergy({ ...source, stored }, FLAT) / validCount)) || 1;
  const kept = size.width * (size.height / 2 + 1);

  const [bytes] = await executor.run(signal, async (session) => {
    const stack = new FieldStack(session, size, 1);
    await session.dispatch({
      shader: shaders.spectrumField(),
      params: { source_size: [source.width, source.height], width: size.width, scale: 1 / spread },
      buffers: [await session.upload(stored), stack.current],
      invocations: size.width * size.height,
      cost: 8,
    });
    await stack.transform(1);
    await session.dispatch({
      shader: shaders.spectrumPower(),
      params: { width: size.width, height: size.height },
      buffers: [stack.current, stack.spare],
      invocations: kept,
      cost: 16,
    });
    return session.read([{ buffer: stack.spare, bytes: kept * COMPLEX_BYTES }]);
  });

  const power = new Float32Array(bytes);
  const result = { values: new Float64Array(kept), mask: new Float64Array(kept) };
  for (let k = 0; k < kept; k++) {
    result.values[k] = power[2 * k] * (spread * narrowing.scale) ** 2;
    result.mask[k] = power[2 * k + 1];
  }
  return result;
}
